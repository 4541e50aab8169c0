"""Where a layered decoder's reads wait or come too soon, and the write that is to blame."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from refmodel.codes.accumulator import column_places
from refmodel.design.sections import Hardware
from refmodel.hardware.memories import row_lanes
from refmodel.hardware.timetables.hazards import dependences
from refmodel.hardware.timetables.timetable import Timetable
from refmodel.hardware.timing import Timing


class Hazard(NamedTuple):
    """Layer `reader` reads a block column in cycle `read`, and `writer` writes it in cycle `write`.

    Cycles count from the start of one iteration, so the next one's are at the period or above.
    """

    column: int
    reader: int
    read: int
    writer: int
    write: int


class Stall(NamedTuple):
    """Some cycles in which nothing is read.

    `cause` is `posterior` or `c2v` if a read waits for that to be written, `write port` if the next
    iteration's first write waits for this one's last, and `timetable` if nothing need wait.
    """

    cycle: int
    cycles: int
    cause: str
    hazard: Hazard | None


def stalls_of(timing: Timing) -> list[Stall]:
    """Each gap between the reads of one period."""
    hardware, period, timetable = timing.design.hardware, timing.period, timing.timetable
    reads = np.unique(timetable.check.read if timetable else [p.first_cycle for p in timing.plan])
    ends = np.append(reads[1:], reads[0] + period)
    gaps = [(a + 1, b) for a, b in zip(reads.tolist(), ends.tolist(), strict=True) if b > a + 1]
    tight = _hazards(timing) if hardware.stall and gaps else ()
    waits: dict[int, Hazard] = {}  # by the cycle of the read, if that could be no sooner
    for each, wraps in tight:
        if each.read != each.write + 1 - hardware.bypass:
            continue
        if wraps:  # it is the period that this holds up
            later = each._replace(read=each.read + period, write=each.write + period)
            waits.setdefault(int(ends[-1]), later)
        else:
            waits.setdefault(each.read, each)
    return [
        Stall(start, end - start, "posterior", waits[end])
        if end in waits
        else Stall(start, end - start, *_other_cause(timing, end == ends[-1]))
        for start, end in gaps
    ]


def stale_reads_of(timing: Timing) -> list[Hazard]:
    """The reads that miss an earlier layer's write, in every iteration after the first."""
    hardware = timing.design.hardware
    found = () if hardware.stall else _hazards(timing)
    return [each for each, _ in found if each.read < each.write + 1 - hardware.bypass]


def _other_cause(timing: Timing, at_the_end: bool) -> tuple[str, Hazard | None]:
    period, timetable = timing.period, timing.timetable
    if not timetable:
        return "c2v", None
    sweep, blocks = timetable.check, timetable.blocks
    if at_the_end and np.ptp(sweep.write) + 1 == period:
        return "write port", None
    for place in np.flatnonzero(sweep.write + 1 == sweep.read + period) if at_the_end else ():
        column, layer = (int(each[sweep.block[place]]) for each in (blocks.column, blocks.row))
        write = int(sweep.write[place])
        return "c2v", Hazard(column, layer, write + 1, layer, write)
    return "timetable", None


def _hazards(timing: Timing) -> Iterator[tuple[Hazard, bool]]:
    """The last write before each read of a block column, and whether it is an iteration back."""
    if timing.timetable:
        return _of_blocks(timing.timetable, timing.design.hardware)
    return _of_slots(timing)


def _of_blocks(timetable: Timetable, hardware: Hardware) -> Iterator[tuple[Hazard, bool]]:
    lines = timetable.tables["blocks"].tolist()
    for reader, writer, _, wraps in dependences(timetable, hardware.bypass):
        layer, column, _, read, _ = lines[reader]
        write = lines[writer][4] - wraps * timetable.period
        yield Hazard(column, layer, read, lines[writer][0], write), wraps


def _of_slots(timing: Timing) -> Iterator[tuple[Hazard, bool]]:
    matrix, (slots, reads) = timing.design.code.matrix, timing.slots("posterior")
    z, edges = matrix.lifting or 1, row_lanes(matrix)[slots].reshape(len(slots), -1)
    slot, column = np.nonzero(edges >= 0)[0], matrix.edge_column[edges[edges >= 0]]
    order = np.lexsort((slot, column))
    slot, column = slot[order], column[order]
    first = np.diff(column, prepend=-1) > 0
    writer = np.roll(slot, 1)
    writer[first] = slot[np.roll(first, -1)]
    write = reads[writer] + timing.design.hardware.check_latency - 1 - first * timing.period
    block = column_places(matrix)[column] // z
    latest = np.lexsort((-write, block, slot))
    latest = latest[np.diff((slot * matrix.columns + block)[latest], prepend=-1) > 0]
    layer = slots[:, 0] // z
    fields = block, layer[slot], reads[slot], layer[writer], write
    hazards = map(Hazard._make, np.stack(fields, axis=1)[latest].tolist())
    return zip(hazards, first[latest].tolist(), strict=True)
