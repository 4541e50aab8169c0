"""Writes that arrive in any order, kept on disk and handed back by frame and cycle."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import (
    ABSENT,
    ALWAYS,
    MEMORIES,
    DutFrame,
    DutTrace,
    Options,
    lanes_of,
    negated,
    record_type,
)
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Ints

OUTPUTS = ("hard", "iterations", "converged")  # as writes of one value, addressed by column
NAMES = MEMORIES + OUTPUTS

_NOUNS = {"line": "log", "time": "waveform", "write": "scoreboard"}
_HELD_BYTES = 1 << 24
_RUN = np.dtype(
    [("frame", "i4"), ("name", "i4"), ("low", "i4"), ("high", "i4"), ("at", "i8"), ("count", "i8")]
)


class Spool(DutTrace):
    """A log, a waveform or a scoreboard. `origin` is the word for a place in it, such as `line`."""

    def __init__(self, name: str, timing: Timing, origin: str) -> None:
        self.name, self.origin, self.ports, self.paths = name, origin, MEMORIES, frozenset()
        self.lanes = {**dict.fromkeys(OUTPUTS, 1), **lanes_of(timing)}
        self.columns = timing.design.code.matrix.columns
        self._file = tempfile.SpooledTemporaryFile(_HELD_BYTES)  # noqa: SIM115
        self._runs: Array = np.zeros(0, _RUN)
        self._frames: Ints = np.zeros(0, np.int32)
        self._new: list[Array] = []

    def close(self) -> None:
        """Delete the temporary file."""
        self._file.close()

    def add(self, name: str, frames: Ints, records: Array) -> None:
        """Take some writes to one memory, and the frame of each."""
        if not len(records):
            return
        when = (frames.astype(np.int64) << 32) + records["cycle"]
        if (when[1:] < when[:-1]).any():
            order = np.argsort(when, kind="stable")
            frames, records = frames[order], records.take(order)
        starts = np.flatnonzero(np.append(True, frames[1:] != frames[:-1]))
        runs = np.zeros(len(starts), _RUN)
        runs["frame"], runs["name"] = frames[starts], NAMES.index(name)
        runs["count"] = np.diff(starts, append=len(records))
        runs["low"] = records["cycle"][starts]
        runs["high"] = records["cycle"][starts + runs["count"] - 1]
        runs["at"] = self._file.seek(0, 2) + starts * records.itemsize
        self._file.write(records.tobytes())
        self._new.append(runs)
        if name in OUTPUTS:
            self.paths |= {f"/frames/{name}"}

    @property
    def runs(self) -> Array:
        """Where each run of one frame's writes to one memory is, by frame and first cycle."""
        if self._new:
            runs = np.concatenate([self._runs, *self._new])
            self._runs, self._new = runs.take(np.lexsort((runs["low"], runs["frame"]))), []
            self._frames = self._runs["frame"].copy()
        return self._runs

    @property
    def noun(self) -> str:
        """What a report calls it."""
        return _NOUNS[self.origin]

    def holds(self, memory: str) -> bool:
        """Whether any frame has a write to a memory."""
        return bool((self.runs["name"] == NAMES.index(memory)).any())

    def runs_of(self, frame: int) -> Array:
        """One frame's runs."""
        runs = self.runs
        low, high = self._frames.searchsorted(np.array([frame, frame + 1], np.int32))
        return runs[low:high]

    def read(self, run: Array) -> Array:
        """One run's records."""
        records = np.empty(run["count"], record_type(self.lanes[NAMES[run["name"]]]))
        self._file.seek(int(run["at"]))
        self._file.readinto(records.view(np.uint8).data)
        return records

    def frame(self, frame: int, spans: Mapping[str, range], options: Options) -> DutFrame:
        return _Frame(self, frame, self.runs_of(frame), options)

    def entries(self, path: str, frames: range) -> Array:
        name = path.rpartition("/")[2]
        entries = np.full((len(frames), self.columns if name == "hard" else 1), ABSENT, np.int32)
        for entry, frame in zip(entries, frames, strict=True):
            for records in self.frame(frame, {}, Options()).records(name):
                entry[records["address"]] = records["values"][:, 0]
        return entries if name == "hard" else entries[:, 0]

    def surplus(self, frames: int) -> Mismatch | None:
        outside = self.runs[(self.runs["frame"] < 0) | (self.runs["frame"] >= frames)]
        if not len(outside):
            return None
        run = outside[0]
        source = f"{self.name}, {self.origin} {self.read(run)['origin'][0]}"
        return Mismatch("extra", int(run["frame"]), NAMES[run["name"]], source=source)


@dataclass
class _Frame(DutFrame):
    spool: Spool
    frame: int
    runs: Array
    options: Options

    def records(self, memory: str, cycles: range = ALWAYS) -> Iterator[Array]:
        runs, offset = self.runs, self.options.cycle_offset
        low, high = cycles.start + offset, cycles.stop + offset
        wanted = (runs["name"] == NAMES.index(memory)) & (runs["high"] >= low)
        for run in runs[wanted & (runs["low"] < high)]:
            records = self.spool.read(run)
            if run["low"] < low or run["high"] >= high:
                records = records[slice(*records["cycle"].searchsorted([low, high]))]
            records["cycle"] -= offset
            if self.options.negate:
                records["values"] = negated(records["values"])
            if len(records):
                yield records

    def source(self, memory: str, origin: int | None = None) -> str:
        return self.spool.name + ("" if origin is None else f", {self.spool.origin} {origin}")

    def ended(self, memory: str, cycle: int | None) -> bool:
        if len(self.spool.runs) and self.spool.runs["frame"][-1] > self.frame:
            return False
        return cycle is None or bool((self.runs["high"] < cycle + self.options.cycle_offset).all())
