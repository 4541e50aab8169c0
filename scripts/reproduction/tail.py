"""A gain at a FER so low that a whole search for it would take hours.

Each curve is followed on from where it crosses two higher rates, to one more point near the target.
Where to put that point is a guess, but the crossing comes from the errors counted there.
"""

import math

from scipy.special import ndtri

from refmodel.studies.quantisation.curve import Bracket, Curve

ERRORS = 30  # at the last point
_GRID_DB = 1 / 32
_NEAR = 2.0  # a rate within this factor of the target will do
_MOST_POINTS = 4


def follow(earlier: Curve, last: Curve, target: float, errors: int = ERRORS) -> Bracket | None:
    """`last` gains the new readings. None if the curve levels off, or the target eludes it."""
    if not ((high := earlier.bracket()) and (low := last.bracket())):
        return None
    slope = (ndtri(high.target) - ndtri(low.target)) / (low.crossing - high.crossing)
    ebn0 = low.crossing + (ndtri(low.target) - ndtri(target)) / slope
    for _ in range(_MOST_POINTS):
        ebn0 = _GRID_DB * math.ceil(ebn0 / _GRID_DB)
        reading = last.extend(ebn0, _NEAR * errors / target, errors)
        bracket = Bracket(low.above, reading, target)
        if not bracket.sloping:
            return None
        if target / _NEAR <= reading.rate <= target * _NEAR:
            return bracket
        ebn0 = bracket.crossing
    return None
