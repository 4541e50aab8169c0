"""A timetable as the memories' ports see it: which unit has which edge in which cycle."""

import numpy as np

from refmodel.design.sections import Hardware
from refmodel.hardware.phases import Slots, limited
from refmodel.hardware.timetables.timetable import Sweep, Timetable
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Ints


def sweep_of(timetable: Timetable, operation: Operation) -> Sweep:
    """The sweep in which the units do an operation."""
    variable = timetable.variable
    return variable if variable and operation is Operation.VARIABLE else timetable.check


def unit_edges(timetable: Timetable, sweep: Sweep, by_column: bool) -> Ints:
    """[places, units]: a block's edges, with unit u at its row u, or else at its column u."""
    edges, shift = timetable.blocks.edges[sweep.block], timetable.blocks.shift[sweep.block]
    if not by_column:
        return edges
    rows = (np.arange(edges.shape[1], dtype=np.int32) - shift[:, None]) % edges.shape[1]
    return np.take_along_axis(edges, rows, axis=1)


def accesses(
    timetable: Timetable, hardware: Hardware, operation: Operation, memory: str, writes: bool
) -> Slots:
    """An operation's writes to a memory in one iteration, or its reads of it."""
    sweep, blocks = sweep_of(timetable, operation), timetable.blocks
    cycles, column = sweep.write if writes else sweep.read, blocks.column[sweep.block]
    if memory != "posterior":
        edges = unit_edges(timetable, sweep, by_column=operation is Operation.VARIABLE)
        places = np.argsort(sweep_of(timetable, _holder(operation, writes)).block)[sweep.block]
        return _by_cycle(edges, places, cycles, hardware.blocks)
    if operation is Operation.LAYER:
        edges = unit_edges(timetable, sweep, by_column=writes and not hardware.rotated)
        return _by_cycle(edges, column, cycles, hardware.blocks)
    in_time = np.argsort(cycles, kind="stable")  # a block column's go with its first write
    first = np.sort(in_time[np.unique(column[in_time], return_index=True)[1]])
    return _by_cycle(blocks.columns[column[first]], column[first], cycles[first], hardware.blocks)


def _holder(operation: Operation, writes: bool) -> Operation:
    """Under flooding, each kind of unit reads the words of the other."""
    others = {Operation.CHECK: Operation.VARIABLE, Operation.VARIABLE: Operation.CHECK}
    return operation if writes else others.get(operation, operation)


def _by_cycle(nodes: Ints, addresses: Ints, cycles: Ints, ports: int) -> Slots:
    """The blocks of one cycle lie side by side, in the list's order."""
    order = np.argsort(cycles, kind="stable")
    busy, first, slot = np.unique(cycles[order], return_index=True, return_inverse=True)
    limited(len(busy) * ports * nodes.shape[1], "hardware.blocks")
    table = np.full((len(busy), ports, nodes.shape[1]), -1, np.int32)
    table[slot, np.arange(len(order)) - first[slot]] = nodes[order]
    numbers = addresses[order] if ports == 1 else np.arange(len(busy))
    return Slots(table.reshape(len(busy), -1), numbers, busy)
