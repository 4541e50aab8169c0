"""The ROMs that say what each unit works on, and where its operands are."""

from collections.abc import Iterator

import numpy as np

from refmodel.exports.tables.table import Table, index_rom, rom
from refmodel.exports.tables.timetable import timetable_roms
from refmodel.hardware import Timing
from refmodel.hardware.folding.banks import bank_map
from refmodel.hardware.memories import Memory, cells_of, column_lanes, row_lanes
from refmodel.support.arrays import Ints
from refmodel.vectors.layout import fixed_datasets

_PLACE = ("unit", "address", "lane")


def structure_roms(timing: Timing) -> Iterator[Table]:
    """The code, the schedule, the wiring, and the banks or shifts where the schedule has them."""
    yield from _code_and_schedule(timing)
    posterior = timing.memories["posterior"]
    about = "the column whose channel value and posterior live there, or -1"
    yield index_rom("wiring_columns", about, "address unit", posterior.homes)
    for name, memory in timing.memories.items():
        if memory.by_edge:
            about, edges = f"the edge whose {name} lives there, or -1", memory.layout.swapaxes(0, 1)
            edges = cells_of(timing.design.code.kept_edges, edges, -1)
            axes = "address unit lane" if edges.ndim > 2 else "address unit"
            yield index_rom(f"wiring_{name}_edges", about, axes, edges)
    if timing.timetable:
        yield from timetable_roms(timing.timetable, timing.design)
        return
    if timing.adaptive:
        return
    if timing.design.decoder.schedule == "layered":
        columns = posterior.lanes[timing.slots("posterior")[0]]
        yield from _operands("check", posterior, columns)
        yield from _circulants(columns, timing.design.code.matrix.lifting)
        return
    edges_of = {"check": _slot_edges(timing, "c2v"), "variable": _slot_edges(timing, "v2c")}
    yield from _operands("check", timing.memories["v2c"], edges_of["check"])
    yield from _operands("variable", timing.memories["c2v"], edges_of["variable"])
    if timing.schedule:
        banks = bank_map(timing.design.code.matrix, timing.schedule)
        for phase, edges in edges_of.items():
            yield from _banks(phase, edges, banks.bank, banks.address)


def _code_and_schedule(timing: Timing) -> Iterator[Table]:
    for path, values in fixed_datasets(timing).items():
        name, leaf = path[1:].replace("/", "_"), path.rpartition("/")[2]
        phase, _, what = leaf.partition("_")
        if leaf in ("row", "column"):
            yield rom(name, f"the edge's {leaf}", "edge", values)
        elif path.startswith("/code"):
            yield rom(name, f"1 for each {leaf} bit", "column", values)
        elif leaf.endswith("blocks"):
            about = "block row, block column, shift, read cycle and write cycle"
            yield rom(name, about, "block lane", values)
        elif what == "cycles":
            yield rom(name, f"the cycle in which the {phase} slot issues", "slot", values)
        else:
            yield index_rom(name, f"the {phase} unit's {what[:-1]}, or -1", "slot unit", values)


def _slot_edges(timing: Timing, memory: str) -> Ints:
    """[slot, unit, lane]: the edges of the slots that write a memory."""
    lanes = row_lanes if timing.memories[memory].node == "row" else column_lanes
    return np.asarray(lanes(timing.design.code.matrix)[timing.slots(memory)[0]])


def _operands(phase: str, memory: Memory, cells: Ints) -> Iterator[Table]:
    places = np.nonzero(memory.layout >= 0)
    by_cell = np.argsort(memory.layout[places])
    for what, place in zip(_PLACE, places, strict=False):
        about = f"the {what} of the {memory.name} memory that holds the lane's operand, or -1"
        values = cells_of(place[by_cell].astype(np.int32), cells, -1)
        yield index_rom(f"wiring_{phase}_{what}", about, "slot unit lane", values)


def _circulants(columns: Ints, lifting: int | None) -> Iterator[Table]:
    """Nothing, unless each slot is a whole block row of single circulants."""
    if lifting is None or columns.shape[1] != lifting:
        return
    block, shift = np.divmod(columns[:, 0], lifting)
    turned = (shift[:, None] + np.arange(lifting)[:, None]) % lifting
    if np.array_equal(columns, np.where(block[:, None] < 0, -1, block[:, None] * lifting + turned)):
        yield index_rom("wiring_blocks", "the lane's block column, or -1", "slot lane", block)
        about = "unit u takes column (u + shift) mod Z of that block"
        yield rom("wiring_shifts", about, "slot lane", np.where(block < 0, 0, shift))


def _banks(phase: str, edges: Ints, bank: Ints, address: Ints) -> Iterator[Table]:
    about = "the bank that holds the lane's edge, or -1"
    yield index_rom(f"banks_{phase}_bank", about, "slot unit lane", cells_of(bank, edges, -1))
    flat = edges.reshape(len(edges), -1)
    slot, place = np.nonzero(flat >= 0)
    edge = flat[slot, place]
    for what, about, values in (
        ("address", "the address that the slot reads and writes in the bank", address[edge]),
        ("place", "unit * lanes + lane of the slot's edge in the bank", place),
    ):
        table = np.full((len(edges), bank.max() + 1), -1, np.int32)
        table[slot, bank[edge]] = values
        yield index_rom(f"banks_{phase}_{what}", f"{about}, or -1", "slot bank", table)
