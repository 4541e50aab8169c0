"""M-NMSA without a divider.

For a given zmin, g rises with zsum, and over the range that zsum can take it rises by few steps.
So g = base[zmin] + the number of steps for which zsum > step[zmin], exactly.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache, partial

from refmodel.datapath.rules import scaled_minimum
from refmodel.datapath.settings import Check


@dataclass(frozen=True)
class Thresholds:
    """Tables by zmin. A step that a zmin never takes holds a value that no row's sum exceeds."""

    base: tuple[int, ...]
    steps: tuple[tuple[int, ...], ...]


@lru_cache(maxsize=256)
def thresholds(check: Check, top: int, others: int) -> Thresholds:
    """The tables for an edge with two `others` or more, whose magnitudes are at most `top`."""
    base, rises = [], []
    for zmin in range(top + 1):
        sums = range(others * zmin, zmin + (others - 1) * top + 1)
        g = partial(scaled_minimum, zmin, check=check)
        base.append(g(sums[0]))
        levels = range(base[-1] + 1, g(sums[-1]) + 1)
        rises.append([sums[bisect_left(sums, level, key=g)] - 1 for level in levels])
    count, never = max(map(len, rises)), (others + 1) * top
    padded = [rise + [never] * (count - len(rise)) for rise in rises]
    return Thresholds(tuple(base), tuple(zip(*padded, strict=True)))
