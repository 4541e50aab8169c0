"""Comparing what memories hold: after each cycle, and after each iteration."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from refmodel.comparison.expected import BLOCK_VALUES, Replay
from refmodel.comparison.matching.places import in_matrix, kind_of, last_write, moment
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import DutFrame, Options, shown
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Array, Flags, first_true


def _written_before_read(timing: Timing, name: str) -> bool:
    """Whether nothing depends on what a memory starts with, so that hardware need not clear it."""
    memory = timing.memories[name]
    first = timing.schedule is not None and memory.operation is Operation.CHECK and memory.written
    return first and memory.stores not in timing.design.datapath.reads("check")


@dataclass
class States:
    """One frame's datasets of whole memories, on both sides."""

    expected: Replay
    other: DutFrame
    file: str
    paths: frozenset[str]
    frame: int
    options: Options
    tally: Counter[str]

    def _mismatch(self, kind: str, path: str, **fields: Any) -> Mismatch:
        group, *rest = path.split("/")[1:]
        own = rest[0] in self.expected.timing.memories and group != "reads"
        memory = rest[0] if own and rest[1:] != ["columns"] else "/".join([group, *rest])
        return Mismatch(kind, self.frame, memory, **fields, source=f"{self.file}, {path}")

    def length(self, path: str, count: int, axis: str) -> Mismatch | None:
        """A frame with more or fewer cycles, or iterations, than `count`."""
        held = self.other.length(path)
        if held == count:
            return None
        kind = "extra" if held > count else "ended" if self.other.is_last(path) else "missing"
        where = {axis: max(min(held, count), 0)} if axis != "group" else {}
        return self._mismatch(kind, path, **where, expected=count, actual=held, counts=f"{axis}s")

    def by_entry(self, path: str) -> Mismatch | None:
        """The first wrong entry of a trace that is no memory's writes or contents."""
        axis = {"groups": "group", "iterations": "iteration"}.get(path.split("/")[1], "cycle")
        first = 0
        for ours in self.expected.series(self.frame, path):
            theirs = self.other.rows(path, range(first, first + len(ours)))
            counted = np.ones(theirs.shape, np.bool_)
            address = path.removesuffix("data") + "address"
            if address in self.paths and path != address and not self.options.strict:
                busy = self.other.rows(address, range(first, first + len(theirs))) != -1
                counted[: len(busy)][~busy] = False
            if found := self._in_entries(path, axis, first, ours[: len(theirs)], theirs, counted):
                return found
            first += len(ours)
        return self.length(path, first, axis)

    def by_address(self, path: str, memory: str) -> Mismatch | None:
        """`/writes/layer` whatever the cycles: it must go with the address that is written."""
        timing, address = self.expected.timing, f"/writes/{memory}/address"
        slots, own = timing.writes(memory), self.other.own_slots(memory)
        nodes = slots.nodes[np.argsort(slots.addresses)] if own is None else own
        table = np.pad(timing.layers(memory, nodes), ((0, 1), (0, 0)), constant_values=-1)
        count, step = self.other.length(address), max(1, BLOCK_VALUES // table.shape[1])
        for first in range(0, count, step):
            rows = range(first, min(first + step, count))
            theirs = self.other.rows(path, rows)
            ours = table[self.other.rows(address, rows).clip(-1, len(nodes))][: len(theirs)]
            if theirs.size != ours.size:
                raise InputError(f"{self.file}: {path} does not have a column for each unit")
            theirs = theirs.reshape(ours.shape)
            if found := self._in_entries(path, "cycle", first, ours, theirs, np.ones_like(ours)):
                return replace(found, cycle=None, source=f"{found.source}, cycle {found.cycle}")
        return self.length(path, count, "cycle")

    def _in_entries(
        self, path: str, axis: str, first: int, ours: Array, theirs: Array, counted: Array
    ) -> Mismatch | None:
        if not (wrong := (theirs != ours) & (counted != 0)).any():
            self.tally["values"] += int(np.count_nonzero(counted))
            return None
        at = first_true(wrong)
        where: dict[str, Any] = {"address" if axis == "group" else axis: first + at[0]}
        where.update(zip(["column"] if axis == "group" else ["unit", "lane"], at[1:], strict=False))
        where.update(expected=int(ours[at]), actual=shown(theirs[at]))
        return self._mismatch(kind_of(theirs[at]), path, **where)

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
        if self.options.strict or not len(cycles) or not _written_before_read(timing, name):
            return np.asarray(used)
        written = cycles[:, None] >= timing.writes(name).cycles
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
        timing, cells = self.expected.timing, np.flatnonzero(ours != theirs)
        code, by_edge = timing.design.code, timing.memories[name].by_edge
        if by_edge and code.unpruned:  # the file has the dropped edges too
            if not np.isin(edge := int(cells[0]), code.kept_edges):
                facts = {"iteration": iteration, "edge": edge, "expected": 0}
                kind, actual = kind_of(theirs[edge]), shown(theirs[edge])
                return self._mismatch(kind, f"/iterations/{name}", **facts, actual=actual)
            ours, theirs = ours[code.kept_edges], theirs[code.kept_edges]
            cells = np.flatnonzero(ours != theirs)
        where = last_write(
            self.expected, self.frame, name, cells, lambda w: w.iteration == iteration
        ) or {"iteration": iteration, **in_matrix(self.expected.timing, name, -1, int(cells[0]), 0)}
        cell = where["edge" if by_edge else "column"]
        where.update(expected=int(ours[cell]), actual=shown(theirs[cell]))
        return self._mismatch(kind_of(theirs[cell]), f"/iterations/{name}", **where)
