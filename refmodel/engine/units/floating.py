"""`refmodel.datapath.floating`, on vectors of doubles."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import xor
from typing import TypeAlias, TypeVar

from refmodel.datapath.floating import CEILING, SUM_PRODUCT_CEILING
from refmodel.datapath.functions import COUNTS
from refmodel.datapath.graph import Node
from refmodel.datapath.remake import Maker
from refmodel.design import Design
from refmodel.engine.ir.function import Function
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.reals import Real, exp_of_minus, log_of_ratio
from refmodel.engine.ir.vectors import Mask, Vector
from refmodel.engine.units import ratios
from refmodel.engine.units.unit import PRIOR, Compute, Iteration, Port, Unit
from refmodel.engine.units.wiring import Wiring

T = TypeVar("T")
Results: TypeAlias = Iterator[tuple[Port, Vector]]
# The odds that some bits' parity is right and that it is wrong. None stands for 1.
Odds: TypeAlias = tuple[Real | None, Real]

_TINY = 1e-300


def _odds_against(x: Real) -> Real:
    return exp_of_minus(abs(x).least(SUM_PRODUCT_CEILING))


def _right(odds: Odds) -> Real:
    return odds[1].like(1.0) if odds[0] is None else odds[0]


def _both(a: Odds, b: Odds) -> Odds:
    if a[0] is None:
        a, b = b, a
    right = _right(a)
    if b[0] is None:
        return a[1].times_plus(b[1], right), right.times_plus(b[1], a[1])
    return a[1].times_plus(b[1], right * b[0]), right.times_plus(b[1], a[1] * b[0])


def _log_odds(odds: Odds) -> Real:
    return log_of_ratio(_right(odds), odds[1]).most(0.0)


def _all_but_one(items: Sequence[T], combine: Callable[[T, T], T]) -> list[T]:
    """For each of two items or more, the others combined, with no need to undo a combination."""
    before, after = [items[0]], [items[-1]]
    for k in range(1, len(items) - 1):
        before.append(combine(before[-1], items[k]))
        after.append(combine(after[-1], items[-1 - k]))
    middle = [combine(before[k - 1], after[-1 - k]) for k in range(1, len(items) - 1)]
    return [after[-1], *middle, before[-1]]


def _ports(name: str, count: int) -> tuple[Port, ...]:
    return tuple((name, k) for k in range(count))


def _reals(given: Mapping[Port, Vector], name: str, count: int) -> list[Real]:
    return [Real.of(given[port]) for port in _ports(name, count)]


class FloatUnits:
    """Where nobody looks, sum-product's v2c is kept as ±exp(-|v2c|), so that a schedule that reads
    one many times takes its exponential once. Where a c2v is only ever added to its column's total,
    it is kept as exp(c2v).
    """

    def __init__(self, design: Design, wiring: Wiring, observed: bool) -> None:
        self.design, self.rule, self.kept = design, design.check.rule, wiring.kept
        self.keeps_odds = not observed and self.rule == "sum-product"
        plain_sums = design.reweight.mode == "none" and 1 not in design.code.matrix.row_weights
        written_first = design.decoder.schedule in ("flooding", "vertical")
        self.keeps_ratios = self.keeps_odds and plain_sums and written_first
        self._prior = [(name, 0) for name in PRIOR if self.keeps_ratios]
        self.tallies = COUNTS["odd_rows"] in wiring.places

    def _unit(
        self,
        reads: Iterable[Port],
        writes: Iterable[Port],
        compute: Callable[[Function, Mapping[Port, Vector]], Results],
        on_a_row: bool = False,
        fixed: tuple[Node, ...] = (),
    ) -> Unit:
        sums = {COUNTS["odd_rows"]: (0, 1)} if on_a_row and self.tallies else {}
        kept = tuple(port for port in writes if port[0] in self.kept)

        def start(f: Function, _: Iteration) -> Compute:
            return lambda given: (
                (port, value)
                for port, value in compute(f, given)
                if port in kept or port[0] == "sum"
            )

        return Unit(tuple(reads), kept, start, fixed, sums)

    def _odd(self, values: Sequence[Real]) -> Results:
        if self.tallies:
            yield ("sum", COUNTS["odd_rows"]), Int.flag(reduce(xor, [x < 0.0 for x in values]))

    def _hard(self, posterior: Real) -> Mask:
        return posterior <= 0.0 if self.design.variable.zero_is else posterior < 0.0

    def _v2c(self, x: Real) -> Real:
        return _odds_against(x).with_sign_of(x) if self.keeps_odds else x

    def _odds(self, v2c: Real) -> Odds:
        return None, abs(v2c) if self.keeps_odds else _odds_against(v2c)

    def _of_odds(self, odds: Odds, sign: Real) -> Real:
        if not self.keeps_ratios:
            return _log_odds(odds).with_sign_of(sign)
        right, wrong, negative = _right(odds), odds[1], sign.signed()
        return wrong.where(negative, right) / right.where(negative, wrong)

    def _curve(self, zmin: Real) -> Real:
        zmin, check = zmin.least(CEILING), self.design.check
        if self.rule == "normalised":
            return zmin * float(check.alpha)
        if self.rule == "offset":
            return (zmin - check.offset * self.design.quantiser.step).most(0.0)
        return zmin

    def _m_nmsa(self, zmin: Real, zsum: Real) -> Real:
        return (zmin - zmin * float(self.design.check.beta) * zmin / zsum.most(_TINY)).most(0.0)

    def _c2v_of_row(self, f: Function, v2c: Sequence[Real]) -> list[Real]:
        if len(v2c) == 1:
            return [self._c2v(f, [])]
        sizes, sign = [abs(x) for x in v2c], reduce(xor, v2c)
        if self.rule == "sum-product":
            odds = _all_but_one([self._odds(x) for x in v2c], _both)
            return [self._of_odds(each, sign ^ x) for each, x in zip(odds, v2c, strict=True)]
        first, second = sizes[0].least(sizes[1]), sizes[0].most(sizes[1])
        for size in sizes[2:]:
            first, second = first.least(size), second.least(first.most(size))
        usual, special = self._curve(first), self._curve(second)
        g = [special.where(size.equals(first), usual) for size in sizes]
        if self.rule == "m-nmsa" and len(v2c) > 2:
            sums = _all_but_one([size.least(CEILING) for size in sizes], Real.__add__)
            g = [self._m_nmsa(zmin, zsum) for zmin, zsum in zip(g, sums, strict=True)]
        return [y.with_sign_of(sign ^ x) for x, y in zip(v2c, g, strict=True)]

    def _c2v(self, f: Function, others: Sequence[Real]) -> Real:
        if not others:
            return Real.constant(f, CEILING)
        sizes = [abs(x) for x in others]
        if self.rule == "sum-product":
            return self._of_odds(reduce(_both, map(self._odds, others)), reduce(xor, others))
        g = self._curve(reduce(Real.least, sizes))
        if self.rule == "m-nmsa" and len(others) > 1:
            g = self._m_nmsa(g, reduce(Real.__add__, (size.least(CEILING) for size in sizes)))
        return g.with_sign_of(reduce(xor, others))

    def load(self, weight: int, kept: frozenset[str]) -> Unit:
        """It limits the channel value where it lies."""

        def compute(given: Mapping[Port, Vector]) -> Results:
            channel = Real.of(given["channel", 0]).least(CEILING).most(-CEILING) + 0.0  # never -0
            values = {"channel": channel, "posterior": channel, "hard": self._hard(channel)}
            values |= ratios.prior(channel, weight) if self.keeps_ratios else {}
            v2c = self._v2c(channel)
            return ((port, values.get(port[0], v2c)) for port in writes)

        ports = ("posterior", 0), ("hard", 0), *_ports("v2c", weight)
        writes = (("channel", 0), *self._prior, *(port for port in ports if port[0] in kept))
        return Unit((("channel", 0),), writes, lambda f, _: compute)

    def update(self, function: str, weight: int) -> Unit:
        """`check`, `variable` or `layer`."""
        return {"check": self._check, "variable": self._variable, "layer": self._layer}[function](
            weight
        )

    def _check(self, weight: int) -> Unit:
        def compute(f: Function, given: Mapping[Port, Vector]) -> Results:
            v2c = _reals(given, "v2c", weight)
            yield from zip(_ports("c2v", weight), self._c2v_of_row(f, v2c), strict=True)
            yield from self._odd(v2c)

        return self._unit(_ports("v2c", weight), _ports("c2v", weight), compute, True)

    def gather(self, weight: int) -> Unit:
        """`check` for the last edge."""

        def compute(f: Function, given: Mapping[Port, Vector]) -> Results:
            v2c = _reals(given, "v2c", len(reads))
            yield ("c2v", 0), self._c2v(f, v2c[: weight - 1])
            yield from self._odd(v2c)

        reads = _ports("v2c", weight - 1 + self.tallies)
        return self._unit(reads, [("c2v", 0)], compute, True)

    def _variable(self, weight: int) -> Unit:
        reweight, make = self.design.reweight, Maker()
        flags: tuple[Node, ...] = ()
        if reweight.mode == "cycles":
            table = tuple(map(int, reweight.rows(self.design.code.matrix)))
            rows = (make.input("rows", k, 0, len(table) - 1) for k in range(weight))
            flags = tuple(make("rom", row, value=table) for row in rows)

        def compute(f: Function, given: Mapping[Port, Vector]) -> Results:
            total, c2v = Real.of(given["channel", 0]), _reals(given, "c2v", weight)
            if self.keeps_ratios:
                own, more = (Real.of(given[port]) for port in self._prior)
                yield from zip(writes, ratios.column(total, own, more, c2v), strict=True)
                return
            for k, x in enumerate(c2v):
                term = x if reweight.mode == "none" else x * float(reweight.rho)
                total += term.where(Int.of(given["fixed", k], 0, 1) > 0, x) if flags else term
            yield from zip(writes, [*(self._v2c(total - x) for x in c2v), total], strict=True)

        reads = ("channel", 0), *self._prior, *_ports("c2v", weight)
        writes = *_ports("v2c", weight), ("posterior", 0)
        return self._unit(reads, writes, compute, fixed=flags)

    def _layer(self, weight: int) -> Unit:
        def compute(f: Function, given: Mapping[Port, Vector]) -> Results:
            posterior, old = (_reals(given, name, weight) for name in ("posterior", "c2v"))
            v2c = [p - r for p, r in zip(posterior, old, strict=True)]
            for k, c2v in enumerate(self._c2v_of_row(f, [self._v2c(x) for x in v2c])):
                yield from (
                    (("c2v", k), c2v),
                    (("posterior", k), v2c[k] + c2v),
                    (("v2c", k), v2c[k]),
                )
            yield from self._odd(posterior)

        reads = *_ports("posterior", weight), *_ports("c2v", weight)
        return self._unit(reads, [*reads, *_ports("v2c", weight)], compute, True)

    def on_signs(self, decide: Unit) -> Unit:
        """The built-in `decide`, given -1 or 1 for each posterior."""

        def start(f: Function, iteration: Iteration) -> Compute:
            compute = decide.start(f, iteration)

            def on_reals(given: Mapping[Port, Vector]) -> Iterable[tuple[Port, Vector]]:
                hard = self._hard(Real.of(given["posterior", 0]))
                sign = Int.constant(f, -1).where(hard, 1)
                return compute({**given, ("posterior", 0): sign.at(64)})

            return on_reals

        return replace(decide, start=start)
