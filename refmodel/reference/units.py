"""The memories of one frame, and the four operations that read and write them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Generic

from refmodel.datapath.interface import Arithmetic, Number
from refmodel.design import Design
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.schedules.steps import Operation


class Frame(Generic[Number]):
    """A frame being decoded. c2v and v2c are by edge; channel and posterior by column.

    An operation only reads. It returns its writes, as (memory, index, value), for `commit`.
    """

    def __init__(
        self, design: Design, arithmetic: Arithmetic[Number], channel: Sequence[Number]
    ) -> None:
        self.matrix = design.code.matrix
        self.arithmetic: Arithmetic[Number] = arithmetic
        self.column_of: list[int] = self.matrix.edge_column.tolist()
        self.row_of: list[int] = self.matrix.edge_row.tolist()
        self.rho = [design.reweight.rho if on else Fraction(1) for on in reweighted_rows(design)]

        sat = arithmetic.sat
        self.channel: list[Number] = [sat("channel", x) for x in channel]
        self.c2v: list[Number] = [sat("c2v", 0) for _ in self.column_of]
        self.v2c: list[Number] = [sat("v2c", self.channel[c]) for c in self.column_of]
        self.posterior: list[Number] = [sat("posterior", x) for x in self.channel]

    def check(self, row: int) -> list[tuple[str, int, Number]]:
        """check(r): the c2v of each of the row's edges."""
        return [("c2v", e, self._c2v(e)) for e in self.matrix.edges_of_row(row)]

    def gather(self, column: int) -> list[tuple[str, int, Number]]:
        """The c2v of each of the column's edges."""
        return [("c2v", e, self._c2v(e)) for e in self.matrix.edges_of_column(column)]

    def _c2v(self, edge: int) -> Number:
        row = self.matrix.edges_of_row(self.row_of[edge])
        return self.arithmetic.check([self.v2c[e] for e in row if e != edge])

    def variable(self, column: int) -> list[tuple[str, int, Number]]:
        """variable(c): the column's posterior, and the v2c of each of its edges."""
        edges = self.matrix.edges_of_column(column)
        posterior, v2c = self.arithmetic.variable(
            self.channel[column],
            [self.c2v[e] for e in edges],
            [self.rho[self.row_of[e]] for e in edges],
        )
        messages = zip(edges, v2c, strict=True)
        return [("posterior", column, posterior)] + [("v2c", e, x) for e, x in messages]

    def layer(self, row: int) -> list[tuple[str, int, Number]]:
        """Take the row's old c2v out of its posteriors, run check(r), and put the new ones in."""
        sat, edges = self.arithmetic.sat, self.matrix.edges_of_row(row)
        t = {e: sat("difference", self.posterior[self.column_of[e]] - self.c2v[e]) for e in edges}
        v2c = {e: sat("v2c", t[e]) for e in edges}
        writes: list[tuple[str, int, Number]] = []
        for e in edges:
            c2v = self.arithmetic.check([v2c[other] for other in edges if other != e])
            writes += [
                ("v2c", e, v2c[e]),
                ("c2v", e, c2v),
                ("posterior", self.column_of[e], sat("posterior", t[e] + c2v)),
            ]
        return writes

    def compute(self, operation: Operation, node: int) -> list[tuple[str, int, Number]]:
        """The writes of one operation on one row or column."""
        return {
            Operation.CHECK: self.check,
            Operation.GATHER: self.gather,
            Operation.VARIABLE: self.variable,
            Operation.LAYER: self.layer,
        }[operation](node)

    def commit(self, writes: Iterable[tuple[str, int, Number]]) -> None:
        """Store an operation's results."""
        for memory, index, value in writes:
            getattr(self, memory)[index] = value
