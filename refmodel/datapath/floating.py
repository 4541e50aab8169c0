"""The same rules in double precision, to measure what quantisation costs."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from refmodel.datapath.settings import Check

# The only saturation: it keeps infinite LLRs, and messages that grow for ever, finite.
CEILING = 1e100
# Sum-product works on exp(-|x|), which underflows soon after this.
SUM_PRODUCT_CEILING = 700.0


def _m_nmsa(others: Sequence[float], check: Check, step: float) -> float:
    zmin, zsum = min(others), sum(others)
    if len(others) == 1 or zsum == 0:
        return zmin
    return max(zmin - float(check.beta) * zmin * zmin / zsum, 0.0)


def _sum_product(others: Sequence[float], check: Check, step: float) -> float:
    """g = 2 atanh(product of tanh(z / 2)), as the log of the odds that the others' parity is right.

    Unlike tanh, which is 1.0 from z = 38 on, this form keeps its precision on large values.
    """
    right, wrong = 1.0, 0.0
    for z in others:
        odds = math.exp(-min(z, SUM_PRODUCT_CEILING))
        right, wrong = right + wrong * odds, wrong + right * odds
    return max(math.log(right / wrong), 0.0)


# Any other rule has sum-product for its twin.
RULES: dict[str, Callable[[Sequence[float], Check, float], float]] = {
    "m-nmsa": _m_nmsa,
    "min-sum": lambda others, *_: min(others),
    "normalised": lambda others, check, _: float(check.alpha) * min(others),
    "offset": lambda others, check, step: max(min(others) - check.offset * step, 0.0),
    "table": lambda others, *_: min(others),
    "sum-product": _sum_product,
}


class FloatingPoint:
    """Doubles, in LLR units, with no rounding. `step` is LLR per LSB."""

    def __init__(self, check: Check, step: float) -> None:
        self.settings, self.step = check, step

    def check(self, others: Sequence[float]) -> float:
        """c2v = sign * g, from the v2c of the row's other edges."""
        if not others:
            return CEILING
        sizes = [min(abs(v2c), CEILING) for v2c in others]
        g = RULES[self.settings.rule](sizes, self.settings, self.step)
        return -g if sum(v2c < 0 for v2c in others) % 2 else g

    def variable(
        self, channel: float, c2v: Sequence[float], rho: Sequence[Fraction]
    ) -> tuple[float, list[float]]:
        """posterior = channel + sum of rho * c2v, and v2c = posterior - c2v."""
        total = channel
        for x, weight in zip(c2v, rho, strict=True):
            total += float(weight) * x
        return total, [total - x for x in c2v]
