"""The ROMs that drive a block-serial core: what each block is, and what each cycle does."""

from collections.abc import Iterator

import numpy as np

from refmodel.design import Design
from refmodel.exports.tables.table import Table, index_rom, rom
from refmodel.hardware.phases import limited
from refmodel.hardware.timetables.rotations import rotations
from refmodel.hardware.timetables.timetable import Sweep, Timetable
from refmodel.support.arrays import Ints


def timetable_sizes(timetable: Timetable, design: Design) -> dict[str, int]:
    """The parameters that go with the ROMs."""
    blocks, hardware = timetable.blocks, design.hardware
    return {
        "BLOCKS": len(blocks),
        "BLOCKS_PER_CYCLE": hardware.blocks,
        "BLOCK_COLUMNS": len(blocks.columns),
        "LAYERS": np.unique(blocks.row).size,
        "LAYERS_IN_FLIGHT": _in_flight(
            blocks.row[timetable.check.block], timetable.check, timetable
        ),
        "ROTATED": int(hardware.rotated),
    }


def timetable_roms(timetable: Timetable, design: Design) -> Iterator[Table]:
    """Those of each sweep and, if the schedule is layered, how far each word must be turned."""
    blocks, hardware = timetable.blocks, design.hardware
    yield from _sweep_roms("timetable", timetable, timetable.check, blocks.row, hardware.blocks)
    if sweep := timetable.variable:
        yield from _sweep_roms(
            "timetable_variable", timetable, sweep, blocks.column, hardware.blocks
        )
        about = "the block's place among the check units' blocks"
        places = np.argsort(timetable.check.block)[sweep.block]
        yield rom("timetable_variable_check_places", about, "block", places)
        about = "the block's place among the variable units' blocks"
        yield rom("timetable_variable_places", about, "block", np.argsort(places))
        return
    turns, bits = rotations(timetable, hardware.bypass), _shift_bits(timetable)
    for name, about, axis, values in (
        (
            "shift_differences",
            "its shift, less that of the write that it reads",
            "block",
            turns.later,
        ),
        ("first_differences", "likewise in the first iteration", "block", turns.first),
        (
            "final_shifts",
            "the shift of an iteration's last write to it",
            "block_column",
            turns.final,
        ),
    ):
        yield rom(f"timetable_{name}", about, axis, values, bits)


def _shift_bits(timetable: Timetable) -> int:
    return max(timetable.blocks.edges.shape[1] - 1, 1).bit_length()


def _sweep_roms(
    prefix: str, timetable: Timetable, sweep: Sweep, group_of: Ints, ports: int
) -> Iterator[Table]:
    blocks, group = timetable.blocks, group_of[sweep.block]
    kind = "layer" if group_of is blocks.row else "block column"
    in_time = np.lexsort((sweep.read, group))
    weights = np.bincount(group)
    position = np.empty(len(group), np.int64)
    position[in_time] = np.arange(len(group)) - (np.cumsum(weights) - weights)[group[in_time]]
    for name, about, values in (
        ("rows", "the block row", blocks.row[sweep.block]),
        ("columns", "the block column", blocks.column[sweep.block]),
        ("read_cycles", "the cycle of the iteration in which it is read", sweep.read),
        ("write_cycles", "the cycle of the iteration in which it is written", sweep.write),
        ("positions", f"how many blocks its {kind} reads before it", position),
        ("last", f"1 for the last block that its {kind} reads", position == weights[group] - 1),
    ):
        yield rom(f"{prefix}_{name}", about, "block", values)
    about = "the block's row u has its edge in the block's column (u + shift) mod CHECK_UNITS"
    yield rom(f"{prefix}_shifts", about, "block", blocks.shift[sweep.block], _shift_bits(timetable))
    about = "1 for each row of the block that has an edge in it"
    yield rom(f"{prefix}_enables", about, "block lane", blocks.edges[sweep.block] >= 0)
    for name, verb, cycles in (("reads", "reads", sweep.read), ("writes", "writes", sweep.write)):
        about = f"the place of the block that an iteration {verb} in this cycle of its own, or -1"
        yield index_rom(f"{prefix}_{name}", about, "step lane", _by_cycle(cycles, timetable, ports))


def _by_cycle(cycles: Ints, timetable: Timetable, ports: int) -> Ints:
    length = max(timetable.span, timetable.period)
    table = np.full(
        (limited(length * ports, "hardware.blocks or the period") // ports, ports), -1, np.int32
    )
    order = np.argsort(cycles, kind="stable")
    ordered = cycles[order]
    table[ordered, np.arange(len(order)) - ordered.searchsorted(ordered)] = order
    return table


def _in_flight(layer: Ints, sweep: Sweep, timetable: Timetable) -> int:
    """The most layers that are between their first read and their last write in one cycle."""
    order = np.argsort(layer, kind="stable")
    starts = np.unique(layer[order], return_index=True)[1]
    begun, ended = (
        np.sort(np.concatenate([cycles, cycles + timetable.period]))
        for cycles in (
            np.minimum.reduceat(sweep.read[order], starts),
            np.maximum.reduceat(sweep.write[order], starts),
        )
    )
    return int((begun.searchsorted(begun, "right") - ended.searchsorted(begun)).max())
