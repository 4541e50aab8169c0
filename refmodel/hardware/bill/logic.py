"""What surrounds the RAMs: pipeline buffers, shifters and ROMs."""

from collections.abc import Hashable, Iterator

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.hardware.bill.memories import reads
from refmodel.hardware.bill.parts import Shifter, Store, index_bits
from refmodel.hardware.timing import Timing
from refmodel.support.arrays import Ints


def _held_bits(design: Design, function: str) -> int:
    """What a unit keeps of an edge from its read to its write."""
    widths, datapath = design.format, design.datapath
    state = widths.state * ("state" in datapath.memories)
    if function != "layer":
        return state + (widths.v2c if function == "check" else widths.c2v)
    merging = reads(datapath, "write_back")
    difference = widths.posterior + 1 if "layer" in datapath.own else widths.difference
    extra = widths.c2v * ("old_c2v" in merging) + widths.posterior * ("read" in merging)
    return state + difference + extra


def _most_in_flight(read: Ints, write: Ints, period: int) -> int:
    """The most that have been read but not written at any clock edge, as iterations follow on."""
    laps, rest = np.divmod(write - read, period)
    start, size = read % period, 2 * period
    steps = np.bincount(start, minlength=size) - np.bincount(start + rest, minlength=size)
    return int(laps.sum() + np.cumsum(steps).reshape(2, period).sum(axis=0).max())


def _heaviest(matrix: Matrix, node: str) -> int:
    return int((matrix.row_weights if node == "row" else matrix.column_weights).max())


def buffers(timing: Timing) -> Iterator[Store]:
    """Each edge's operand waits in a queue until its result is written."""
    design, hardware = timing.design, timing.design.hardware
    if timetable := timing.timetable:
        sweeps = zip(design.datapath.operations, timetable.sweeps.values(), strict=True)
        for function, sweep in sweeps:
            width, ports = hardware.check_units * _held_bits(design, function), hardware.blocks
            depth = _most_in_flight(sweep.read, sweep.write, timing.period)
            yield Store(f"{function} queue", 1, width, depth, ports, ports)
        return
    for function, memory in zip(design.datapath.operations, ("c2v", "posterior"), strict=False):
        operation = timing.memories[memory].operation
        phase = next(phase for phase in timing.plan if phase.operation is operation)
        width = _heaviest(design.code.matrix, operation.node) * _held_bits(design, function)
        yield Store(f"{function} stages", phase.slots.shape[1], width, phase.latency - 1)


def shifters(timing: Timing) -> Iterator[Shifter]:
    """Only cores that take whole circulants have them. The others are wired through their ports."""
    design, hardware = timing.design, timing.design.hardware
    matrix, widths, layered = (
        design.code.matrix,
        design.format,
        design.decoder.schedule == "layered",
    )
    if timing.timetable:
        copies, lanes = hardware.blocks, hardware.check_units
    elif layered and matrix.lifting:
        copies, lanes = _heaviest(matrix, "row"), matrix.lifting
    else:
        return
    yield Shifter("read", copies, lanes, widths.posterior if layered else widths.v2c)
    if not hardware.rotated:
        yield Shifter("write", copies, lanes, widths.posterior if layered else widths.c2v)


def roms(timing: Timing) -> Iterator[Store]:
    """Those that steer the units."""
    return _timetable_roms(timing) if timing.timetable else _slot_roms(timing)


def tables(timing: Timing) -> Iterator[tuple[Hashable, Store]]:
    """The datapath's own ROMs, each after what it holds."""
    design, datapath = timing.design, timing.design.datapath
    for function in datapath.operations if datapath.has_integers else ():
        memory = timing.memories["posterior" if function == "variable" else "c2v"]
        nodes = (node for graph in datapath.graphs(function) for node in graph.nodes)
        for table in dict.fromkeys(node.value for node in nodes if node.op == "rom"):
            width = max(max(table), ~min(table)).bit_length() + (min(table) < 0)
            units = design.hardware.check_units if timing.timetable else memory.units
            yield table, Store(f"{function} table", units, width, len(table), 1, 0)


def _timetable_roms(timing: Timing) -> Iterator[Store]:
    """A word for each block: its block column, shift and place, and the wait before it."""
    assert timing.timetable
    blocks, hardware = timing.timetable.blocks, timing.design.hardware
    names = int(blocks.column.max()) + 1, hardware.check_units, len(blocks)
    ends_a_group = 1
    for key, sweep in timing.timetable.sweeps.items():
        for verb, cycles in (("reads", np.sort(sweep.read)), ("writes", np.sort(sweep.write))):
            waits = np.diff(cycles, append=cycles[0] + timing.period)
            width = sum(map(index_bits, (*names, np.ptp(waits) + 1))) + ends_a_group
            name = verb if key == "blocks" else f"variable {verb}"
            yield Store(name, 1, width, len(blocks), hardware.blocks, 0)


def _slot_roms(timing: Timing) -> Iterator[Store]:
    """A word for each slot, which says where each lane's operand is."""
    design, matrix = timing.design, timing.design.code.matrix
    if design.hardware.architecture == "fully-parallel":
        return
    for function, memory in zip(design.datapath.operations, ("c2v", "posterior"), strict=False):
        slots, node = timing.slots(memory)[0], timing.memories[memory].operation.node
        source = timing.memories[{"layer": "posterior", "check": "v2c"}.get(function, "c2v")]
        copies, operand = slots.shape[1], sum(map(index_bits, source.shape))
        if function == "layer" and matrix.lifting:  # all units share a block column and a shift
            copies = 1
            operand = index_bits(matrix.columns // matrix.lifting) + index_bits(matrix.lifting)
        in_use = 1
        width = _heaviest(matrix, node) * (operand + in_use)
        yield Store(f"{function} wiring", copies, width, len(slots), 1, 0)
