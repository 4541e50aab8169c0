"""What every layout of a design's memories has, and what a kernel that decodes frames needs."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.edge_order import EdgeOrder
from refmodel.datapath.functions import HISTORY, TALLIES
from refmodel.engine.ir.integers import bits_for
from refmodel.engine.ir.target import CACHE_LINE
from refmodel.engine.kernels.frame import Control, Stage
from refmodel.engine.kernels.shape import MEMORIES, Lanes, Shape
from refmodel.engine.records import Table
from refmodel.engine.units.design import Units
from refmodel.engine.units.unit import FIRST_COUNT, PRIOR, SYNDROME
from refmodel.hardware.timing import edge_lists
from refmodel.support.arrays import Array, Ints

BY_COLUMN = ("channel", "posterior", "hard", *PRIOR)


def by_weight(weights: Ints) -> Iterator[tuple[int, Ints]]:
    """Each weight but 0, and the nodes that have it."""
    for weight in np.flatnonzero(np.bincount(weights)[1:]) + 1:
        yield int(weight), np.flatnonzero(weights == weight)


def edges_of(matrix: Matrix, order: EdgeOrder, node: str, nodes: Array, weight: int) -> Ints:
    """The first so many edges of some rows or columns, in their lists' order, on a new axis."""
    starts = matrix.row_start if node == "row" else matrix.column_start
    edges = order.by_row if node == "row" else order.by_column
    return np.asarray(edges[starts[nodes, None] + np.arange(weight)])


class Layout:
    """A subclass fills `table`, `sizes` and `programs`: load, iteration, decide and parity."""

    def __init__(self, units: Units, kind: Lanes, lanes: int) -> None:
        self.units, self.kind, self.lanes = units, kind, lanes
        self.design, self.matrix = units.design, units.design.code.matrix
        self.order = edge_lists(self.design)
        self.table = Table()
        self.programs: dict[str, Ints] = {}
        self.taps: dict[str, Ints] = {}  # cells of the posterior memory that record each edge
        self.shared: dict[str, str] = {}  # a memory that lies where another does
        cell = lanes if kind is Lanes.FRAMES else 1
        totals = FIRST_COUNT + 3 * len(units.stages)
        self.sizes = {"totals": totals * cell, "history": HISTORY * TALLIES * cell}
        self.sizes |= {"verdict": 2 * cell, "outside": 1}
        stop = units.test("stop")
        unused = [np.zeros(1, np.int32)] * len(stop.reads + stop.writes)
        self.programs["stop"] = self.table.runs(self.table.add("stop", stop, 1, unused))

    def edges_of(self, node: str, nodes: Array, weight: int) -> Ints:
        """The lists of some rows or columns."""
        return edges_of(self.matrix, self.order, node, nodes, weight)

    def always_written(self, memory: str, *functions: str) -> bool:
        """Whether some functions run, and write a memory at every weight."""
        arms = [arm for arm in self.table.arms if arm.function in functions]
        return bool(arms) and all((memory, 0) in arm.unit.writes for arm in arms)

    @property
    def remembers(self) -> bool:
        """Whether a test depends on the last one, or on what the iteration has counted."""
        units = self.units
        updates = (arm for arm in self.table.arms if arm.function not in ("decide", "parity"))
        counts = any(place < SYNDROME for arm in updates for place in arm.unit.sums)
        return counts or bool(units.readers("previous") or units.readers("history"))

    @property
    def fresh_c2v(self) -> bool:
        """Whether the first iteration's layers can read zeros from elsewhere."""
        return self.units.readers("c2v") == {"layer"} and self.always_written("c2v", "layer")

    def cleared(self) -> list[str]:
        """The memories that may be read before they are written."""
        kept, first_read = self.units.wiring.kept, self.units.readers("c2v") == {"variable"}
        whole = self.design.decoder.schedule in ("flooding", "vertical")
        written = first_read and whole and self.always_written("c2v", "check", "gather")
        return [*["c2v"] * ("c2v" in kept and not (written or self.fresh_c2v)), *{"state"} & kept]

    def _elements(self) -> dict[str, str]:
        units, widths = self.units, self.design.format
        bits = {name: 8 * np.dtype(widths.of(name).dtype).itemsize for name in MEMORIES[:5]}
        if not units.observed:
            bits["state"] = bits_for(0, widths.of("state").high)
        for name, other in self.shared.items():
            bits[name] = bits[other] = max(bits[name], bits[other])
        inputs = (node for node in units.datapath.graph("stop").nodes if node.op == "input")
        wide = units.observed or any(bits_for(min(x.low, -1), x.high) > 32 for x in inputs)
        bits |= {"totals": 32 << wide, "history": 32 << wide, "verdict": 8, "outside": 8}
        bits["hard"] = 64 if self.kind is Lanes.FRAMES else 8
        elements = {name: f"i{width}" for name, width in bits.items()}
        if units.floating:
            elements |= dict.fromkeys(MEMORIES[:4], "double")
        return elements | dict.fromkeys(PRIOR, "double") | {"zeros": elements["c2v"]}

    @cached_property
    def shape(self) -> Shape:
        """What the kernel depends on, once the table is full."""
        arms = tuple(self.table.arms)
        return Shape(self.kind, self.lanes, self.units.target, self._elements(), arms)

    def control(self) -> tuple[Control, Ints]:
        """The course of a frame, and the program that its stages are in."""
        units, decoder, stages, at = self.units, self.design.decoder, {}, 0
        programs = {name: self.programs[name] for name in ("load", "iteration", "decide", "parity")}
        for name, program in programs.items():
            stages[name] = Stage(at, at := at + program.size, self.table.arms_in(program))
        every_test, word = decoder.early_stop or self.remembers, self.design.format.of("channel")
        control = Control(
            stages,
            None if units.floating else (word.low, word.high),
            {name: self.sizes[name] for name in self.cleared() if name in self.sizes},
            self.fresh_c2v,
            decoder.early_stop,
            decoder.first_test,
            every_test,
            posterior_last=not every_test and units.readers("posterior") <= {"decide", "parity"},
            any_failure=SYNDROME in units.places and not units.counts_failures,
            plain_parity=units.parity_is_plain(),
        )
        return control, np.concatenate(list(programs.values()))

    def memories(self, spare: int = 0) -> "Memories":
        """A fresh set, each with some more cells at its end."""
        reach = max(
            (abs(at) for arm in self.table.arms if arm.function == "layer" for _, at in arm.reads),
            default=0,
        )
        sizes = {**self.sizes, "zeros": 2 * reach + self.lanes}
        arrays = {
            name: _aligned(sizes.get(name, 0) + spare, self.shape.dtype(name))
            for name in MEMORIES
            if name not in self.shared
        }
        arrays["zeros"] = arrays["zeros"][reach:]  # a record's offsets may be negative
        return Memories(arrays | {name: arrays[other] for name, other in self.shared.items()})


class Memories:
    """One frame's, or one batch's. `address` is the kernel's argument `memories`."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays
        self._addresses = np.array([arrays[name].ctypes.data for name in MEMORIES], np.int64)
        self.address = self._addresses.ctypes.data


def _aligned(size: int, dtype: str) -> Array:
    raw = np.zeros(size * np.dtype(dtype).itemsize + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + len(raw) - CACHE_LINE].view(dtype)
