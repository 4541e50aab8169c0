"""Checking what a caller gives `compare` or a scoreboard."""

from collections.abc import Iterable
from numbers import Integral

from refmodel.comparison.matching.scope import MODES
from refmodel.comparison.readers.dut import MEMORIES, Options
from refmodel.errors import InputError, brief, one_of
from refmodel.support.ranges import Ranges
from refmodel.vectors.read import Vectors, name_of

_MAX_OFFSET = 100_000_000


def options_of(
    by: str, strict: bool, memories: Iterable[str] | None, cycle_offset: int, negate: bool
) -> Options:
    """A caller's options, checked."""
    if memories is None:
        memories = MEMORIES
    elif isinstance(memories, str):
        memories = [memories]
    names = {one_of("a memory", name, MEMORIES) for name in memories}
    if not isinstance(cycle_offset, Integral) or abs(cycle_offset) > _MAX_OFFSET:
        raise InputError(
            f"the cycle offset is {brief(cycle_offset)}, but must be an integer within "
            f"{_MAX_OFFSET:,} of 0"
        )
    chosen = tuple(name for name in MEMORIES if name in names)
    return Options(one_of("by", by, MODES), strict, int(cycle_offset), negate, chosen)


def runs_of(vectors: Vectors, frames: Iterable[int] | Ranges) -> list[range]:
    """A caller's frames, checked, as rising runs."""
    if isinstance(frames, Ranges):
        _frame_of(vectors, frames.last_named)
        return [range(start, min(stop, vectors.frames)) for start, stop in frames.runs]
    chosen = {_frame_of(vectors, frame) for frame in frames}
    if not chosen:
        raise InputError("no frames were chosen, so there is nothing to compare")
    starts = sorted(frame for frame in chosen if frame - 1 not in chosen)
    stops = sorted(frame + 1 for frame in chosen if frame + 1 not in chosen)
    return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]


def _frame_of(vectors: Vectors, frame: int) -> int:
    if not isinstance(frame, Integral) or not 0 <= frame < vectors.frames:
        raise InputError(
            f"{name_of(vectors)}: has frames 0 to {vectors.frames - 1}, not {brief(frame)}"
        )
    return int(frame)
