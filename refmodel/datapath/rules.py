"""The check rules: from the magnitudes of a row's other edges to the magnitude g that it sends."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

from refmodel.datapath.settings import Check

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
