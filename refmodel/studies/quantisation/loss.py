"""The distance in dB between two curves at the target, with its 95% interval.

Each crossing is a function of the two rates that bracket it, so its variance follows from theirs
(the delta method). Where both curves use one Eb/N0 they decode the same frames, and the frames
that both fail cancel. Different values of Eb/N0 have independent noise.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from refmodel.studies.montecarlo.intervals import TAIL, Estimate
from refmodel.studies.quantisation.curve import Bracket, Curve, Reading

FLOAT_COST = 8  # the time of a float frame, in fixed-point frames
MOST_GROWTH = 4

_SIGMAS = float(ndtri(1 - TAIL))


@dataclass(frozen=True)
class Loss:
    """`db` is `ebn0 - reference_ebn0`. It is `precise` unless the frames ran out."""

    db: Estimate
    ebn0: float
    reference_ebn0: float
    precise: bool


class _Term(NamedTuple):
    """One reading's part in the answer."""

    curve: Curve
    reading: Reading
    weight: float  # d answer / d rate


def loss(curve: Curve, reference: Curve, hopeless_above: float = math.inf) -> Loss | None:
    """None if either never crosses. The work ends early once the loss is surely hopeless."""
    if not (found := _settle([(curve, 1), (reference, -1)], hopeless_above)):
        return None
    db, (own, other), precise = found
    return Loss(db, own.crossing, other.crossing, precise)


def crossing(curve: Curve) -> Estimate | None:
    """The Eb/N0 at which one curve crosses the target."""
    found = _settle([(curve, 1)], math.inf)
    return found[0] if found else None


def unpaired(own: Bracket, other: Bracket) -> Estimate:
    """One crossing less another, as if on different frames. Shared ones would narrow it."""
    terms = (term for each in (own, other) for term in each.sensitivities().items())
    margin = _SIGMAS * math.sqrt(sum(weight**2 * end.rate_variance for end, weight in terms))
    value = own.crossing - other.crossing
    return Estimate(value, value - margin, value + margin)


def _settle(
    signed: Sequence[tuple[Curve, int]], hopeless_above: float
) -> tuple[Estimate, list[Bracket], bool] | None:
    """The signed sum of some crossings. Frames are added until its interval is narrow enough."""
    curves, goal = [curve for curve, _ in signed], signed[0][0].trials.goal
    while True:
        brackets = [bracket for curve in curves if (bracket := curve.bracket())]
        if len(brackets) < len(curves):
            return None
        if any(map(_steepen, curves, brackets)):
            continue
        value = sum(sign * each.crossing for (_, sign), each in zip(signed, brackets, strict=True))
        if not all(bracket.sloping for bracket in brackets):
            bounded = _bounded(value, signed, brackets)
            return (bounded, brackets, False) if bounded else None
        points: dict[float, list[_Term]] = defaultdict(list)
        for (curve, sign), bracket in zip(signed, brackets, strict=True):
            for reading, weight in bracket.sensitivities().items():
                points[reading.ebn0].append(_Term(curve, reading, sign * weight))
        if any(_grow(terms, max(t.reading.frames for t in terms)) for terms in points.values()):
            continue
        margin = _SIGMAS * math.sqrt(sum(map(_variance, points.values())))
        wanted = goal.margin(value) if len(curves) > 1 else goal.precision
        precise = margin <= wanted or value - margin > hopeless_above
        if precise or not _spend(list(points.values()), (wanted / _SIGMAS) ** 2):
            return Estimate(value, value - margin, value + margin), brackets, precise


def _steepen(curve: Curve, bracket: Bracket) -> bool:
    """Add frames to the vaguer end of a bracket whose slope is not yet known."""
    ends = [end for end in (bracket.above, bracket.below) if curve.can_grow(end)]
    if bracket.sloping or not ends:
        return False
    vaguer = max(ends, key=lambda end: end.variance)
    curve.extend(vaguer.ebn0, 1.5 * vaguer.frames)
    return True


def _bounded(
    value: float, signed: Sequence[tuple[Curve, int]], brackets: Sequence[Bracket]
) -> Estimate | None:
    low = high = 0.0
    for (curve, sign), bracket in zip(signed, brackets, strict=True):
        if not (bounds := curve.bounds(bracket)):
            return None
        low, high = low + min(sign * x for x in bounds), high + max(sign * x for x in bounds)
    return Estimate(value, low, high)


def _variance(terms: Sequence[_Term]) -> float:
    """Of the weighted sum of the rates of one or two models on the same frames."""
    if len(terms) == 1:
        return terms[0].weight ** 2 * terms[0].reading.rate_variance
    first, second = terms
    a, b = (t.curve.samples[t.reading.ebn0].failed(t.curve.trials.goal.kind) for t in terms)
    both, frames = np.intersect1d(a, b, assume_unique=True).size, first.reading.frames
    # Two decoders that have not yet disagreed still may, so each is given one failure of its own.
    shares = np.array([both, a.size - both + 1, b.size - both + 1]) / (frames + 2)
    values = np.array([first.weight + second.weight, first.weight, second.weight])
    return float(shares @ values**2 - (shares @ values) ** 2) / frames


def _grow(terms: Sequence[_Term], frames: float) -> bool:
    """Bring a point's models up to so many frames. False if none gained any."""
    gained = [
        curve.extend(reading.ebn0, frames).frames > reading.frames
        for curve, reading, _ in terms
        if reading.frames < frames
    ]
    return any(gained)


def _spend(points: Sequence[Sequence[_Term]], variance: float) -> bool:
    """Move towards the cheapest frames that would give this variance (Neyman's allocation)."""
    frames = np.array([terms[0].reading.frames for terms in points])
    spreads = np.sqrt(frames * np.array([_variance(terms) for terms in points]))
    costs = np.sqrt([sum(FLOAT_COST**t.curve.model.floating for t in terms) for terms in points])
    best = spreads / costs * (spreads @ costs) / variance
    wanted = np.minimum(best, MOST_GROWTH * frames).tolist()
    return max(list(map(_grow, points, wanted)))
