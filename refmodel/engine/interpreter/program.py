"""A design as calls of its units: which function runs on which node, and on which cells."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.graph import Graph, Node, needed
from refmodel.design import Design
from refmodel.engine.interpreter.assembly import Assembly
from refmodel.engine.interpreter.kernel import Op
from refmodel.hardware.pipeline import Event
from refmodel.hardware.timing import edge_lists, pipeline_of
from refmodel.reference.units import PLACES
from refmodel.schedules.steps import Operation, Step, fixed_steps
from refmodel.support.arrays import Array, Ints

# For each graph, the nodes whose greatest values are wanted, by their numbers among all.
Probes: TypeAlias = Mapping[Graph, Sequence[tuple[int, Node]]]

UNITS = ("load", "check", "variable", "layer", "read", "write_back", "decide", "parity")
SYNDROME, PEAKS = PLACES, PLACES + 1  # the rows of `totals` after the tallies

_FACTS = ("edge", "column", "row", "block_row", "column_weights", "frame")
# What each memory has a cell for. A pipeline holds what an edge read, and what it will write.
_CELLS = {"channel": "column", "posterior": "column", "hard": "column", "iteration": "frame"}
_CELLS |= dict.fromkeys(("c2v", "v2c", "state", "read", "new", "old_c2v"), "edge")
_SOURCES = {"rows": "row", "previous": "hard", "stored": "posterior"}


class Port(NamedTuple):
    """Where a value is: a row of `facts`, and the cell that it counts from, if it is not a fact."""

    fact: int
    base: int | None


class Program:
    """A call is a unit, where its node's `edges` start, and the one edge that it stores, or -1."""

    def __init__(self, design: Design, probes: Probes | None = None) -> None:
        self.design, self.probes = design, probes or {}
        matrix = self.matrix = design.code.matrix
        self.pipeline, order = pipeline_of(design), edge_lists(design)
        self.edges = np.concatenate([*order, np.arange(matrix.edges)], dtype=np.int32)
        self.facts = _facts(matrix)
        sizes = {"column": matrix.columns, "edge": matrix.edges, "frame": 1}
        self.cells: dict[str, slice] = {}
        self.size = 0
        for name, each in _CELLS.items():
            self.cells[name] = slice(self.size, self.size + sizes[each])
            self.size += sizes[each]
        self.peaks = max((k + 1 for each in self.probes.values() for k, _ in each), default=0)
        self._assemble()

    def _assemble(self) -> None:
        datapath, matrix = self.design.datapath, self.matrix
        functions = {*datapath.functions, *["read", "write_back"] * bool(self.pipeline)} - {"stop"}
        heaviest = max(matrix.row_weights.max(), matrix.column_weights.max())
        self.spans = np.zeros(((int(heaviest) + 1) * len(UNITS), 2), np.int64)
        parts, at, self.registers = [], 0, 1
        for function in sorted(functions):
            by_column = function in ("load", "variable", "decide")
            for weight in datapath.weights("variable" if by_column else "parity"):
                assembly = self._unit(function, weight)
                self.spans[_unit(function, weight)] = at, at + len(assembly.code)
                parts.append(assembly.finished())
                at, self.registers = at + len(parts[-1]), max(self.registers, assembly.registers)
        self.code = np.concatenate(parts)

    def graph(self, function: str, weight: int) -> Graph | None:
        """What a unit computes, unless it only copies."""
        datapath = self.design.datapath
        return datapath.graph(function, weight) if function in datapath.functions else None

    def port(self, function: str, name: str, writing: bool = False) -> Port:
        """Where one of a function's inputs or outputs is."""
        if self.pipeline and name == "posterior":
            places = {"layer": ("read", "new"), "write_back": ("new", name)}
            name = places.get(function, (name, name))[writing]
        name = _SOURCES.get(name, name)
        if name in _FACTS:
            return Port(_FACTS.index(name), None)
        return Port(_FACTS.index(_CELLS[name]), self.cells[name].start)

    def _unit(self, function: str, weight: int) -> Assembly:
        assembly, graph = Assembly(), self.graph(function, weight)

        def load(name: str, k: int, reader: str = "") -> int:
            fact, base = self.port(reader, name)
            return assembly(Op.FACT if base is None else Op.LOAD, fact, k, base or 0)

        def store(name: str, k: int, register: int, writer: str = "") -> None:
            fact, base = self.port(writer, name, writing=True)
            assembly.code.append((Op.STORE, register, fact, k, base or 0))

        layer = self.graph("layer", weight) if function == "write_back" else None
        if layer and "posterior" not in layer.outputs:
            return assembly
        if graph is None:
            source, target = ("posterior", "read") if function == "read" else ("new", "posterior")
            store(target, 0, load(source, 0))
            return assembly
        probes = self.probes.get(graph, ())
        nodes = needed([*graph.nodes, *(node for _, node in probes)]) if probes else graph.nodes
        for node in (node for node in nodes if node.op == "input"):
            assembly.register[node] = load(node.value[0], node.value[1], function)
        assembly.add(nodes)
        assembly.code += [(Op.PEAK, assembly.register[n], PEAKS + k, 0, 0) for k, n in probes]
        for k in range(weight if self.pipeline and function == "layer" else 0):
            store("old_c2v", k, load("c2v", k))
        for name, outputs in graph.outputs.items():
            spread = weight if (function, name) == ("load", "v2c") else 1
            for k, node in enumerate(outputs * spread):
                if name in ("tally", "fails"):
                    row = k if name == "tally" else SYNDROME
                    assembly.code.append((Op.TALLY, assembly.register[node], row, 0, 0))
                else:
                    store(name, k, assembly.register[node], function)
        return assembly

    def on_rows(self, function: str, rows: Ints, only: Ints | int = -1) -> Ints:
        """The calls of a function on some rows."""
        matrix = self.matrix
        return _calls(function, matrix.row_weights[rows], matrix.row_start[rows], only)

    def on_columns(self, function: str, columns: Ints) -> Ints:
        """Likewise, on columns."""
        first = self.matrix.edges + self.matrix.column_start[columns]
        return _calls(function, self.matrix.column_weights[columns], first)

    def on_edges(self, function: str, edges: Ints) -> Ints:
        """Likewise, on single edges."""
        weights = self.matrix.row_weights[self.matrix.edge_row[edges]]
        return _calls(function, weights, 2 * self.matrix.edges + edges)

    def of_steps(self, steps: Iterable[Step]) -> Ints:
        """The calls of some steps of a schedule."""
        matrix, parts = self.matrix, []
        for step in steps:
            if step.operation is Operation.GATHER:
                edges = np.concatenate([matrix.edges_of_column(c) for c in step.nodes])
                parts.append(self.on_rows("check", matrix.edge_row[edges], edges))
            elif step.operation is Operation.VARIABLE:
                parts.append(self.on_columns("variable", step.nodes))
            else:
                parts.append(self.on_rows(step.operation.name.lower(), step.nodes))
        return np.concatenate(parts)

    @cached_property
    def loading(self) -> Ints:
        """The calls that start a frame."""
        calls = self.on_columns("load", self.matrix.used_columns)
        if not self.pipeline:
            return calls
        return np.concatenate([calls, self.on_edges("read", np.flatnonzero(self.pipeline.early))])

    @cached_property
    def iteration(self) -> Ints:
        """The calls of an iteration, unless the schedule is adaptive."""
        if not self.pipeline:
            return self.of_steps(fixed_steps(self.design))
        kinds, nodes = self.pipeline.events
        calls = np.empty((len(nodes), 3), np.int32)
        calls[kinds == Event.READ] = self.on_edges("read", nodes[kinds == Event.READ])
        calls[kinds == Event.LAYER] = self.on_rows("layer", nodes[kinds == Event.LAYER])
        calls[kinds == Event.WRITE] = self.on_edges("write_back", nodes[kinds == Event.WRITE])
        return calls

    @cached_property
    def deciding(self) -> Ints:
        """The first calls of a test."""
        return self.on_columns("decide", self.matrix.used_columns)

    @cached_property
    def checking(self) -> Ints:
        """The rest of them."""
        return self.on_rows("parity", self.matrix.used_rows)


def _unit(function: str, weight: Ints | int) -> Ints | int:
    return weight * len(UNITS) + UNITS.index(function)


def _calls(function: str, weights: Ints, first: Ints, only: Ints | int = -1) -> Ints:
    calls = np.empty((len(first), 3), np.int32)
    calls[:, 0], calls[:, 1], calls[:, 2] = _unit(function, weights.astype(np.int32)), first, only
    return calls


@lru_cache(maxsize=4)
def _facts(matrix: Matrix) -> Array:
    row, column = matrix.edge_row, matrix.edge_column
    facts = row // (matrix.lifting or 1), matrix.column_weights[column], np.zeros_like(row)
    return np.array([np.arange(matrix.edges), column, row, *facts], np.int32)
