"""The built-in arithmetic, written by hand. It shares nothing with the datapath's graph."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from refmodel.datapath.settings import Check
from refmodel.design import Design
from refmodel.reference.decoder import steps_of
from refmodel.reference.result import Result
from refmodel.schedules.steps import Operation

STAGES = ("channel", "c2v", "v2c", "posterior", "difference")


Rule: TypeAlias = Callable[[Sequence[int], Check], int]

ROUNDINGS: dict[str, Callable[[Fraction], int]] = {
    "floor": math.floor,
    "nearest": lambda x: math.floor(x + Fraction(1, 2)),
    "ceil": math.ceil,
}


def min_sum(others: Sequence[int], check: Check) -> int:
    """g = zmin."""
    return min(others)


def normalised(others: Sequence[int], check: Check) -> int:
    """g = round(alpha * zmin)."""
    return ROUNDINGS[check.rounding](check.alpha * min(others))


def offset(others: Sequence[int], check: Check) -> int:
    """g = max(zmin - offset, 0)."""
    return max(min(others) - check.offset, 0)


def m_nmsa(others: Sequence[int], check: Check) -> int:
    """A row of two edges passes zmin on. A longer one scales it."""
    return others[0] if len(others) == 1 else scaled_minimum(min(others), sum(others), check)


def scaled_minimum(zmin: int, zsum: int, check: Check) -> int:
    """g = max(round(zmin - beta * zmin^2 / zsum), 0), rounding once."""
    if zsum == 0:
        return 0
    return max(ROUNDINGS[check.rounding](zmin - check.beta * Fraction(zmin * zmin, zsum)), 0)


def table(others: Sequence[int], check: Check) -> int:
    """g = table[min(zmin, last index)]."""
    return check.table[min(min(others), len(check.table) - 1)]


RULES: dict[str, Rule] = {
    "m-nmsa": m_nmsa,
    "min-sum": min_sum,
    "normalised": normalised,
    "offset": offset,
    "table": table,
}


class FixedPoint:
    """Saturating integers, in LSBs."""

    def __init__(self, datapath: Design) -> None:
        self.datapath = datapath
        self.formats = {stage: datapath.format.of(stage) for stage in STAGES}

    def sat(self, stage: str, x: int) -> int:
        """Clamp x to the range of a stage's width."""
        return self.formats[stage].sat(x)

    def magnitude(self, v2c: int) -> int:
        """|v2c|, except that -2^(w-1) has no positive twin, and hardware differs on it."""
        high = self.formats["v2c"].high
        if v2c == -high - 1:
            return {"widen": high + 1, "clamp": high, "wrap": 0}[self.datapath.format.most_negative]
        return abs(v2c)

    def check(self, others: Sequence[int]) -> int:
        """c2v = sat_c2v(sign * g), from the v2c of the row's other edges."""
        if not others:
            return self.formats["c2v"].high
        sign = -1 if sum(v2c < 0 for v2c in others) % 2 else 1
        settings = self.datapath.check
        g = RULES[settings.rule]([self.magnitude(v2c) for v2c in others], settings)
        return self.sat("c2v", sign * g)

    def weigh(self, c2v: int, rho: Fraction) -> int:
        """w(x) = sign(x) * round(rho * |x|). Without reweighting, rho is 1."""
        if rho == 1:
            return c2v
        size = ROUNDINGS[self.datapath.check.rounding](rho * abs(c2v))
        return -size if c2v < 0 else size

    def variable(
        self, channel: int, c2v: Sequence[int], rho: Sequence[Fraction]
    ) -> tuple[int, list[int]]:
        """total = channel + sum of w(c2v), and from it the posterior and each edge's v2c."""
        terms = [self.weigh(x, weight) for x, weight in zip(c2v, rho, strict=True)]
        if self.datapath.variable.adders == "wide":
            total = channel + sum(terms)
        else:
            total = self.sat("posterior", channel)
            for term in terms:
                total = self.sat("posterior", total + term)
        posterior = self.sat("posterior", total)
        minuend = total if self.datapath.variable.subtract_from == "total" else posterior
        return posterior, [self.sat("v2c", minuend - x) for x in c2v]

    def hard(self, posterior: int) -> int:
        """1 below 0, 0 above it, and `zero_is` at 0."""
        return self.datapath.variable.zero_is if posterior == 0 else int(posterior < 0)


