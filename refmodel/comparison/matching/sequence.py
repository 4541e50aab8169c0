"""Comparing writes whatever their cycles: by order, by layer, by iteration, or the last alone."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from refmodel.comparison.expected import Replay
from refmodel.comparison.matching.places import Wanted
from refmodel.comparison.matching.writes import Port, pair
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import ABSENT
from refmodel.support.arrays import Array, Flags, Ints

# While it waits for a syndrome, hardware may write into the next two iterations.
_RUN_ON = 2


class Sequence:
    """A write's partner is the one with as many before it: by its unit, or to its address."""

    def __init__(self, port: Port, iterations: int) -> None:
        self.port, self.iterations, self.by = port, iterations, port.options.by
        self.timing, self.memory = port.timing, port.memory
        self.slots = self.timing.slots(port.name)[0]
        self.stray: Mismatch | None = None
        self._pieces = self._counted()
        self._waiting = port.joined([])

    def first_mismatch(self) -> Mismatch | None:
        """The earliest on the golden file's clock, or else the first write too many."""
        port, count = self.port, self.iterations
        for wanted in self._wanted(port.expected, range(self._first_iteration(), count)):
            if found := self._match(wanted, required=True):
                return found
        if self.by == "outputs":
            return None
        self._fill(1)
        if len(self._waiting) and count < self.timing.design.decoder.iterations:
            for wanted in self._wanted(port.expected.unstopped, range(count, count + _RUN_ON)):
                if found := self._match(wanted, required=False):
                    return found
        self._fill(1)
        return self.stray or port.extra(self._waiting, timed=False)

    def _first_iteration(self) -> int:
        """Outputs may be given once, in place of every iteration's posteriors."""
        if self.by != "outputs" or self.timing.adaptive:
            return 0
        given = sum(len(piece) for piece in self._counted())
        return self.iterations - 1 if given <= np.count_nonzero(self._kept) else 0

    @cached_property
    def _last_address(self) -> Ints:
        """The address of an iteration's last write to each cell."""
        cells = self.memory.lanes[self.slots].reshape(len(self.slots), -1)
        last = np.zeros(cells.max() + 2, np.int64)
        np.maximum.at(last, cells.ravel(), np.repeat(np.arange(len(cells)), cells.shape[1]))
        last[-1] = -1
        return last

    @property
    def _finals_only(self) -> bool:
        return self.by in ("iteration", "outputs") and not self.timing.adaptive

    @cached_property
    def _kept(self) -> Flags:
        """By address and unit, the writes that take part."""
        if not self._finals_only:
            return np.asarray(self.slots >= 0)
        last = self._last_address[self.memory.lanes[self.slots]].reshape(*self.slots.shape, -1)
        return np.asarray((last == np.arange(len(last))[:, None, None]).any(axis=2))

    @cached_property
    def _spares_given(self) -> bool:
        """An adaptive schedule's spare places move, so they are told by every unit's count."""
        units = self.memory.units
        pieces = self.port.other.records(self.port.name)
        counts = sum(np.bincount(p["unit"].clip(0, units - 1), minlength=units) for p in pieces)
        return bool(np.ptp(counts) == 0)

    def _counted(self) -> Iterator[Array]:
        """The hardware's writes, less those to places that take no part."""
        for records in self.port.other.records(self.port.name):
            if self.timing.adaptive:
                yield records
                continue
            address, unit = records["address"], records["unit"]
            inside = (address >= 0) & (address < len(self.slots))
            inside &= (unit >= 0) & (unit < self.memory.units)
            at = np.where(inside, address, 0), np.where(inside, unit, 0)
            if self.port.options.strict and not self.stray:
                busy = ((records["values"] != 0) & (records["values"] != ABSENT)).any(axis=1)
                self.stray = self.port.extra(records[inside & busy & (self.slots[at] < 0)], False)
            yield records[~inside | self._kept[at]]

    def _wanted(self, expected: Replay, iterations: range) -> Iterator[Wanted]:
        for block in expected.blocks(self.port.frame):
            wanted = Wanted.of(block, self.memory)
            if len(wanted.cycle) and wanted.iteration[0] >= iterations.stop:
                return
            chosen = (wanted.iteration >= iterations.start) & (wanted.iteration < iterations.stop)
            if not self.timing.adaptive:
                chosen &= self._kept[wanted.address, wanted.unit]
            elif not self._spares_given:
                chosen &= wanted.node >= 0
            yield wanted.only(chosen)

    def _fill(self, count: int) -> None:
        pieces, held = [self._waiting], len(self._waiting)
        while held < count and (piece := next(self._pieces, None)) is not None:
            pieces.append(piece)
            held += len(piece)
        self._waiting = self.port.joined(pieces)

    def _keys(self, unit: Ints, address: Ints) -> Ints:
        wide = unit.astype(np.int64) << 32
        return wide if self.by == "order" else wide + address

    def _match(self, wanted: Wanted, required: bool) -> Mismatch | None:
        # A write may come up to two iterations' writes late, which bounds what is held.
        places = len(self.memory.lanes) * self.memory.units
        slack = places if self.timing.adaptive else self.slots.size
        self._fill(len(wanted.cycle) + _RUN_ON * slack)
        records = self._waiting
        given = self._keys(records["unit"], records["address"])
        partner, left = pair(self._keys(wanted.unit, wanted.address), given)
        self._waiting = records[left]
        if not required:
            wanted, partner = wanted.only(partner >= 0), partner[partner >= 0]
        counted = wanted.cells >= 0
        if self._finals_only:
            counted = self._last_address[wanted.cells] == wanted.address[:, None]
        if self.by == "outputs":
            counted &= (wanted.iteration == self.iterations - 1)[:, None]
        return self.port.judge(wanted, records, partner, counted)
