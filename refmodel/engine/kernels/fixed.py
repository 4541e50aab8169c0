"""`refmodel.datapath.fixed`, on vectors."""

from collections.abc import Sequence
from fractions import Fraction

from refmodel.datapath.fixed import STAGES
from refmodel.datapath.settings import Datapath
from refmodel.engine.ir.function import Function, Pointer
from refmodel.engine.ir.integers import Int, bits_for, exact_sum, signed_range
from refmodel.engine.ir.vectors import Mask
from refmodel.engine.kernels import m_nmsa
from refmodel.engine.kernels.arithmetic import least, of_least_other, parity
from refmodel.engine.kernels.rules import CURVES, scaled


class FixedLanes:
    """Saturating integers.

    Where nobody looks at v2c, `lazy` leaves its saturation to the check, which in a symmetric
    range can limit two minima instead of every message.
    """

    def __init__(self, function: Function, datapath: Datapath, rho: Fraction, lazy: bool) -> None:
        self.function, self.datapath, self.rho = function, datapath, rho
        formats = {stage: datapath.format.of(stage) for stage in STAGES}
        self.ranges = {stage: (word.low, word.high) for stage, word in formats.items()}
        self.wraps = datapath.format.range == "full" and datapath.format.most_negative == "wrap"
        low, high = self.ranges["v2c"]
        self.top = -low if datapath.format.most_negative == "widen" else high
        if lazy and datapath.format.range == "symmetric":
            self.ranges["v2c"] = signed_range(bits_for(low, high))

    def load(self, stage: str, source: Pointer) -> Int:
        return Int.load(source, *self.ranges[stage])

    def zero(self) -> Int:
        return Int.constant(self.function, 0)

    def sat(self, stage: str, x: Int) -> Int:
        return x.clamp(*self.ranges[stage])

    def sat_sum(self, stage: str, a: Int, sign: int, b: Int) -> Int:
        return a.clamped_sum(b, sign, *self.ranges[stage])

    def _size(self, v2c: Int) -> Int:
        """The magnitude, but for its limit of `top`."""
        return self.zero().where(v2c < -self.top, abs(v2c)) if self.wraps else abs(v2c)

    def _curve(self, zmin: Int) -> Int:
        check = self.datapath.check
        rule = "min-sum" if check.rule == "m-nmsa" else check.rule  # a row of two edges
        return self._limited(CURVES[rule](zmin.least(self.top), check))

    def _limited(self, g: Int) -> Int:
        """Limit g before it has a sign, which keeps it narrow and usually is all of sat_c2v."""
        return g.least(-self.ranges["c2v"][0])

    def check(self, v2c: Sequence[Int]) -> list[Int]:
        sizes, sign = [self._size(x) for x in v2c], parity(v2c)
        if self.datapath.check.rule == "m-nmsa" and len(v2c) > 2:
            row = m_nmsa.of_row([size.least(self.top) for size in sizes], self.datapath.check)
            g, signs = [self._limited(each) for each in row], [sign ^ x for x in v2c]
        else:  # the row has only two values of g, which take its sign once
            g = of_least_other(sizes, lambda zmin: self._curve(zmin).with_sign_of(sign))
            signs = list(v2c)
        return [self.sat("c2v", y.with_sign_of(x)) for x, y in zip(signs, g, strict=True)]

    def check_one(self, others: Sequence[Int]) -> Int:
        if not others:
            return Int.constant(self.function, self.ranges["c2v"][1])
        sizes = [self._size(x) for x in others]
        if self.datapath.check.rule == "m-nmsa" and len(others) > 1:
            limited = [size.least(self.top) for size in sizes]
            g = self._limited(m_nmsa.of_others(limited, self.datapath.check))
        else:
            g = self._curve(least(sizes))
        return self.sat("c2v", g.with_sign_of(parity(others)))

    def _weigh(self, c2v: Int, weighted: Mask | bool) -> Int:
        if weighted is False:
            return c2v
        term = scaled(abs(c2v), self.rho, self.datapath.check.rounding).with_sign_of(c2v)
        return term if weighted is True else term.where(weighted, c2v)

    def variable(
        self, channel: Int, c2v: Sequence[Int], weighted: Sequence[Mask | bool]
    ) -> tuple[Int, list[Int]]:
        terms = [self._weigh(x, on) for x, on in zip(c2v, weighted, strict=True)]
        if self.datapath.variable.adders == "wide":
            total = self._narrowed(exact_sum([channel, *terms]))
            posterior = self.sat("posterior", total)
        else:
            total = self.sat("posterior", channel)
            for term in terms:
                total = self.sat_sum("posterior", total, 1, term)
            posterior = total
        minuend = total if self.datapath.variable.subtract_from == "total" else posterior
        return posterior, [self.sat_sum("v2c", minuend, -1, x) for x in c2v]

    def _narrowed(self, total: Int) -> Int:
        """Past some size every total gives the same results, so a narrower element will do."""
        needed = max(self.top + 1 - self.ranges["c2v"][0], self.ranges["posterior"][1])
        return total.clamp(*signed_range(bits_for(-needed, needed)))

    def hard(self, posterior: Int) -> Mask:
        return posterior < self.datapath.variable.zero_is


class CountingLanes(FixedLanes):
    """Takes no short cuts, and counts one frame's values by stage: all, too low and too high."""

    def __init__(self, counts: Pointer, datapath: Datapath, rho: Fraction) -> None:
        super().__init__(counts.function, datapath, rho, lazy=False)
        self.counts = counts

    def sat(self, stage: str, x: Int) -> Int:
        low, high = self.ranges[stage]
        found = [mask.bits() & 1 for mask in (x.equals(x), x < low, x > high)]
        for index, count in enumerate(found, 3 * STAGES.index(stage)):
            self.counts[index] = self.counts[index] + count
        return x.clamp(low, high)

    def sat_sum(self, stage: str, a: Int, sign: int, b: Int) -> Int:
        return self.sat(stage, a + b if sign > 0 else a - b)

    def _limited(self, g: Int) -> Int:
        return g

    def _narrowed(self, total: Int) -> Int:
        return total
