"""Writes that arrive in any order, kept on disk and handed back by frame and cycle."""

import itertools
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.bits import column_sets
from refmodel.comparison.readers.dut import (
    ABSENT,
    ALWAYS,
    DutFrame,
    DutTrace,
    Options,
    is_signed,
    lanes_of,
    negated,
    nonzero,
    record_type,
)
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Ints

# A frame's results are kept as writes of one value, addressed by column.
OUTPUTS = ("hard", "iterations", "converged")
FINAL = "/frames/posterior"  # which only a scoreboard can be given

_NOUNS = {"line": "log", "time": "waveform", "write": "scoreboard"}
_HELD_BYTES = 1 << 24
_RUN = np.dtype(
    [("frame", "i4"), ("name", "i4"), ("low", "i4"), ("high", "i4"), ("at", "i8"), ("count", "i8")]
)


class Spool(DutTrace):
    """A log, a waveform or a scoreboard. `origin` is the word for a place in it, such as `line`.

    Several may keep their writes in one `file`.
    """

    def __init__(
        self,
        name: str,
        timing: Timing,
        origin: str,
        strict: bool = False,
        file: IO[bytes] | None = None,
    ) -> None:
        super().__init__(name, timing)
        self.origin, self.strict, self.ports = origin, strict, tuple(timing.ports)
        self.lanes = {**lanes_of(timing), **dict.fromkeys((*OUTPUTS, FINAL), 1)}
        self.units = {name: memory.units for name, memory in timing.ports.items()}
        self.names = tuple(self.lanes)
        self.columns = timing.design.code.matrix.columns
        self._file: Any = file or tempfile.SpooledTemporaryFile(_HELD_BYTES)  # noqa: SIM115
        self._runs: Array = np.zeros(0, _RUN)
        self._frames: Ints = np.zeros(0, np.int32)
        self._new: list[Array] = []

    def close(self) -> None:
        """Delete the temporary file."""
        self._file.close()

    def hard_bus(self, width: int) -> Ints:
        """The addresses that a bus of hard decisions writes, if it has this many bits."""
        sets = [columns for _, columns in column_sets(self.timing.design.code)]
        self.hard_columns = next((each for each in sets if len(each) == width), sets[0])
        return self.hard_columns

    def add(self, name: str, frames: Ints, records: Array) -> None:
        """Take some writes to one memory, and the frame of each. Address -1 writes nothing."""
        if (idle := records["address"] == -1).any():
            kept = ~idle | (self.strict & nonzero(records["values"]).any(axis=1))
            frames, records = frames[kept], records[kept]
        if not len(records):
            return
        when = (frames.astype(np.int64) << 32) + records["cycle"]
        if (when[1:] < when[:-1]).any():
            order = np.argsort(when, kind="stable")
            frames, records = frames[order], records.take(order)
        starts = np.flatnonzero(np.append(True, frames[1:] != frames[:-1]))
        runs = np.zeros(len(starts), _RUN)
        runs["frame"], runs["name"] = frames[starts], self.names.index(name)
        runs["count"] = np.diff(starts, append=len(records))
        runs["low"] = records["cycle"][starts]
        runs["high"] = records["cycle"][starts + runs["count"] - 1]
        runs["at"] = self._file.seek(0, 2) + starts * records.itemsize
        self._file.write(records.tobytes())
        self._new.append(runs)
        if name not in self.timing.ports:
            self.paths |= {name if name == FINAL else f"/frames/{name}"}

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
        return bool((self.runs["name"] == self.names.index(memory)).any())

    def held(self) -> list[str]:
        return [*(f"/writes/{name}" for name in self.ports if self.holds(name)), *super().held()]

    def follows(self, memory: str, options: Options) -> bool:
        return self.noun == "waveform" or self.holds(memory)  # a signal map asks for its ports

    def runs_of(self, frame: int) -> Array:
        """One frame's runs."""
        runs = self.runs
        low, high = self._frames.searchsorted(np.array([frame, frame + 1], np.int32))
        return runs[low:high]

    def read(self, run: Array, cycles: range = ALWAYS) -> Array:
        """One run's records in some cycles."""
        records = np.empty(run["count"], record_type(self.lanes[self.names[run["name"]]]))
        self._file.seek(int(run["at"]))
        self._file.readinto(records.view(np.uint8).data)
        if run["low"] < cycles.start or run["high"] >= cycles.stop:
            return records[
                slice(*records["cycle"].searchsorted([cycles.start, cycles.stop]))
            ].copy()
        return records

    def in_order(self, runs: Array, cycles: range) -> Iterator[Array]:
        """One memory's runs in one frame, by cycle and then by their place in the file."""
        runs = _within(runs, cycles)
        ends, starts = runs["high"][:-1], runs["low"][1:]
        if ((ends < starts) | ((ends == starts) & (np.diff(runs["at"]) > 0))).all():
            yield from (self.read(run, cycles) for run in runs)
            return
        # The runs overlap in time. Merge as many cycles at once as fit in memory.
        sample = self.read(runs[runs["count"].argmax()], cycles)
        parts = int(runs["count"].sum()) * sample.itemsize // _HELD_BYTES + 1
        cuts = np.unique(sample["cycle"][:: len(sample) // parts + 1][1:]).tolist()
        for bounds in itertools.pairwise([cycles.start, *cuts, cycles.stop]):
            if pieces := [self.read(run, range(*bounds)) for run in _within(runs, range(*bounds))]:
                records = np.concatenate(pieces)
                yield records.take(np.lexsort((records["origin"], records["cycle"])))

    def frame(self, frame: int, spans: Mapping[str, range], options: Options) -> DutFrame:
        return _Frame(self, frame, self.runs_of(frame), options)

    def entries(self, path: str, frames: range, expected: Array | None = None) -> Array:
        name = path if path == FINAL else path.rpartition("/")[2]
        wide = name in ("hard", FINAL)
        entries = np.full((len(frames), self.columns if wide else 1), ABSENT, np.int32)
        right = entries.copy() if expected is None else expected.reshape(entries.shape)
        for entry, wanted, frame in zip(entries, right, frames, strict=True):
            if pieces := list(self.frame(frame, {}, Options()).records(name)):
                records = np.concatenate(pieces)
                columns, values = records["address"], records["values"][:, 0]
                entry[columns] = values
                wrong = values != wanted[columns]
                entry[columns[wrong]] = values[wrong]
        return entries if wide else entries[:, 0]

    def source(self, path: str, frame: int, column: int = 0, value: int | None = None) -> str:
        if path == FINAL:
            return super().source(path, frame)
        view, name = self.frame(frame, {}, Options()), path.rpartition("/")[2]
        for records in view.records(name):
            there = (records["address"] == column) & (records["values"][:, 0] == value)
            if there.any():
                return view.source(name, int(records["origin"][there.argmax()]))
        return self.name

    def surplus(self, frames: int) -> Mismatch | None:
        outside = self.runs[(self.runs["frame"] < 0) | (self.runs["frame"] >= frames)]
        if not len(outside):
            return None
        run = outside[0]
        source = f"{self.name}, {self.origin} {self.read(run)['origin'][0]}"
        name = self.names[run["name"]].rpartition("/")[2]
        return Mismatch("extra", int(run["frame"]), name, source=source)


def _within(runs: Array, cycles: range) -> Array:
    return np.asarray(runs[(runs["high"] >= cycles.start) & (runs["low"] < cycles.stop)])


@dataclass
class _Frame(DutFrame):
    spool: Spool
    frame: int
    runs: Array
    options: Options

    def records(self, memory: str, cycles: range = ALWAYS) -> Iterator[Array]:
        spool, offset = self.spool, self.options.cycle_offset
        runs = self.runs[self.runs["name"] == spool.names.index(memory)]
        for records in spool.in_order(runs, range(cycles.start + offset, cycles.stop + offset)):
            records["cycle"] -= offset
            if self.options.negate and is_signed(spool.timing, memory):
                records["values"] = negated(records["values"])
            if len(records):
                yield records

    def source(self, memory: str, origin: int | None = None) -> str:
        return self.spool.name + ("" if origin is None else f", {self.spool.origin} {origin}")

    def ended(self, memory: str, cycle: int | None) -> bool:
        if len(self.spool.runs) and self.spool.runs["frame"][-1] > self.frame:
            return False
        return cycle is None or bool((self.runs["high"] < cycle + self.options.cycle_offset).all())
