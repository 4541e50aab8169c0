"""Comparing writes whatever their cycles: by order, by layer, by iteration, or the last alone."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from refmodel.comparison.expected import RUN_ON, Replay
from refmodel.comparison.matching.places import Wanted
from refmodel.comparison.matching.turns import Turns, places_of
from refmodel.comparison.matching.writes import Port, pair
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import nonzero
from refmodel.support.arrays import Array, Flags, Ints


class Sequence:
    """A write's partner is the one with as many before it: by its unit, or to its address.

    `latched` says that the hardware states its own count of iterations.
    """

    def __init__(self, port: Port, iterations: int, latched: bool) -> None:
        self.port, self.iterations, self.by = port, iterations, port.options.by
        self.timing, self.memory, self.latched = port.timing, port.memory, latched
        self.places = places_of(self.timing, port.name)
        self.finals_only = self.by in ("iteration", "outputs") and not self.timing.adaptive
        self.stray: Mismatch | None = None
        self._pieces = self._counted()
        self._waiting = port.joined([])

    def first_mismatch(self) -> Mismatch | None:
        """The earliest on the golden file's clock, or else the first write too many."""
        for wanted in self._wanted(self.port.expected, range(self._turns.first, self.iterations)):
            if found := self._judged(wanted, *self._paired(wanted)):
                return found
        if self.by == "outputs" and self.finals_only and not self.iterations and self._as_loaded():
            return None
        if found := self._run_on():
            return found
        self._fill(1)
        return self.stray or self.port.extra(self._waiting, timed=False) or self._overwritten()

    def _as_loaded(self) -> bool:
        """Whether a frame of no iteration is given its final values once, as the others are."""
        port, kept = self.port, np.flatnonzero(self._kept)
        self._fill(len(kept) + 1)
        records, _, place = next(self._turns.numbered([self._waiting]))
        if not np.array_equal(np.sort(place), kept):
            return False
        loaded = port.expected.results(range(port.frame, port.frame + 1))[port.name][0]
        final = self.places.final[place]
        if right := np.array_equal(
            records["values"][final], loaded[self.places.cells[place][final]]
        ):
            port.tally.update(writes=len(kept), values=int(final.sum()))
        return right

    def _run_on(self) -> Mismatch | None:
        """What the hardware writes while it waits to learn that it may stop."""
        self._fill(1)
        port, count, first = self.port, self.iterations, self._waiting[:1]
        if not len(first) or not (longer := port.expected.running_on(count)):
            return None
        whole = True
        for wanted in self._wanted(longer, range(count, count + RUN_ON)):
            records, partner = self._paired(wanted)
            whole &= bool((partner >= 0)[(wanted.iteration == count) & (wanted.node >= 0)].all())
            if found := self._judged(wanted.only(partner >= 0), records, partner[partner >= 0]):
                return found
        if whole and self.by == "outputs" and not self.latched:
            return port.extra(first, timed=False)  # its last posteriors are another iteration's
        port.tally[f"run-on {port.name}"] = whole
        return None

    def _records(self) -> Iterator[Array]:
        return self.port.other.records(self.port.name)

    @cached_property
    def _kept(self) -> Flags:
        """The places that take part."""
        return np.asarray(self.places.final.any(axis=1)) if self.finals_only else self.places.real

    @cached_property
    def _spares_given(self) -> bool:
        """Where spare places have no address of their own, they are told by every unit's count."""
        units = self.memory.units
        pieces = (piece["unit"].clip(0, units - 1) for piece in self._records())
        return bool(np.ptp(sum(np.bincount(each, minlength=units) for each in pieces)) == 0)

    @cached_property
    def _turns(self) -> Turns:
        """Outputs may be given once, in place of every iteration's posteriors."""
        places, last = self.places, max(self.iterations - 1, 0)
        given = ~places.mixed | (places.mixed.any() and self._spares_given)
        if self.by != "outputs" or self.timing.adaptive:
            return Turns(places, given, 0)
        keys = places.keys[self._kept]
        count = sum(int(np.isin(places.keys_of(each), keys).sum()) for each in self._records())
        earlier = np.isin(places.keys, keys) & ~self._kept
        if count <= len(keys):
            return Turns(places, given & ~earlier, last)
        return Turns(places, given, last if count <= len(keys) + (given & earlier).sum() else 0)

    def _counted(self) -> Iterator[Array]:
        """The hardware's writes, less those to places that take no part."""
        if self.timing.adaptive or self._kept.all():
            yield from self._records()
            return
        for records, _, place in self._turns.numbered(self._records()):
            if self.port.options.strict and not self.stray:
                spare = (place >= 0) & ~self.places.real[place]
                busy = spare & nonzero(records["values"]).any(axis=1)
                self.stray = self.port.extra(records[busy], timed=False)
            yield records[(place < 0) | self._kept[place]]

    def _all_wanted(self, expected: Replay, iterations: range) -> Iterator[Wanted]:
        for block in expected.blocks(self.port.frame):
            wanted = Wanted.of(block, self.memory)
            if len(wanted.cycle) and wanted.iteration[0] >= iterations.stop:
                return
            late, early = wanted.iteration >= iterations.stop, wanted.iteration < iterations.start
            yield wanted.only(~(late | early))

    def _wanted(self, expected: Replay, iterations: range) -> Iterator[Wanted]:
        for wanted in self._all_wanted(expected, iterations):
            if not self.timing.adaptive:
                yield wanted.only(self._kept[self.places.of(wanted)])
            else:
                yield wanted.only((wanted.node >= 0) | self._spares_given)

    def _fill(self, count: int) -> None:
        pieces, held = [self._waiting], len(self._waiting)
        while held < count and (piece := next(self._pieces, None)) is not None:
            pieces.append(piece)
            held += len(piece)
        self._waiting = self.port.joined(pieces)

    def _keys(self, unit: Ints, address: Ints) -> Ints:
        wide = unit.astype(np.int64) << 32
        return wide if self.by == "order" else wide + address

    def _paired(self, wanted: Wanted) -> tuple[Array, Ints]:
        """Some of the hardware's writes, and among them each wanted one's partner or -1."""
        # A write may come up to two iterations' writes late, which bounds what is held.
        most = len(self.memory.lanes) * self.memory.units
        self._fill(len(wanted.cycle) + RUN_ON * (most if self.timing.adaptive else len(self._kept)))
        records = self._waiting
        given = self._keys(records["unit"], records["address"])
        partner, left = pair(self._keys(wanted.unit, wanted.address), given)
        self._waiting = records[left]
        return records, partner

    def _judged(self, wanted: Wanted, records: Array, partner: Ints) -> Mismatch | None:
        counted = used = wanted.cells >= 0
        if self.finals_only:
            counted = self.places.final[self.places.of(wanted)]
        if self.by == "outputs":
            counted = counted & (wanted.iteration == self.iterations - 1)[:, None]
        counted = np.where((wanted.iteration >= self.iterations)[:, None], used, counted)
        return self.port.judge(wanted, records, partner, counted)

    def _overwritten(self) -> Mismatch | None:
        """A write that lands on a frame's final value is no earlier value, and so must be right."""
        places, count = self.places, self.iterations
        if not self.finals_only or np.array_equal(places.final, places.cells >= 0):
            return None
        settled = np.full(places.cells.max() + 2, -1.0 if count == 0 else np.inf)
        settled[-1], done = np.inf, 0
        late, keys = [], []
        for records, iteration, place in self._turns.numbered(self._records()):
            at, cells = done + np.arange(len(place))[:, None], places.cells[place]
            closing = places.final[place] & (iteration == count - 1)[:, None]
            settled[cells[closing]] = np.broadcast_to(at, cells.shape)[closing]
            chosen, done = (settled[cells] < at).any(axis=1), done + len(place)
            late.append(records[chosen])
            keys.append(iteration[chosen] * len(places.cells) + place[chosen])
            if sum(map(len, late)) > (RUN_ON + 1) * len(places.cells):
                break  # some of these are too many
        if not len(records := self.port.joined(late)):
            return None
        given, port = np.concatenate(keys), replace(self.port, tally=Counter())
        longer = port.expected.running_on(count)
        for wanted in self._all_wanted(longer or port.expected, range(count + RUN_ON)):
            partner, left = pair(wanted.iteration * len(places.cells) + places.of(wanted), given)
            if found := port.judge(wanted.only(partner >= 0), records, partner[partner >= 0]):
                return found
            records, given = records[left], given[left]
        return port.extra(records, timed=False)
