"""Comparing what memories hold: after each cycle, and after each iteration."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.comparison.expected import Replay
from refmodel.comparison.matching.places import in_matrix, kind_of, last_write, moment
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import DutFrame, Options, shown
from refmodel.support.arrays import Array, Flags, first_true


@dataclass
class States:
    """One frame's datasets of whole memories, on both sides."""

    expected: Replay
    other: DutFrame
    file: str
    frame: int
    options: Options
    tally: Counter[str]

    def _mismatch(self, kind: str, path: str, **fields: Any) -> Mismatch:
        memory = path.split("/")[2]
        return Mismatch(kind, self.frame, memory, **fields, source=f"{self.file}, {path}")

    def length(self, path: str, count: int, axis: str) -> Mismatch | None:
        """A frame with more or fewer cycles, or iterations, than `count`."""
        held = self.other.length(path)
        if held == count:
            return None
        kind = "extra" if held > count else "ended" if self.other.is_last(path) else "missing"
        return self._mismatch(kind, path, **{axis: max(min(held, count), 0)})

    def by_cycle(self, name: str) -> Mismatch | None:
        """The first cycle after which a memory holds something else."""
        path, first = f"/memories/{name}", 0
        for ours in self.expected.contents(self.frame, name):
            theirs = self.other.rows(path, range(first, first + len(ours)))
            counted = self._counted(name, first + np.arange(len(theirs)))
            wrong = theirs != ours[: len(theirs)]
            if wrong.any() and (wrong := wrong & counted).any():
                at = first_true(wrong)
                return self._in_memory(name, first + at[0], at[1:], ours[at], theirs[at])
            repeats = len(theirs) if len(counted) == 1 else 1
            self.tally["values"] += repeats * int(np.count_nonzero(counted))
            first += len(ours)
        return self.length(path, first, "cycle")

    def _counted(self, name: str, cycles: Array) -> Flags:
        """[cycles or 1, unit, address, ...]: what is not unused, spare or yet to be written."""
        timing = self.expected.timing
        used = ((timing.memories[name].layout >= 0) | self.options.strict)[None]
        if self.options.strict or name != "c2v" or not timing.schedule or not len(cycles):
            return np.asarray(used)
        written = cycles[:, None] >= timing.slots(name)[1] + timing.plan[0].latency - 1
        return np.asarray(used if written.all() else used & written[:, None, :, None])

    def _in_memory(
        self, name: str, cycle: int, at: tuple[int, ...], expected: int, actual: int
    ) -> Mismatch:
        timing = self.expected.timing
        memory, cell = timing.memories[name], int(timing.memories[name].layout[at])
        where: dict[str, Any] = in_matrix(timing, name, -1, cell, 0)
        if cell >= 0:
            cells = np.array([cell])
            write = last_write(self.expected, self.frame, name, cells, lambda w: w.cycle <= cycle)
            where = write or where
        elif (node := int(memory.homes[at[1], at[0]])) >= 0:
            where[memory.node] = node
        where.update(cycle=cycle, unit=at[0], address=at[1], lane=at[2] if at[2:] else None)
        where.update(expected=int(expected), actual=shown(actual))
        return self._mismatch(kind_of(actual), f"/memories/{name}", **where)

    def by_iteration(self, names: list[str]) -> Mismatch | None:
        """In the first iteration that wrote something else, the value that was written first."""
        found = list(filter(None, map(self._by_iteration, names)))
        timing = self.expected.timing
        return min(found, key=lambda each: (each.iteration, moment(timing, each)), default=None)

    def _by_iteration(self, name: str) -> Mismatch | None:
        path, first = f"/iterations/{name}", 0
        for ours in self.expected.iterations(self.frame, name):
            theirs = self.other.rows(path, range(first, first + len(ours)))
            if (wrong := theirs != ours[: len(theirs)]).any():
                index = first_true(wrong)[0]
                return self._in_iteration(name, first + index, ours[index], theirs[index])
            self.tally["values"] += theirs.size
            first += len(ours)
        return self.length(path, first, "iteration")

    def _in_iteration(self, name: str, iteration: int, ours: Array, theirs: Array) -> Mismatch:
        cells = np.flatnonzero(ours != theirs)
        where = last_write(
            self.expected, self.frame, name, cells, lambda w: w.iteration == iteration
        ) or {"iteration": iteration, **in_matrix(self.expected.timing, name, -1, int(cells[0]), 0)}
        cell = where["column" if name == "posterior" else "edge"]
        where.update(expected=int(ours[cell]), actual=shown(theirs[cell]))
        return self._mismatch(kind_of(theirs[cell]), f"/iterations/{name}", **where)
