"""95% confidence intervals."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from scipy.special import betaincinv, stdtrit

from refmodel.studies.montecarlo.tally import Tally

TAIL = 0.025


class Estimate(NamedTuple):
    """A measured value, and its interval."""

    value: float
    low: float
    high: float


def rate(events: float, trials: float) -> Estimate:
    """A probability, with Clopper and Pearson's exact interval.

    >>> [round(x, 4) for x in rate(5, 20)]
    [0.25, 0.0866, 0.491]
    """
    low = betaincinv(events, trials - events + 1, TAIL) if events else 0.0
    high = betaincinv(events + 1, trials - events, 1 - TAIL) if events < trials else 1.0
    return Estimate(events / trials, float(low), float(high))


def bit_error_rate(tally: Tally, information_bits: int) -> Estimate:
    """The BER. Wrong bits come in bursts, so the interval rests on frames, not on bits.

    It is the exact interval for the number of independent bits that would give the variance
    which was seen between frames (Korn and Graubard's method).
    """
    frames, bits = tally.frames, tally.frames * information_bits
    if not tally.bit_errors:
        return rate(0, frames)  # the BER cannot exceed the FER
    ber = tally.bit_errors / bits
    spread = frames * tally.bit_errors_squared - tally.bit_errors**2
    if spread:
        variance = spread / (frames - 1) / bits**2
        # The variance is known only as well as the few frames in error allow.
        doubt = (stdtrit(math.inf, TAIL) / stdtrit(max(tally.frame_errors - 1, 1), TAIL)) ** 2
        trials = min(ber * (1 - ber) / variance, bits) * float(doubt)
    else:
        trials = frames
    interval = rate(ber * trials, trials)
    # However few bits the failures so far have had, no more than all of a frame's can be wrong.
    return Estimate(ber, interval.low, min(interval.high, rate(tally.frame_errors, frames).high))


def mean(count: int, total: int, squares: int) -> Estimate:
    """The mean of positive values from their sum and their sum of squares, by Student's t."""
    value, spread = total / count, count * squares - total**2
    if not spread:
        return Estimate(value, value, value)
    margin = float(stdtrit(count - 1, 1 - TAIL)) * math.sqrt(spread / (count - 1)) / count
    return Estimate(value, max(value - margin, 0.0), value + margin)


def histogram_mean(histogram: Mapping[int, int]) -> Estimate:
    """`mean`, from how often each value was seen."""
    count, total, squares = (sum(n * x**p for x, n in histogram.items()) for p in range(3))
    return mean(count, total, squares)
