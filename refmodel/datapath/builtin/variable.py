"""The start of a frame, the variable unit, and reweighting."""

from refmodel.datapath import clip
from refmodel.datapath.builtin.constants import (
    POSTERIOR_HIGH,
    POSTERIOR_LOW,
    REWEIGHTED,
    RHO_ABOVE,
    RHO_BELOW,
)
from refmodel.datapath.builtin.rounding import floor as divide


def load(channel: int) -> dict[str, int]:
    """The posterior and every v2c start as the channel value."""
    return dict(posterior=channel, v2c=channel)


def wide(channel: int, terms: list[int]) -> int:
    """The exact sum."""
    return channel + sum(terms)


def saturating(channel: int, terms: list[int]) -> int:
    """The sum from the first edge to the last, saturated at every adder."""
    posterior = clip(channel, POSTERIOR_LOW, POSTERIOR_HIGH)
    for term in terms:
        posterior = clip(posterior + term, POSTERIOR_LOW, POSTERIOR_HIGH)
    return posterior


def times_rho(x: int) -> int:
    """The magnitude is scaled and rounded, and keeps its sign."""
    size = divide(RHO_ABOVE * abs(x), RHO_BELOW)
    return -size if x < 0 else size


def uniform(c2v: list[int], rows: list[int]) -> list[int]:
    """Every row has the weight rho."""
    return [times_rho(x) for x in c2v]


def cycles(c2v: list[int], rows: list[int]) -> list[int]:
    """The rows on many of the shortest cycles have the weight rho, and the others 1."""
    return [times_rho(x) if REWEIGHTED[row] else x for x, row in zip(c2v, rows)]


add_up, weigh = wide, uniform


def from_total(channel: int, c2v: list[int], rows: list[int]) -> dict[str, object]:
    """Each edge gets the column's total, less its own c2v."""
    total = add_up(channel, weigh(c2v, rows))
    return dict(posterior=total, v2c=[total - x for x in c2v])


def from_posterior(channel: int, c2v: list[int], rows: list[int]) -> dict[str, object]:
    """Each edge gets the saturated posterior, less its own c2v."""
    total = add_up(channel, weigh(c2v, rows))
    posterior = clip(total, POSTERIOR_LOW, POSTERIOR_HIGH)
    return dict(posterior=posterior, v2c=[posterior - x for x in c2v])
