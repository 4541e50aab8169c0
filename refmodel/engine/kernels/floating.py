"""`refmodel.datapath.floating`, on vectors."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from refmodel.datapath.floating import CEILING, SUM_PRODUCT_CEILING
from refmodel.datapath.settings import Datapath
from refmodel.engine.ir.function import Function, Pointer
from refmodel.engine.ir.reals import Real, exp_of_minus, log_of_ratio
from refmodel.engine.ir.vectors import Mask
from refmodel.engine.kernels.arithmetic import all_but_one, least, of_least_other, parity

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


class FloatLanes:
    """Doubles.

    Where nobody looks at v2c, `lazy` keeps sum-product's as ±exp(-|v2c|), so that a schedule that
    reads one many times takes its exponential once.
    """

    def __init__(self, function: Function, datapath: Datapath, rho: Fraction, lazy: bool) -> None:
        self.function, self.datapath, self.rho = function, datapath, rho
        self.rule = datapath.check.rule
        self.keeps_odds = lazy and self.rule == "sum-product"

    def _odds(self, v2c: Real) -> Odds:
        return None, abs(v2c) if self.keeps_odds else _odds_against(v2c)

    def load(self, stage: str, source: Pointer) -> Real:
        return Real.load(source)

    def zero(self) -> Real:
        return Real.constant(self.function, 0.0)

    def sat(self, stage: str, x: Real) -> Real:
        if stage == "v2c" and self.keeps_odds:
            return _odds_against(x).with_sign_of(x)
        return x.least(CEILING).most(-CEILING) if stage == "channel" else x

    def sat_sum(self, stage: str, a: Real, sign: int, b: Real) -> Real:
        return a + b if sign > 0 else a - b

    def _curve(self, zmin: Real) -> Real:
        zmin, check = zmin.least(CEILING), self.datapath.check
        if self.rule == "normalised":
            return zmin * float(check.alpha)
        if self.rule == "offset":
            return (zmin - check.offset * self.datapath.quantiser.step).most(0.0)
        return zmin

    def _m_nmsa(self, zmin: Real, zsum: Real) -> Real:
        return (zmin - zmin * float(self.datapath.check.beta) * zmin / zsum.most(_TINY)).most(0.0)

    def check(self, v2c: Sequence[Real]) -> list[Real]:
        sizes, sign = [abs(x) for x in v2c], parity(v2c)
        if self.rule == "sum-product":
            g = [_log_odds(odds) for odds in all_but_one([self._odds(x) for x in v2c], _both)]
        else:
            g = of_least_other(sizes, self._curve)
        if self.rule == "m-nmsa" and len(v2c) > 2:
            sums = all_but_one([size.least(CEILING) for size in sizes], Real.__add__)
            g = [self._m_nmsa(zmin, zsum) for zmin, zsum in zip(g, sums, strict=True)]
        return [y.with_sign_of(sign ^ x) for x, y in zip(v2c, g, strict=True)]

    def check_one(self, others: Sequence[Real]) -> Real:
        if not others:
            return Real.constant(self.function, CEILING)
        sizes = [abs(x) for x in others]
        if self.rule == "sum-product":
            g = _log_odds(reduce(_both, map(self._odds, others)))
        else:
            g = self._curve(least(sizes))
        if self.rule == "m-nmsa" and len(others) > 1:
            g = self._m_nmsa(g, reduce(Real.__add__, (size.least(CEILING) for size in sizes)))
        return g.with_sign_of(parity(others))

    def variable(
        self, channel: Real, c2v: Sequence[Real], weighted: Sequence[Mask | bool]
    ) -> tuple[Real, list[Real]]:
        total = channel
        for x, on in zip(c2v, weighted, strict=True):
            term = x if on is False else x * float(self.rho)
            total += term if isinstance(on, bool) else term.where(on, x)
        return total, [self.sat("v2c", total - x) for x in c2v]

    def hard(self, posterior: Real) -> Mask:
        return posterior <= 0.0 if self.datapath.variable.zero_is else posterior < 0.0
