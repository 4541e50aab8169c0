"""The check rules and the reweighting on whole arrays, to reason about many inputs at once."""

from fractions import Fraction

import numpy as np

from refmodel.datapath.settings import Check, Widths
from refmodel.support.arrays import Array, Flags

# Larger than any magnitude, to fill the unused lanes of a row.
ABSENT = 1 << 20
_MOST_PAIRS = 1 << 21


def magnitudes(widths: Widths, values: Array) -> Array:
    """The magnitude that a check unit sees, once these values are saturated as v2c."""
    word = widths.of("v2c")
    sizes = np.abs(values.astype(np.int64).clip(word.low, word.high))
    edge = {"widen": word.high + 1, "clamp": word.high, "wrap": 0}[widths.most_negative]
    return np.where(sizes > word.high, edge, sizes)


def least_other(sizes: Array) -> Array:
    """For each lane of [rows, lanes], the least of the row's other lanes, or `ABSENT`."""
    least = sizes.min(axis=1, keepdims=True)
    own = np.arange(sizes.shape[1]) == sizes.argmin(axis=1)[:, None]
    second = np.where(own, ABSENT, sizes).min(axis=1, keepdims=True)
    return np.asarray(np.where(own, second, least))


def exact(check: Check, zmin: Array, zsum: Array, others: Array | int) -> tuple[Array, Array]:
    """g as a numerator and a denominator, before it is rounded or held at 0."""
    one = np.ones_like(zmin)
    match check.rule:
        case "normalised":
            return zmin * check.alpha.numerator, one * check.alpha.denominator
        case "offset":
            return zmin - check.offset, one
        case "table":
            return np.array(check.table)[np.minimum(zmin, len(check.table) - 1)], one
        case "m-nmsa":
            below = np.maximum(zsum, 1) * check.beta.denominator
            taken = check.beta.numerator * zmin * (others > 1)
            return zmin * (below - taken), below
    return zmin, one


def rounded(above: Array, below: Array | int, rounding: str) -> Array:
    """A ratio, rounded by `check.rounding`."""
    nudge = {"floor": 0, "nearest": below, "ceil": 2 * below - 1}[rounding]
    return np.asarray((2 * above + nudge) // (2 * below))


def halfway(above: Array, below: Array | int) -> Flags:
    """Where a positive ratio lies exactly between two integers."""
    return np.asarray((above > 0) & (2 * (above % below) == below))


def sizes_sent(check: Check, zmin: Array, zsum: Array, others: Array | int) -> Array:
    """g."""
    return np.asarray(np.maximum(rounded(*exact(check, zmin, zsum, others), check.rounding), 0))


def weighed(sizes: Array, rho: Fraction, rounding: str) -> Array:
    """|w(x)| for these |x|."""
    return rounded(sizes.astype(np.int64) * rho.numerator, rho.denominator, rounding)


def operand_pairs(top: int, others: int) -> tuple[Array, Array] | None:
    """Every zmin and zsum that so many magnitudes up to `top` give, unless they are too many."""
    if (top + 1) * (others * top + 1) > _MOST_PAIRS:
        return None
    zmin, zsum = np.ogrid[: top + 1, : others * top + 1]
    least, total = np.nonzero((zsum >= others * zmin) & (zsum <= zmin + (others - 1) * top))
    return least, total
