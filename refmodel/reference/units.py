"""The memories of one frame, and the operations that read and write them.

What an operation computes is the datapath's. This file says which cells it is given, and where
its results go.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from refmodel.datapath.functions import COUNTS
from refmodel.design import Design
from refmodel.hardware.timing import edge_lists
from refmodel.reference.floating import FloatUnits
from refmodel.schedules.steps import Operation

# A memory, a cell of it and a value; or "tally", a place and what is added there.
Write: TypeAlias = tuple[str, int, Any]
Values: TypeAlias = Mapping[str, Sequence[Any]]

PLACES = max(COUNTS.values()) + 1
BY_COLUMN = ("channel", "posterior")


class Frame:
    """A frame being decoded. c2v, v2c and state are by edge; channel and posterior by column.

    An operation only reads. It returns its writes, for `commit`.
    """

    def __init__(self, design: Design, channel: Sequence[Any], floating: bool = False) -> None:
        self.design, matrix, order = design, design.code.matrix, edge_lists(design)
        self.matrix, self._floats = matrix, FloatUnits(design) if floating else None
        self.column_of: list[int] = matrix.edge_column.tolist()
        self.row_of: list[int] = matrix.edge_row.tolist()
        self.row_edges = _cut(order.by_row.tolist(), matrix.row_start.tolist())
        self.column_edges = _cut(order.by_column.tolist(), matrix.column_start.tolist())

        zero = 0.0 if floating else 0
        self.channel = [self._floats.limited(x) for x in channel] if self._floats else list(channel)
        self.posterior: list[Any] = [zero] * matrix.columns
        self.c2v: list[Any] = [zero] * matrix.edges
        self.v2c: list[Any] = [zero] * matrix.edges
        self.state = [0] * matrix.edges
        self.tally = [0] * PLACES
        for column, edges in enumerate(self.column_edges):
            if edges:
                loaded = self.run("load", len(edges), self.read_column(column))
                self.posterior[column] = loaded["posterior"][0]
                self.commit(("v2c", edge, loaded["v2c"][0]) for edge in edges)

    def run(self, function: str, weight: int, inputs: Values) -> Values:
        """One of the datapath's functions. Every input and output is a list."""
        if self._floats:
            return self._floats.run(function, weight, inputs)
        return self.design.datapath.graph(function, weight)(inputs)

    def read_edges(self, edges: Sequence[int]) -> dict[str, list[Any]]:
        """What some edges hold."""
        return {name: [getattr(self, name)[e] for e in edges] for name in ("c2v", "v2c", "state")}

    def read_row(self, edges: Sequence[int], iteration: int) -> dict[str, list[Any]]:
        """What a function on the row of these edges may ask for."""
        row, columns = self.row_of[edges[0]], [self.column_of[e] for e in edges]
        return {
            **self.read_edges(edges),
            **{name: [getattr(self, name)[c] for c in columns] for name in BY_COLUMN},
            "column_weights": [len(self.column_edges[c]) for c in columns],
            "row": [row],
            "block_row": [row // (self.matrix.lifting or 1)],
            "iteration": [iteration],
        }

    def read_column(self, column: int, iteration: int = 0) -> dict[str, list[Any]]:
        """What a function on a column may ask for."""
        edges = self.column_edges[column]
        return {
            **self.read_edges(edges),
            **{name: [getattr(self, name)[column]] for name in BY_COLUMN},
            "rows": [self.row_of[e] for e in edges],
            "column": [column],
            "iteration": [iteration],
        }

    def writes(self, outputs: Values, edges: Sequence[int]) -> list[Write]:
        """Where the results of a function on these edges go."""
        cells = {"tally": range(PLACES), "posterior": [self.column_of[e] for e in edges]}
        return [
            (name, cell, value)
            for name, values in outputs.items()
            for cell, value in zip(cells.get(name, edges), values, strict=False)
        ]

    def on_row(self, function: str, row: int, iteration: int) -> list[Write]:
        """`check` or `layer`."""
        edges = self.row_edges[row]
        return self.writes(self.run(function, len(edges), self.read_row(edges, iteration)), edges)

    def variable(self, column: int, iteration: int) -> list[Write]:
        """`variable`."""
        edges, inputs = self.column_edges[column], self.read_column(column, iteration)
        return self.writes(self.run("variable", len(edges), inputs), edges)

    def gather(self, column: int, iteration: int) -> list[Write]:
        """`check` on each of a column's rows, of which only the column's own edge is kept."""
        return [
            (name, cell, value)
            for edge in self.column_edges[column]
            for name, cell, value in self.on_row("check", self.row_of[edge], iteration)
            if name == "tally" or cell == edge
        ]

    def compute(self, operation: Operation, node: int, iteration: int = 0) -> list[Write]:
        """The writes of one operation on a row or column, after so many whole iterations."""
        if operation is Operation.VARIABLE:
            return self.variable(node, iteration)
        if operation is Operation.GATHER:
            return self.gather(node, iteration)
        return self.on_row("layer" if operation is Operation.LAYER else "check", node, iteration)

    def commit(self, writes: Iterable[Write]) -> None:
        """Store an operation's results."""
        for memory, cell, value in writes:
            getattr(self, memory)[cell] = self.tally[cell] + value if memory == "tally" else value


def _cut(edges: list[int], starts: list[int]) -> list[list[int]]:
    return [edges[start:stop] for start, stop in itertools.pairwise(starts)]
