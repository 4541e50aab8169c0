"""The plain model's arithmetic for one value, in words."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from refmodel.comparison.outcome import Mismatch
from refmodel.datapath.fixed import FixedPoint
from refmodel.datapath.rules import RULES
from refmodel.design import Design
from refmodel.design.design import datapath_of
from refmodel.engine.stepper import Stepper
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.schedules.steps import Operation


def _number(x: Fraction) -> str:
    return str(x) if x.denominator == 1 else f"{x} ({float(x):.6g})"


def _sum(terms: Sequence[int]) -> str:
    return " ".join([str(terms[0]), *(f"{'-' if x < 0 else '+'} {abs(x)}" for x in terms[1:])])


def _table(rows: Mapping[str, Sequence[int]], marked: int | None) -> Iterator[str]:
    """Aligned rows of numbers, with brackets round the place in question."""
    width = max(len(str(x)) for row in rows.values() for x in row) + 2
    for label, row in rows.items():
        cells = (f"[{x}]" if k == marked else f"{x} " for k, x in enumerate(row))
        yield f"  {label:10}" + " ".join(cell.rjust(width) for cell in cells).rstrip()


class Working:
    """An operation on the memories in `state`: its `inputs`, its `lines` and its `result`.

    Each method yields lines of working, and leaves its value in `result`.
    """

    def __init__(
        self, design: Design, operation: Operation, state: Stepper, mismatch: Mismatch
    ) -> None:
        self.design, self.state, self.mismatch = design, state, mismatch
        self.matrix, self.arithmetic = design.code.matrix, FixedPoint(datapath_of(design))
        self.inputs: dict[str, Any] = {}
        self.result = 0
        self.lines = tuple(self._of(operation))

    def _of(self, operation: Operation) -> Iterator[str]:
        row, column = self.mismatch.row, self.mismatch.column
        assert column is not None
        if operation is Operation.VARIABLE:
            yield from self._variable(column, row)
            return
        assert row is not None
        edges = list(self.matrix.edges_of_row(row))
        columns = self.matrix.edge_column[edges].tolist()
        if operation is Operation.LAYER:
            yield from self._layer(row, edges, columns, columns.index(column))
            return
        v2c = self.state.v2c[edges].tolist()
        self.inputs = {"columns": columns, "v2c": v2c}
        yield f"check({row}) reads"
        yield from _table({"column": columns, "v2c": v2c}, columns.index(column))
        yield from self._check(v2c, columns.index(column))

    def _sat(self, name: str, stage: str, expression: str, x: int) -> str:
        word, self.result = self.design.format.of(stage), self.arithmetic.sat(stage, x)
        clamped = f", since {x} is outside {word.low} to {word.high}" if self.result != x else ""
        return f"{name} = sat_{stage}({expression}) = {self.result}{clamped}"

    def _check(self, v2c: list[int], own: int) -> Iterator[str]:
        others = v2c[:own] + v2c[own + 1 :]
        if not others:
            self.result = self.arithmetic.check(others)
            yield f"a row of one edge sends the largest positive c2v, {self.result}"
            return
        check, sizes = self.design.check, [self.arithmetic.magnitude(x) for x in others]
        negatives, zmin, zsum = sum(x < 0 for x in others), min(sizes), sum(sizes)
        yield f"sign = {'-' if negatives % 2 else '+'}, with {negatives} of the other v2c below 0"
        if (lowest := -self.design.format.of("v2c").high - 1) in others:
            way = self.design.format.most_negative
            yield f"the magnitude of {lowest} is {self.arithmetic.magnitude(lowest)} ({way})"
        yield f"zmin = {zmin}" + (f", zsum = {zsum}" if check.rule == "m-nmsa" else "")
        g, formula = RULES[check.rule](sizes, check), "zmin"
        if check.rule == "normalised":
            exact = _number(check.alpha * zmin)
            formula = f"{check.rounding}({check.alpha} * {zmin}) = {check.rounding} of {exact}"
        elif check.rule == "offset":
            formula = f"max({zmin} - {check.offset}, 0)"
        elif check.rule == "table":
            formula = f"table[{min(zmin, len(check.table) - 1)}]"
        elif check.rule == "m-nmsa" and len(others) > 1 and zsum:
            exact = _number(zmin - check.beta * Fraction(zmin * zmin, zsum))
            filled = f"{zmin} - {check.beta} * {zmin}^2 / {zsum}"
            yield f"zmin - beta * zmin^2 / zsum = {filled} = {exact}"
            formula = f"max({check.rounding} of that, 0)"
        yield f"g = {formula} = {g}"
        signed = -g if negatives % 2 else g
        yield self._sat("c2v", "c2v", str(signed), signed)

    def _variable(self, column: int, row: int | None) -> Iterator[str]:
        design, edges = self.design, self.matrix.edges_of_column(column)
        rows, c2v = self.matrix.edge_row[edges].tolist(), self.state.c2v[edges].tolist()
        channel, own = int(self.state.channel[column]), None if row is None else rows.index(row)
        self.inputs = {"channel": channel, "rows": rows, "c2v": c2v}
        rho = [design.reweight.rho if on else Fraction(1) for on in reweighted_rows(design)[rows]]
        terms = [self.arithmetic.weigh(x, weight) for x, weight in zip(c2v, rho, strict=True)]
        weighed = {} if design.reweight.mode == "none" else {"w(c2v)": terms}
        yield f"variable({column}) reads the channel value {channel}, and"
        yield from _table({"row": rows, "c2v": c2v, **weighed}, own)
        if design.variable.adders == "wide":
            total = channel + sum(terms)
            yield f"total = {_sum([channel, *terms])} = {total}"
        else:
            yield self._sat("total", "posterior", str(channel), channel)
            for term in terms:
                yield self._sat("total", "posterior", _sum([self.result, term]), self.result + term)
            total = self.result
        yield self._sat("posterior", "posterior", str(total), total)
        if own is not None:
            source = design.variable.subtract_from
            minuend = total if source == "total" else self.result
            yield f"{source} - c2v = {_sum([minuend, -c2v[own]])} = {minuend - c2v[own]}"
            yield self._sat("v2c", "v2c", str(minuend - c2v[own]), minuend - c2v[own])

    def _layer(self, row: int, edges: list[int], columns: list[int], own: int) -> Iterator[str]:
        sat, memory = self.arithmetic.sat, self.mismatch.memory
        posterior, old = self.state.posterior[columns].tolist(), self.state.c2v[edges].tolist()
        t = [sat("difference", p - x) for p, x in zip(posterior, old, strict=True)]
        v2c = [sat("v2c", x) for x in t]
        self.inputs = {"columns": columns, "posterior": posterior, "c2v": old, "v2c": v2c}
        yield f"row {row} reads its posteriors and its old c2v"
        rows = {"column": columns, "posterior": posterior, "old c2v": old, "t": t, "v2c": v2c}
        yield from _table(rows, own)
        difference = [posterior[own], -old[own]]
        yield self._sat("t", "difference", _sum(difference), sum(difference))
        if memory == "v2c":
            yield self._sat("v2c", "v2c", str(t[own]), t[own])
            return
        yield from self._check(v2c, own)
        if memory == "posterior":
            terms = [t[own], self.result]
            yield self._sat("posterior", "posterior", _sum(terms), sum(terms))
