"""Which reads come too soon after a write, and what holds the period up."""

from typing import NamedTuple

import numpy as np

from refmodel.design.sections import Hardware
from refmodel.hardware.timetables.timetable import Sweep, Timetable, block_name
from refmodel.support.arrays import Ints


class Bound(NamedTuple):
    """A least period, and the rule that asks for it."""

    cycles: int
    cause: str


class Dependence(NamedTuple):
    """The last write that a block's read should see. Blocks are given by their places."""

    reader: int
    writer: int
    slack: int  # how much sooner the read could be and still see it: below 0, the read is stale
    wraps: bool  # whether the write is the previous iteration's


def least_period(timetable: Timetable, hardware: Hardware) -> Bound:
    """The least period at which the timetable's cycles are legal, whatever its own period is."""
    check, blocks = timetable.check, timetable.blocks

    def event(sweep: Sweep, verb: str, place: int | np.integer) -> str:
        cycle = (sweep.read if verb == "read" else sweep.write)[place]
        return f"block {block_name(blocks, int(sweep.block[place]))} is {verb} in cycle {cycle}"

    def after(cycles: int | np.integer, earlier: str, later: str) -> Bound:
        return Bound(int(cycles), f"{earlier}, and in the next iteration {later}")

    bounds = [Bound(int(check.read.max()) + 1, event(check, "read", check.read.argmax()))]
    for sweep in timetable.sweeps.values():  # one iteration has done with a port before the next
        for verb, cycles in (("read", sweep.read), ("written", sweep.write)):
            last, first = (event(sweep, verb, at) for at in (cycles.argmax(), cycles.argmin()))
            bounds.append(after(np.ptp(cycles) + 1, last, first))

    source = timetable.variable or check  # it writes the messages that the check units read
    places = np.argsort(source.block)[check.block]
    waits = source.write[places] + 1 - check.read
    worst = waits.argmax()
    written = event(source, "written", places[worst])
    bounds.append(after(waits[worst], written, event(check, "read", worst)))

    if hardware.stall and timetable.variable is None:
        column = blocks.column[check.block]
        writers, readers = _least_in_each(column, -check.write), _least_in_each(column, check.read)
        waits = check.write[writers] + 1 - hardware.bypass - check.read[readers]
        worst = waits.argmax()
        written = event(check, "written", writers[worst])
        bounds.append(after(waits[worst], written, event(check, "read", readers[worst])))
    return max(bounds, key=lambda bound: bound.cycles)


def _least_in_each(group: Ints, values: Ints) -> Ints:
    order = np.lexsort((values, group))
    return order[np.unique(group[order], return_index=True)[1]]


def dependences(timetable: Timetable, bypass: int) -> list[Dependence]:
    """For each block of a layered timetable, by place: the latest write to its block column by a
    block that was read before it, in another layer or the previous iteration.
    """
    sweep, blocks = timetable.check, timetable.blocks
    column, layer = blocks.column[sweep.block].tolist(), blocks.row[sweep.block].tolist()
    read, write = sweep.read.tolist(), sweep.write.tolist()
    # For each block column, its latest write by each of two layers, as (cycle, place, layer).
    latest = {
        column[place]: [(write[place] - timetable.period, place, -1)]
        for place in np.argsort(sweep.write, kind="stable").tolist()
    }
    found = []
    for place in np.argsort(sweep.read, kind="stable").tolist():
        writes = latest[column[place]]
        cycle, writer, by = next(each for each in writes if each[2] != layer[place])
        found.append(Dependence(place, writer, read[place] - (cycle + 1 - bypass), by < 0))
        writes = sorted([*writes, (write[place], place, layer[place])], reverse=True)
        latest[column[place]] = [writes[0], next(w for w in writes if w[2] != writes[0][2])]
    return sorted(found)


def stale_reads(timetable: Timetable, bypass: int) -> list[Dependence]:
    """The reads that miss an earlier layer's write, in every iteration after the first."""
    if timetable.variable:
        return []
    return [each for each in dependences(timetable, bypass) if each.slack < 0]
