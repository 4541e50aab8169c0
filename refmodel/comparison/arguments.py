"""Checking what a caller gives `compare` or a scoreboard."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Protocol

from refmodel.comparison.matching.scope import MODES
from refmodel.comparison.readers.dut import Options
from refmodel.errors import InputError, brief, one_of
from refmodel.hardware import Timing
from refmodel.support.ranges import Ranges

_MAX_OFFSET = 100_000_000


class Numbered(Protocol):
    """Golden frames, numbered from 0. `name` is for messages."""

    name: str
    frames: int


@dataclass
class Counted:
    """Those of a stream."""

    name: str
    frames: int


def options_of(
    timing: Timing,
    by: str,
    strict: bool,
    memories: Iterable[str] | None,
    cycle_offset: int = 0,
    negate: bool = False,
    ignore_stop: bool = False,
) -> Options:
    """A caller's options, checked."""
    chosen = None
    if memories is not None:
        given = [memories] if isinstance(memories, str) else memories
        chosen = tuple(one_of("a memory", name, tuple(timing.memories)) for name in given)
    if not isinstance(cycle_offset, Integral) or abs(cycle_offset) > _MAX_OFFSET:
        raise InputError(
            f"the cycle offset is {brief(cycle_offset)}, but must be an integer within "
            f"{_MAX_OFFSET:,} of 0"
        )
    return Options(one_of("by", by, MODES), strict, int(cycle_offset), negate, chosen, ignore_stop)


def runs_of(golden: Numbered, frames: Iterable[int] | Ranges) -> list[range]:
    """A caller's frames, checked, as rising runs."""
    if isinstance(frames, Ranges):
        _frame_of(golden, frames.last_named)
        return [range(start, min(stop, golden.frames)) for start, stop in frames.runs]
    chosen = {_frame_of(golden, frame) for frame in frames}
    if not chosen:
        raise InputError("no frames were chosen, so there is nothing to compare")
    starts = sorted(frame for frame in chosen if frame - 1 not in chosen)
    stops = sorted(frame + 1 for frame in chosen if frame + 1 not in chosen)
    return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]


def _frame_of(golden: Numbered, frame: int) -> int:
    if not isinstance(frame, Integral) or not 0 <= frame < golden.frames:
        raise InputError(f"{golden.name}: has frames 0 to {golden.frames - 1}, not {brief(frame)}")
    return int(frame)
