"""The memories that hold a frame's state, and the RAMs that they become."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.datapath import Datapath
from refmodel.design import Design
from refmodel.hardware.bill.compression import CheckWord, check_word
from refmodel.hardware.bill.parts import Store
from refmodel.hardware.memories import Memory, cells_of, column_lanes, row_lanes
from refmodel.hardware.timing import Timing
from refmodel.schedules.steps import Operation

_AT_ONCE = 1 << 21
_USUAL_READS = {"layer": {"posterior", "c2v"}, "check": {"v2c"}, "variable": {"channel", "c2v"}}


def reads(datapath: Datapath, function: str) -> frozenset[str]:
    """The inputs that a function needs, even under a rule that only the float model has."""
    if function in _USUAL_READS and not datapath.source:
        return frozenset(_USUAL_READS[function])
    usable = function in datapath.functions and (datapath.has_integers or function == "variable")
    return datapath.reads(function) if usable or function in ("decide", "parity") else frozenset()


def _widths(design: Design) -> dict[str, int]:
    """A layered decoder keeps the v2c and the channel values only if it reads them again."""
    datapath = design.datapath
    wanted = {
        name for f in (*datapath.operations, "decide", "parity") for name in reads(datapath, f)
    }
    kept = [*datapath.memories[:3], "channel", *datapath.memories[3:]]
    if design.decoder.schedule == "layered":
        kept = [name for name in kept if name in wanted or name not in ("v2c", "channel")]
    widths = {name: getattr(design.format, name) for name in kept}
    return widths | ({"hard": 1} if "previous" in wanted else {})


def memory_bits(design: Design) -> dict[str, int]:
    """The bits that hold a frame's state, by memory, with no padding and no compression."""
    matrix = design.code.matrix
    return {
        name: bits * (matrix.edges if name in ("c2v", "v2c", "state") else matrix.used_columns.size)
        for name, bits in _widths(design).items()
    }


def stored_word(modes: Sequence[Design]) -> CheckWord | None:
    """The compressed word that holds every mode's c2v, if there is one and it saves bits."""
    words = [word for word in map(check_word, modes) if word]
    if len(words) < len(modes):
        return None
    word = CheckWord(max(w.magnitude_bits for w in words), all(w.indexed for w in words))
    compressed = max(_word_bits(word, mode.code.matrix) for mode in modes)
    return word if compressed < max(m.code.matrix.edges * m.format.c2v for m in modes) else None


def _word_bits(word: CheckWord, matrix: Matrix) -> int:
    return sum(
        n * word.bits(w) for w, n in enumerate(np.bincount(matrix.row_weights).tolist()) if w
    )


def stored_bits(design: Design, word: CheckWord | None) -> dict[str, int]:
    """`memory_bits`, with the c2v compressed if there is a word for them."""
    return memory_bits(design) | ({"c2v": _word_bits(word, design.code.matrix)} if word else {})


