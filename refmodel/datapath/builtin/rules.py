"""`check.rule`: from the magnitudes of a row's other edges to the magnitude g that it sends.

Each function here is a rule, with a hyphen for each underscore of its name.
"""

from refmodel.datapath.builtin.constants import (
    ALPHA_ABOVE,
    ALPHA_BELOW,
    BETA_ABOVE,
    BETA_BELOW,
    OFFSET,
    TABLE,
)
from refmodel.datapath.builtin.rounding import floor as divide


def m_nmsa(sizes: list[int]) -> int:
    """Scale zmin by 1 - beta * zmin / zsum, rounding once. A row of two edges passes zmin on."""
    zmin, zsum = min(sizes), sum(sizes)
    if len(sizes) == 1:
        return zmin
    return max(divide(zmin * (BETA_BELOW * zsum - BETA_ABOVE * zmin), BETA_BELOW * max(zsum, 1)), 0)


def min_sum(sizes: list[int]) -> int:
    """Pass zmin on."""
    return min(sizes)


def normalised(sizes: list[int]) -> int:
    """Scale zmin by alpha."""
    zmin = min(sizes)
    return divide(ALPHA_ABOVE * zmin, ALPHA_BELOW)


def offset(sizes: list[int]) -> int:
    """Take the offset from zmin, down to 0."""
    zmin = min(sizes)
    return max(zmin - OFFSET, 0)


def table(sizes: list[int]) -> int:
    """Look zmin up. Past the end of the table, take its last entry."""
    zmin = min(sizes)
    return TABLE[min(zmin, len(TABLE) - 1)]
