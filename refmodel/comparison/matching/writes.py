"""Pairing the hardware's writes with those expected, and comparing them cycle by cycle."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from refmodel.comparison.expected import Replay
from refmodel.comparison.matching.places import Wanted, kind_of, moment
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import (
    ABSENT,
    ALWAYS,
    DutFrame,
    Options,
    nonzero,
    record_type,
    shown,
)
from refmodel.support.arrays import Array, Flags, Ints, first_true


def pair(wanted: Ints, given: Ints) -> tuple[Ints, Flags]:
    """Match the k-th of a key with its k-th. Each wanted's partner or -1, and the given left."""
    if np.array_equal(wanted, given):
        return np.arange(len(wanted)), np.zeros(len(given), np.bool_)
    ours, theirs = np.argsort(wanted, kind="stable"), np.argsort(given, kind="stable")
    keys, offered = wanted[ours], given[theirs]
    at = offered.searchsorted(keys) + np.arange(len(keys)) - keys.searchsorted(keys)
    found = at < offered.searchsorted(keys, "right")
    partner, left = np.full(len(wanted), -1), np.ones(len(given), np.bool_)
    partner[ours[found]] = theirs[at[found]]
    left[theirs[at[found]]] = False
    return partner, left


@dataclass
class Port:
    """One memory's writes in one frame, on both sides. `tally` counts what has been compared."""

    expected: Replay
    other: DutFrame
    frame: int
    name: str
    options: Options
    tally: Counter[str]

    def __post_init__(self) -> None:
        self.timing = self.expected.timing
        self.memory = self.timing.memories[self.name]

    def joined(self, pieces: Iterable[Array]) -> Array:
        """Pieces of the hardware's writes as one."""
        found = list(pieces) or [np.zeros(0, record_type(self.memory.lanes[0].size))]
        return found[0] if len(found) == 1 else np.concatenate(found)

    def judge(
        self, wanted: Wanted, records: Array, partner: Ints, counted: Flags | None = None
    ) -> Mismatch | None:
        """The first wanted write that its partner does not equal, in the lanes that count."""
        found = partner >= 0
        if not len(records):
            records = np.zeros(1, records.dtype)
        given = records.take(partner, mode="clip")
        values, real = given["values"], wanted.node >= 0
        counted = wanted.cells >= 0 if counted is None else counted
        if self.options.strict:
            counted = counted | ((wanted.cells < 0) & (values != ABSENT) & found[:, None])
        wrong = (values != wanted.values) & counted
        astray = (given["address"] != wanted.address) & (real | self.options.strict) & found
        lost = real & ~found
        if not (wrong.any() or astray.any() or lost.any()):
            self.tally["writes"] += int(np.count_nonzero(real))
            self.tally["values"] += int(np.count_nonzero(counted))
            return None

        (index,) = first_true(wrong.any(axis=1) | astray | lost)
        lane = 0 if lost[index] or astray[index] else int(wrong[index].argmax())
        where = wanted.place(self.timing, self.name, index, lane)
        expected, actual = int(wanted.values[index, lane]), values[index, lane]
        kind, origin = kind_of(actual), int(given["origin"][index])
        if lost[index]:
            cycle = where["cycle"] if self.options.by == "cycle" else None
            kind = "ended" if self.other.ended(self.name, cycle) else "missing"
            source = self.other.source(self.name)
            return Mismatch(kind, self.frame, self.name, **where, expected=expected, source=source)
        if astray[index]:
            kind, expected, actual = "address", where["address"], given["address"][index]
        where.update(expected=expected, actual=shown(actual))
        source = self.other.source(self.name, origin)
        return Mismatch(kind, self.frame, self.name, **where, source=source)

    def extra(self, records: Array, timed: bool = True) -> Mismatch | None:
        """The first of some writes that the model does not make."""
        if not len(records):
            return None
        record = records[np.lexsort((records["unit"], records["cycle"]))[0]]
        cycle, address = int(record["cycle"]), shown(record["address"])
        lane = int(nonzero(record["values"]).argmax())
        return Mismatch(
            "extra",
            self.frame,
            self.name,
            cycle if timed else None,
            unit=int(record["unit"]),
            address=address if isinstance(address, int) else None,
            lane=lane if self.memory.lanes.ndim > 1 else None,
            actual=shown(record["values"][lane]),
            source=self.other.source(self.name, int(record["origin"])),
        )

    def by_cycle(self) -> Mismatch | None:
        """The first write that is wrong, missing or not wanted in its cycle."""
        if early := self._outside(range(ALWAYS.start, 0)):
            return early
        end = 0
        for block in self.expected.blocks(self.frame):
            end, writes = block.first_cycle + block.cycles, block.writes[self.name]
            pieces = self.other.beside(self.name, range(block.first_cycle, end), writes)
            if pieces is None:
                self._count(writes.nodes[writes.address >= 0])
            elif found := self._in_step(Wanted.of(block, self.memory), self.joined(pieces)):
                return found
        return self._outside(range(end, ALWAYS.stop))

    def _count(self, nodes: Ints) -> None:
        self.tally["writes"] += int(np.count_nonzero(nodes >= 0))
        if self.other.has_data(self.name):
            counted = (self.memory.lanes.take(nodes, axis=0) >= 0) | self.options.strict
            self.tally["values"] += int(np.count_nonzero(counted))

    def _outside(self, cycles: range) -> Mismatch | None:
        found = (self.extra(records) for records in self.other.records(self.name, cycles))
        return self._earliest(found)

    def _earliest(self, found: Iterable[Mismatch | None]) -> Mismatch | None:
        return min(filter(None, found), key=lambda each: moment(self.timing, each), default=None)

    def _in_step(self, wanted: Wanted, records: Array) -> Mismatch | None:
        units = self.memory.units
        keys = wanted.cycle * (units + 1) + wanted.unit
        unit = np.where((records["unit"] < 0) | (records["unit"] > units), units, records["unit"])
        given = records["cycle"].astype(np.int64) * (units + 1) + unit
        partner, left = pair(keys, given)
        found = [self.judge(wanted, records, partner)]
        if left.any():
            records, given = records[left], given[left]
            again = np.isin(given, keys)
            found.append(self.extra(records[~again]))
            found.append(self._duplicate(wanted, keys.searchsorted(given[again]), records[again]))
        return self._earliest(found)

    def _duplicate(self, wanted: Wanted, repeated: Ints, records: Array) -> Mismatch | None:
        counted = np.flatnonzero((wanted.node[repeated] >= 0) | self.options.strict)
        if not len(counted):
            return None
        first = counted[repeated[counted].argmin()]
        where = wanted.place(self.timing, self.name, int(repeated[first]), 0)
        where["source"] = self.other.source(self.name, int(records["origin"][first]))
        actual = shown(records["values"][first, 0])
        return Mismatch("duplicate", self.frame, self.name, **where, actual=actual)
