"""Telling which of an iteration's writes the hardware means, with no help from its cycles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from refmodel.comparison.matching.places import Wanted
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Flags, Ints


class Places:
    """One iteration's writes to a memory. A *place* is slot * units + unit, in order of time."""

    def __init__(self, timing: Timing, name: str) -> None:
        self._period, self._slots = timing.period, timing.writes(name)
        memory, nodes = timing.memories[name], self._slots.nodes
        self.units, self.real = memory.units, nodes.ravel() >= 0
        self.cells = memory.lanes[nodes].reshape(nodes.size, -1)
        self.addresses = int(self._slots.addresses.max()) + 1
        self.keys = (self._slots.addresses[:, None] * self.units + np.arange(self.units)).ravel()

    @cached_property
    def final(self) -> Flags:
        """[places, lanes]: the last value that the iteration gives each cell."""
        places = np.arange(len(self.cells))[:, None]
        last = np.zeros(self.cells.max() + 2, np.int64)
        np.maximum.at(last, self.cells, places)
        return np.asarray((last[self.cells] == places) & (self.cells >= 0))

    @cached_property
    def mixed(self) -> Flags:
        """The spare places at an address that their unit does write in other slots."""
        return np.asarray(~self.real & np.isin(self.keys, self.keys[self.real]))

    def of(self, wanted: Wanted) -> Ints:
        """The places of expected writes."""
        slots = self._slots.cycles.searchsorted(wanted.cycle - wanted.iteration * self._period)
        return np.asarray(slots * self.units + wanted.unit)

    def keys_of(self, records: Array) -> Ints:
        """One number for each unit and address, and a last for any that does not exist."""
        address, unit = records["address"].astype(np.int64), records["unit"]
        inside = (address >= 0) & (address < self.addresses) & (unit >= 0) & (unit < self.units)
        return np.where(inside, address * self.units + unit, self.addresses * self.units)


places_of = lru_cache(16)(Places)


@dataclass(frozen=True, eq=False)
class Turns:
    """A unit's writes to an address take that address's `given` places in turn."""

    places: Places
    given: Flags
    first: int  # the iteration of the hardware's first write

    def numbered(self, pieces: Iterable[Array]) -> Iterator[tuple[Array, Ints, Ints]]:
        """The hardware's writes, the iteration of each, and its place or else -1."""
        places, given = self.places, np.flatnonzero(self.given)
        table = np.append(given[np.argsort(places.keys[given], kind="stable")], -1)
        repeats = np.bincount(places.keys[given], minlength=places.addresses * places.units + 1)
        starts, seen = np.cumsum(repeats) - repeats, np.zeros_like(repeats)
        for records in pieces:
            keys = places.keys_of(records)
            order, before = np.argsort(keys, kind="stable"), seen[keys]
            before[order] += np.arange(len(keys)) - keys[order].searchsorted(keys[order])
            np.add.at(seen, keys, 1)
            iteration, turn = np.divmod(before, repeats[keys].clip(1))
            place = table[np.where(repeats[keys], starts[keys] + turn, -1)]
            yield records, self.first + iteration, place
