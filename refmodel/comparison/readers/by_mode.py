"""The hardware's stream of frames, parted into a trace for each mode.

A mode's trace numbers only its own frames, so it is compared as a file of one design is.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.bits import column_sets
from refmodel.comparison.readers.dut import ABSENT, DutTrace, nonzero, record_type, shown
from refmodel.comparison.readers.spool import FINAL, Spool
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Flags, Ints
from refmodel.vectors.order import Order


@dataclass
class Parted:
    """`faults` are those that no one mode's trace shows. They have the stream's frame numbers.

    `spare` has values other than 0 in places that only a larger mode uses, which `strict` faults.
    """

    traces: Mapping[int, DutTrace]
    faults: list[Mismatch] = field(default_factory=list)
    spare: list[Mismatch] = field(default_factory=list)
    last_frame: int = -1  # that the hardware has anything of, if known
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def bit_sets(timings: Sequence[Timing], bits: str | None = None) -> dict[str, list[Ints]]:
    """Each mode's columns, for each set of bits that a decoder may put out."""
    each = [dict(column_sets(timing.design.code, bits)) for timing in timings]
    names = dict.fromkeys(name for sets in sorted(each, key=len, reverse=True) for name in sets)
    none = np.zeros(0, np.int64)
    return {n: [s.get(n, s.get("information bits", none)) for s in each] for n in names}


class _ModeSpool(Spool):
    """What the stream holds of any mode, it must hold of every mode."""

    stream: "StreamSpool"

    def holds(self, memory: str) -> bool:
        return memory in self.stream.seen


class StreamSpool(Spool):
    """Has room for the largest mode. It passes each write on, and keeps those of no frame."""

    def __init__(
        self, name: str, timings: Sequence[Timing], order: Order, origin: str, strict: bool = False
    ) -> None:
        super().__init__(name, timings[0], origin, strict)
        self.order, self.seen, self._last_frame = order, set[str](), -1
        self.parts = [_ModeSpool(name, timing, origin, strict, self._file) for timing in timings]
        for part in self.parts:
            part.stream = self
        self.lanes = {n: max(part.lanes[n] for part in self.parts) for n in self.lanes}
        self.units = {n: max(part.units[n] for part in self.parts) for n in self.units}
        self.columns = max(part.columns for part in self.parts)
        self._faults: dict[tuple[int, str], Mismatch] = {}
        self._spare: dict[tuple[int, str], Mismatch] = {}
        self._bus: list[Ints] | None = None

    def hard_bus(self, width: int) -> Ints:
        sets = list(bit_sets([part.timing for part in self.parts]).values())
        self._bus = next((each for each in sets if max(map(len, each)) == width), sets[0])
        for part, columns in zip(self.parts, self._bus, strict=True):
            part.hard_columns = columns
        return np.arange(max(map(len, self._bus)))

    def add(self, name: str, frames: Ints, records: Array) -> None:
        inside = (frames >= 0) & (frames < len(self.order))
        super().add(name, frames[~inside], records[~inside])
        frames, records = frames[inside], records[inside]
        if (written := records["address"] != -1).any():
            self.seen.add(name)
            self._last_frame = max(self._last_frame, int(frames[written].max()))
        modes = self.order.modes[frames]
        for mode in np.unique(modes).tolist():
            self._pass_on(mode, name, frames[modes == mode], records[modes == mode])

    def _pass_on(self, mode: int, name: str, frames: Ints, records: Array) -> None:
        part, values = self.parts[mode], records["values"]
        lanes, idle = part.lanes[name], np.zeros(len(records), np.bool_)
        if name in part.units:
            idle = (records["unit"] >= part.units[name]) & (records["unit"] < self.units[name])
            past = idle[:, None] | (np.arange(values.shape[1]) >= lanes)
            self._extra(self._spare, name, frames, records, nonzero(values) & past)
            if self.noun != "waveform":  # a bus has all units, but a bench picks what it reports
                claimed = (idle & (records["address"] != -1))[:, None] & (values > ABSENT)
                self._extra(self._faults, name, frames, records, claimed & (values != 0))
        elif name == "hard" and self._bus:  # its upper bits may be left from a longer frame
            idle = records["address"] >= len(self._bus[mode])
            records["address"] = self._bus[mode].take(records["address"], mode="clip")
        elif name in ("hard", FINAL):
            idle = records["address"] >= part.columns
            self._extra(self._faults, name, frames, records, idle[:, None])
        own = np.empty(len(records), record_type(lanes))
        for key in ("origin", "cycle", "unit", "address"):
            own[key] = records[key]
        own["values"] = values[:, :lanes]
        part.add(name, self.order.places[frames[~idle]], own[~idle])

    def _extra(
        self,
        kept: dict[tuple[int, str], Mismatch],
        name: str,
        frames: Ints,
        records: Array,
        wrong: Flags,
    ) -> None:
        """Keep the first of each frame's wrong values."""
        found = np.flatnonzero(wrong.any(axis=1))
        for at in found[np.unique(frames[found], return_index=True)[1]]:
            origin, cycle, unit, address, values = records[at].tolist()
            lane, frame = int(wrong[at].argmax()), int(frames[at])
            where = {"cycle": cycle, "unit": unit, "address": address, "lane": lane}
            facts: dict[str, Any] = {
                "actual": shown(values[lane]),
                "source": f"{self.name}, {self.origin} {origin}",
            }
            where = where if name in self.units else {"column": address}
            fault = Mismatch("extra", frame, name.rpartition("/")[2], **where, **facts)
            kept.setdefault((frame, name), fault)

    def parted(self) -> Parted:
        """All that it has been given so far."""
        paths = self.paths.union(*(part.paths for part in self.parts))
        for part in self.parts:
            part.ports, part.paths = self.ports, paths
        faults = [*self._faults.values(), *filter(None, [self.surplus(0)])]
        spare = [*self._spare.values()]
        return Parted(
            dict(enumerate(self.parts)), faults, spare, self._last_frame, self.skipped, self.notes
        )
