"""The integer arithmetic that RTL must match. Whatever does not pass through `sat` is exact."""

from collections.abc import Sequence
from fractions import Fraction

from refmodel.datapath.rules import ROUNDINGS, RULES
from refmodel.datapath.settings import Datapath
from refmodel.errors import InputError

STAGES = ("channel", "c2v", "v2c", "posterior", "difference")


def require_integer_rule(datapath: Datapath) -> None:
    """Refuse a rule that only the float model has."""
    if datapath.check.rule not in RULES:
        raise InputError(
            f"check.rule is {datapath.check.rule}, which has no fixed-point form: use the float "
            f"model (--float, or decode_float), or one of {', '.join(RULES)}"
        )


class FixedPoint:
    """Saturating integers, in LSBs."""

    def __init__(self, datapath: Datapath) -> None:
        require_integer_rule(datapath)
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
