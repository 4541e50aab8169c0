"""Refusing a timetable that hardware could not keep, with the blocks and cycles at fault."""

from collections.abc import Iterator, Mapping

import numpy as np

from refmodel.codes.blocks import Blocks
from refmodel.design.sections import Hardware
from refmodel.errors import InputError
from refmodel.hardware.timetables.hazards import least_period, stale_reads
from refmodel.hardware.timetables.timetable import Sweep, Timetable, block_name
from refmodel.support.arrays import Ints


def timetable_from(
    blocks: Blocks, period: int, tables: Mapping[str, Ints], hardware: Hardware, source: str
) -> Timetable:
    """The timetable with these `Timetable.tables`, which is refused unless it is legal."""
    sweeps = [_sweep(blocks, table, f"{source}: {key}") for key, table in tables.items()]
    timetable = Timetable(blocks, period, *sweeps)
    if fault := next(faults(timetable, hardware), None):
        raise InputError(f"{source}: {fault}")
    return timetable


def _sweep(blocks: Blocks, table: Ints, source: str) -> Sweep:
    names = np.c_[blocks.row, blocks.column, blocks.shift].tolist()
    index = {tuple(name): block for block, name in enumerate(names)}
    places: dict[int, int] = {}
    for place, (*name, read, write) in enumerate(table.tolist()):
        block = index.get(tuple(name))
        if block is None:
            shifts = [str(shift) for *cell, shift in names if cell == name[:2]]
            held = f"has shift {' and '.join(shifts)}" if shifts else "is empty"
            raise InputError(
                f"{source}, entry {place}: on {blocks.edges.shape[1]} units the code has no block "
                f"{name}; block row {name[0]}, block column {name[1]} {held}"
            )
        if places.setdefault(block, place) != place:
            raise InputError(f"{source}: entries {places[block]} and {place} are both block {name}")
        if min(read, write) < 0:
            raise InputError(
                f"{source}, entry {place}: block {name} has cycle {min(read, write)}, but cycles "
                "count from 0"
            )
    if missing := [name for block, name in enumerate(names) if block not in places]:
        others = f" and {len(missing) - 1:,} more" if missing[1:] else ""
        raise InputError(f"{source}: leaves out block {missing[0]}{others}")
    return Sweep(np.array(list(places)), table[:, 3].astype(np.int64), table[:, 4].astype(np.int64))


def faults(timetable: Timetable, hardware: Hardware) -> Iterator[str]:
    """Each rule that a timetable breaks, with one example."""
    blocks, check, variable = timetable.blocks, timetable.check, timetable.variable
    yield from _sweep_faults(blocks, check, blocks.row, "layer", hardware)
    if variable:
        yield from _sweep_faults(blocks, variable, blocks.column, "block column", hardware)
        written = check.write[np.argsort(check.block)][variable.block]
        for place in np.flatnonzero(variable.read <= written)[:1]:
            yield (
                f"the variable units read block {block_name(blocks, variable.block[place])} in "
                f"cycle {variable.read[place]}, but the check units write it in cycle "
                f"{written[place]}"
            )
    least = least_period(timetable, hardware)
    if timetable.period < least.cycles:
        yield f"period is {timetable.period}, but must be at least {least.cycles}: {least.cause}"
    if hardware.stall:
        for reader, writer, slack, _ in stale_reads(timetable, hardware.bypass)[:1]:
            yield (
                f"block {block_name(blocks, check.block[reader])} is read in cycle "
                f"{check.read[reader]}, but block {block_name(blocks, check.block[writer])} "
                f"writes that block column in cycle {check.write[writer]}; read it in cycle "
                f"{check.read[reader] - slack} or later, or set hardware.stall = false"
            )


def _sweep_faults(
    blocks: Blocks, sweep: Sweep, group_of: Ints, kind: str, hardware: Hardware
) -> Iterator[str]:
    for verb, cycles in (("read", sweep.read), ("written", sweep.write)):
        used, counts = np.unique(cycles, return_counts=True)
        for cycle in used[counts > hardware.blocks][:1]:
            names = [block_name(blocks, block) for block in sweep.block[cycles == cycle]]
            listed = " and ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
            yield (
                f"blocks {listed} are {verb} in cycle {cycle}, but hardware.blocks is "
                f"{hardware.blocks}"
            )
    group = group_of[sweep.block]
    last_read = np.zeros(group.max() + 1, np.int64)
    np.maximum.at(last_read, group, sweep.read)
    for place in np.flatnonzero(sweep.write < last_read[group] + hardware.bypass)[:1]:
        cycle = last_read[group[place]]
        last = sweep.block[(group == group[place]) & (sweep.read == cycle)][-1]
        bypass = f", and hardware.bypass is {hardware.bypass}" if hardware.bypass else ""
        yield (
            f"block {block_name(blocks, sweep.block[place])} is written in cycle "
            f"{sweep.write[place]}, but its {kind} reads block {block_name(blocks, last)} in "
            f"cycle {cycle}{bypass}; write it in cycle {cycle + hardware.bypass} or later"
        )
