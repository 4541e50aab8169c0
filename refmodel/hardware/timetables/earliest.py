"""The earliest cycles for given orders of layers, reads and writes, and the least period."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from refmodel.codes.blocks import Blocks
from refmodel.design.sections import Hardware
from refmodel.hardware.timetables.hazards import least_period
from refmodel.hardware.timetables.timetable import Sweep, Timetable
from refmodel.support.arrays import Ints


def layered_timetable(
    blocks: Blocks, hardware: Hardware, reads: Ints, writes: Ints | None = None
) -> Timetable:
    """`reads` lists every block, layer after layer. `writes` does too, with the same order of
    layers, and is `reads` unless given.
    """
    sweep = _sweep(blocks.row, blocks.column, reads, writes, hardware.check_latency, hardware)
    return _with_period(Timetable(blocks, 0, sweep), hardware)


def flooding_timetable(
    blocks: Blocks, hardware: Hardware, by_row: Ints, by_column: Ints
) -> Timetable:
    """The check units take the blocks layer after layer, and the variable units by block column."""
    free = replace(hardware, stall=False)
    check = _sweep(blocks.row, blocks.column, by_row, None, hardware.check_latency, free)
    variable = _sweep(blocks.column, blocks.row, by_column, None, hardware.variable_latency, free)
    written = check.write[np.argsort(by_row)][by_column]
    start = int((written - variable.read if hardware.overlap else written).max()) + 1
    variable = Sweep(by_column, variable.read + start, variable.write + start)
    timetable = Timetable(blocks, 0, check, variable)
    if hardware.overlap:
        return _with_period(timetable, hardware)
    return replace(timetable, period=timetable.span)


def _with_period(timetable: Timetable, hardware: Hardware) -> Timetable:
    return replace(timetable, period=least_period(timetable, hardware).cycles)


def _sweep(
    group: Ints, word: Ints, reads: Ints, writes: Ints | None, latency: int, hardware: Hardware
) -> Sweep:
    """A group is read, then written. With stalls, a block waits for earlier groups' writes to the
    same word.
    """
    word_of, ports = word.tolist(), hardware.blocks
    write_order = iter((reads if writes is None else writes).tolist())
    read, write = [0] * len(reads), [0] * len(reads)
    readable: dict[int, int] = {}
    cycle = last_write = -1
    for _, members in groupby(reads.tolist(), group.tolist().__getitem__):
        own, free_ports = list(members), 0
        for block in own:
            least = max(cycle if free_ports else cycle + 1, readable.get(word_of[block], 0))
            free_ports = (free_ports if least == cycle else ports) - 1
            read[block] = cycle = least
        first_write = max(cycle + latency - 1, last_write + 1)
        for k in range(len(own)):
            block = next(write_order)
            write[block] = last_write = first_write + k // ports
            if hardware.stall:
                readable[word_of[block]] = last_write + 1 - hardware.bypass
    return Sweep(reads, np.array(read)[reads], np.array(write)[reads])
