"""The integer check rules whose g depends on zmin alone."""

from collections.abc import Callable
from fractions import Fraction

from refmodel.datapath.rules import ROUNDINGS
from refmodel.datapath.settings import Check
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.lookup import lookup, lookup_cost


def scaled(x: Int, factor: Fraction, rounding: str) -> Int:
    """round(factor * x), for x that is not negative."""
    p, q = factor.as_integer_ratio()
    if lookup_cost(x.function.target, x.function.lanes, x.high + 1) <= (
        1 if q.bit_count() == 1 else 10
    ):
        return lookup(x, [ROUNDINGS[rounding](factor * k) for k in range(x.high + 1)])
    return (x * p + {"floor": 0, "nearest": q // 2, "ceil": q - 1}[rounding]) // q


CURVES: dict[str, Callable[[Int, Check], Int]] = {
    "min-sum": lambda zmin, _: zmin,
    "normalised": lambda zmin, check: scaled(zmin, check.alpha, check.rounding),
    "offset": lambda zmin, check: zmin.excess_over(check.offset),
    "table": lambda zmin, check: lookup(zmin.least(len(check.table) - 1), check.table),
}
