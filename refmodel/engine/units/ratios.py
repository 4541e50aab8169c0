"""Sum-product's variable node on likelihood ratios, with no exponential or logarithm for an edge.

A c2v is exp(c2v), and a v2c is ±exp(-|v2c|). Each is within exp(±700), but a column's product can
be far outside a double's range, so its exponent is kept apart.
"""

import math
from collections.abc import Iterator, Sequence

from refmodel.datapath.floating import SUM_PRODUCT_CEILING
from refmodel.engine.ir.reals import (
    Real,
    exp_in_parts,
    log_of_ratio,
    power_of_two,
    product_in_parts,
)
from refmodel.engine.units.unit import PRIOR

_SATURATED = 1013  # a ratio of 2^this is past the ceiling, and still a normal double
_WIDEST = 1020


def _within(x: Real, limit: float) -> Real:
    return x.least(limit).most(-limit)


def prior(channel: Real, weight: int) -> dict[str, Real]:
    """exp(channel), in the memories `PRIOR`. No c2v can outweigh a value past the limit."""
    return dict(
        zip(PRIOR, exp_in_parts(_within(channel, SUM_PRODUCT_CEILING * (weight + 2))), strict=True)
    )


def column(channel: Real, own: Real, more: Real, c2v: Sequence[Real]) -> Iterator[Real]:
    """Each edge's v2c, then the posterior as an LLR. `own` and `more` are the column's `prior`."""
    product, powers = product_in_parts(c2v)
    exponent = _within(powers + more, 2 * _SATURATED - 2)
    # The total and each c2v are scaled alike, so that both fit.
    shift = _within(exponent, _WIDEST)
    scale = power_of_two(shift * -1.0)
    total = product * own * power_of_two(exponent - shift)
    low = power_of_two((exponent - _SATURATED).most(-_WIDEST))
    high = power_of_two((exponent + _SATURATED).least(_WIDEST))
    for ratio in c2v:
        part = ratio.most(low).least(high) * scale
        odds = total.least(part) / total.most(part)
        yield odds.most(math.exp(-SUM_PRODUCT_CEILING)).with_sign_of(total - part)
    yield channel + powers.times_plus(math.log(2), log_of_ratio(product, product.like(1.0)))