def rams(timing: Timing, word: CheckWord | None) -> Iterator[Store]:
    """Each is as wide as its widest word."""
    design = timing.design
    hardware, code = design.hardware, design.code
    for name, bits in _widths(design).items():
        if hardware.architecture == "fully-parallel":  # registers, each as wide as its node
            yield Store(name, 1, stored_bits(design, word)[name], 1)
            continue
        memory = timing.memories.get(name, timing.memories["posterior"])
        layout, ports = memory.layout, _ports(timing, name, memory)
        by_column = not memory.by_edge
        used = (layout >= 0) & (~cells_of(code.dropped, layout) if by_column else True)
        depth = int(np.count_nonzero(used.reshape(*layout.shape[:2], -1).any(axis=(0, 2))))
        # Block-serial units share one address, and so one RAM.
        copies, lanes = (1, len(layout)) if timing.timetable else (len(layout), layout[0, 0].size)
        if name != "c2v" or not word:
            yield Store(name, copies, lanes * bits, depth, *ports)
        elif timing.timetable:
            weights = np.bincount(timing.timetable.blocks.row)
            row = 2 * word.magnitude_bits + word.choice_bits(int(weights.max()))
            read_ports = ports[0] if timing.timetable.variable else 1
            yield Store("c2v signs", 1, lanes, depth, *ports)
            yield Store("c2v minima", 1, lanes * row, int(np.count_nonzero(weights)), read_ports)
        else:
            yield Store("c2v words", copies, word.bits(lanes), depth, *ports)
    if hardware.bus_width and hardware.double_buffer:
        values = hardware.bus_width // design.format.channel
        depth = -(-np.unique(code.transmitted).size // values)
        yield Store("input buffer", 1, values * design.format.channel, depth)
        width = hardware.output_width or hardware.bus_width
        yield Store("output buffer", 1, width, -(-code.information_bits // width))


def _ports(timing: Timing, name: str, memory: Memory) -> tuple[int, int]:
    """The most words that one RAM is read for in a cycle, and the most that it is written."""
    datapath, hardware = timing.design.datapath, timing.design.hardware
    readers = [f for f in datapath.operations if name in reads(datapath, f)]
    merged = name == "posterior" and "stored" in reads(datapath, "write_back")
    written = name in timing.ports
    if timing.timetable:
        writes = hardware.blocks if written and (memory.by_edge or readers == ["layer"]) else 1
        return max(len(readers) * hardware.blocks + merged * writes, 1), writes
    shape, owners = _Shape(timing), (timing.memories[each] for each in ("c2v", "posterior"))
    operations = dict(zip(datapath.operations, (each.operation for each in owners), strict=False))
    writes = _words_a_slot(shape, memory.name, memory.operation, False) if written else 1
    count = sum(
        _words_a_slot(shape, memory.name, operations[f], operations[f] is Operation.GATHER)
        for f in readers
    )
    return max(count + merged * writes, 1), writes


class _Shape:
    """A timing, which as the key of a cache is equal to those that differ only in arithmetic."""

    def __init__(self, timing: Timing) -> None:
        self.timing, design = timing, timing.design
        owners = tuple((name, each.operation) for name, each in timing.memories.items())
        order = timing.schedule and (timing.schedule.check_rows, timing.schedule.variable_columns)
        slots = [each.tobytes() for each in order or ()]
        self._key = design.code.matrix, design.decoder, design.hardware, owners, *slots

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Shape) and self._key == other._key


@lru_cache(maxsize=64)
def _words_a_slot(shape: _Shape, name: str, operation: Operation, whole_rows: bool) -> int:
    """The most words of one unit's RAM that a slot's edges have, or the whole rows of those."""
    timing = shape.timing
    matrix, memory = timing.design.code.matrix, timing.memories[name]
    layout, depth = memory.layout, memory.layout.shape[1]
    unit, address = np.nonzero(layout >= 0)[:2]
    word = np.zeros(layout.max() + 1, np.int64)
    word[layout[layout >= 0]] = unit * depth + address
    rows = row_lanes(matrix)
    lanes = rows if operation.node == "row" else column_lanes(matrix)
    slots = np.concatenate([phase.slots for phase in timing.plan if phase.operation is operation])
    most, step = 1, 1 + _AT_ONCE // (slots.shape[1] * lanes.shape[1] * rows.shape[1] ** whole_rows)
    for first in range(0, len(slots), step):
        edges = lanes[slots[first : first + step]]
        slot, edges = np.nonzero(edges >= 0)[0], edges[edges >= 0]
        if whole_rows:
            edges = rows[matrix.edge_row[edges]]
            slot, edges = slot[np.nonzero(edges >= 0)[0]], edges[edges >= 0]
        cells = edges if memory.by_edge else matrix.edge_column[edges]
        words = np.sort(slot * len(layout) * depth + word[cells])
        rams = words[np.diff(words, prepend=-1) > 0] // depth
        most = max(most, int(np.unique(rams, return_counts=True)[1].max(initial=0)))
    return most