class Frame:
    """A frame being decoded. c2v and v2c are by edge; channel and posterior by column.

    An operation only reads. It returns its writes, as (memory, index, value), for `commit`.
    """

    def __init__(self, design: Design, arithmetic: FixedPoint, channel: Sequence[int]) -> None:
        self.matrix = design.code.matrix
        self.arithmetic: FixedPoint = arithmetic
        self.column_of: list[int] = self.matrix.edge_column.tolist()
        self.row_of: list[int] = self.matrix.edge_row.tolist()
        self.rho = [
            design.reweight.rho if on else Fraction(1) for on in design.reweight.rows(self.matrix)
        ]

        sat = arithmetic.sat
        self.channel: list[int] = [sat("channel", x) for x in channel]
        self.c2v: list[int] = [sat("c2v", 0) for _ in self.column_of]
        self.v2c: list[int] = [sat("v2c", self.channel[c]) for c in self.column_of]
        self.posterior: list[int] = [sat("posterior", x) for x in self.channel]

    def check(self, row: int) -> list[tuple[str, int, int]]:
        """check(r): the c2v of each of the row's edges."""
        return [("c2v", e, self._c2v(e)) for e in self.matrix.edges_of_row(row)]

    def gather(self, column: int) -> list[tuple[str, int, int]]:
        """The c2v of each of the column's edges."""
        return [("c2v", e, self._c2v(e)) for e in self.matrix.edges_of_column(column)]

    def _c2v(self, edge: int) -> int:
        row = self.matrix.edges_of_row(self.row_of[edge])
        return self.arithmetic.check([self.v2c[e] for e in row if e != edge])

    def variable(self, column: int) -> list[tuple[str, int, int]]:
        """variable(c): the column's posterior, and the v2c of each of its edges."""
        edges = self.matrix.edges_of_column(column)
        posterior, v2c = self.arithmetic.variable(
            self.channel[column],
            [self.c2v[e] for e in edges],
            [self.rho[self.row_of[e]] for e in edges],
        )
        messages = zip(edges, v2c, strict=True)
        return [("posterior", column, posterior)] + [("v2c", e, x) for e, x in messages]

    def layer(self, row: int) -> list[tuple[str, int, int]]:
        """Take the row's old c2v out of its posteriors, run check(r), and put the new ones in."""
        sat, edges = self.arithmetic.sat, self.matrix.edges_of_row(row)
        t = {e: sat("difference", self.posterior[self.column_of[e]] - self.c2v[e]) for e in edges}
        v2c = {e: sat("v2c", t[e]) for e in edges}
        writes: list[tuple[str, int, int]] = []
        for e in edges:
            c2v = self.arithmetic.check([v2c[other] for other in edges if other != e])
            writes += [
                ("v2c", e, v2c[e]),
                ("c2v", e, c2v),
                ("posterior", self.column_of[e], sat("posterior", t[e] + c2v)),
            ]
        return writes

    def compute(self, operation: Operation, node: int) -> list[tuple[str, int, int]]:
        """The writes of one operation on one row or column."""
        return {
            Operation.CHECK: self.check,
            Operation.GATHER: self.gather,
            Operation.VARIABLE: self.variable,
            Operation.LAYER: self.layer,
        }[operation](node)

    def commit(self, writes: Iterable[tuple[str, int, int]]) -> None:
        """Store an operation's results."""
        for memory, index, value in writes:
            getattr(self, memory)[index] = value


def decisions(frame, posterior):
    hard = np.array([frame.arithmetic.hard(x) for x in posterior], np.uint8)
    return hard, not frame.matrix.syndrome(hard).any()


def iterate(design, frame):
    for count in range(1, design.decoder.iterations + 1):
        for step in steps_of(design, frame):
            for node in step.nodes.tolist():
                frame.commit(frame.compute(step.operation, node))
        yield count
        if design.decoder.early_stop and decisions(frame, frame.posterior)[1]:
            return


def decode_by_hand(design, frames):
    outcomes = []
    for channel in frames.tolist():
        frame = Frame(design, FixedPoint(design), channel)
        *_, iterations = iterate(design, frame)
        hard, converged = decisions(frame, frame.posterior)
        outcomes.append((hard, frame.posterior, iterations, converged))
    return Result(*(np.array(field) for field in zip(*outcomes, strict=True)))
