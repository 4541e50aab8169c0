"""Comparing the two ends of frames, their inputs and their outputs, many frames at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.comparison.expected import INPUTS, Replay
from refmodel.comparison.matching.places import kind_of, last_write
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import ABSENT, AXES, DutTrace, Options, negated, shown
from refmodel.support.arrays import Array, first_true

_SIGNED = ("/frames/llr", "/memories/channel", "/frames/posterior")


@dataclass
class Ends:
    """Datasets of one entry a frame, for some frames. `ours` has those expected, by path."""

    expected: Replay
    other: DutTrace
    frames: range
    options: Options
    ours: Mapping[str, Array]

    def counted(self, path: str) -> Array:
        """Which of one frame's values count."""
        if path == "/memories/channel" and not self.options.strict:
            return np.asarray(self.expected.timing.memories["posterior"].layout >= 0)
        if path == "/frames/hard" and self.other.hard_columns is not None:
            return np.isin(np.arange(self.ours[path].shape[1]), self.other.hard_columns)
        return np.ones(self.ours[path].shape[1:], np.bool_)

    def first_mismatch(self, paths: list[str]) -> Mismatch | None:
        """In the first frame that differs, the first of the datasets that does."""
        faults = [fault for path in paths if (fault := self._fault(path))]
        if not faults:
            return None
        path, at, actual = min(faults, key=lambda fault: fault[1][0])
        return self._mismatch(path, at, actual)

    def _fault(self, path: str) -> tuple[str, tuple[int, ...], int | None] | None:
        ours = self.ours[path]
        theirs = self.other.entries(path, self.frames, ours)
        if self.options.negate and path in _SIGNED:
            theirs = negated(theirs)
        wrong = (theirs != ours[: len(theirs)]) & self.counted(path)
        if path == "/frames/cycles":
            wrong &= theirs != ours[: len(theirs)] + self.options.cycle_offset
        if wrong.any():
            return path, first_true(wrong), int(theirs[first_true(wrong)])
        return (path, (len(theirs),), None) if len(theirs) < len(ours) else None

    def _mismatch(self, path: str, at: tuple[int, ...], actual: int | None) -> Mismatch:
        frame, name = self.frames[at[0]], path.rpartition("/")[2].replace("llr", "channel")
        source = self.other.source(path, frame, at[1] if at[1:] else 0, actual)
        where: dict[str, Any] = {"source": source}
        if path not in INPUTS:
            for axis in AXES:  # the last, which a frame of no iteration may not have
                count = int(self.ours[f"/frames/{axis}"][at[0]])
                where[axis[:-1]] = count - 1 if count else None
        if actual is None:
            return Mismatch("ended", frame, name, **where)
        if path == "/memories/channel":
            column = int(self.expected.timing.memories["posterior"].layout[at[1:]])
            where.update(unit=at[1], address=at[2], column=column if column >= 0 else None)
        elif at[1:]:
            where["column"] = at[1]
        if name == "posterior" and actual != ABSENT:
            last, cells = where["iteration"], np.array(at[1:])
            write = last_write(self.expected, frame, name, cells, lambda w: w.iteration == last)
            where.update(write or {})
        where.update(expected=int(self.ours[path][at]), actual=shown(actual))
        return Mismatch(kind_of(actual), frame, name, **where)
