"""Finding where one model's error rate falls through the target.

Points lie on whole decibels, then halves, quarters and so on. Two decoders that are close so
meet at the same points, where they decode the same frames.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import ndtri

from refmodel.studies.montecarlo import intervals
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.trials import Sample, Trials

LOWEST_DB, HIGHEST_DB = -20.0, 40.0
PATIENCE_DB = 3.0  # past the float model: from here on, a curve that has levelled off is given up
LIMIT_DB = 10.0  # and here any curve is
NARROWEST_DB = 2.0**-9
WIDEST_RATIO = 3.0  # between the rates at the two ends of a bracket
SCOUTING_ERRORS = 24
MOST_ERRORS = 2000  # to tell a rate from the target, or from its neighbour's


class Reading(NamedTuple):
    """An error rate at one Eb/N0."""

    ebn0: float
    errors: int
    frames: int

    @property
    def rate(self) -> float:
        """The estimate, which is never 0 or 1."""
        return (self.errors + 0.5) / (self.frames + 1)

    @property
    def interval(self) -> intervals.Estimate:
        """The plain share of errors, with its exact interval."""
        return intervals.rate(self.errors, self.frames)

    @property
    def probit(self) -> float:
        """The rate on the normal scale, on which a waterfall is very nearly straight."""
        return float(ndtri(self.rate))

    @property
    def gain(self) -> float:
        """d probit / d rate."""
        return math.sqrt(2 * math.pi) * math.exp(self.probit**2 / 2)

    @property
    def rate_variance(self) -> float:
        """The variance of `rate`."""
        return self.rate * (1 - self.rate) / self.frames

    @property
    def variance(self) -> float:
        """The variance of `probit`."""
        return self.gain**2 * self.rate_variance


@dataclass(frozen=True)
class Bracket:
    """Two close readings, whose rates lie above and below the target."""

    above: Reading
    below: Reading
    target: float

    @property
    def fall(self) -> float:
        """From one to the other, on the normal scale."""
        return self.above.probit - self.below.probit

    @property
    def share(self) -> float:
        """How far from `above` to `below` the target is crossed, from 0 to 1."""
        return (self.above.probit - float(ndtri(self.target))) / self.fall

    @property
    def width(self) -> float:
        """In dB."""
        return self.below.ebn0 - self.above.ebn0

    @property
    def crossing(self) -> float:
        """The Eb/N0 at the target."""
        return self.above.ebn0 + self.share * self.width

    @property
    def doubt(self) -> float:
        """The standard deviation of `fall`."""
        return math.sqrt(self.above.variance + self.below.variance)

    @property
    def sloping(self) -> bool:
        """Whether the fall is known well enough to turn a doubt in rate into one in dB."""
        return self.fall >= 4 * self.doubt

    def sensitivities(self) -> dict[Reading, float]:
        """d crossing / d rate, for each end.

        A run stops when its interval is narrow, which favours slopes that chance has steepened.
        Taking half a deviation off the slope brings the coverage back to 95%.
        """
        slope = (self.fall - self.doubt / 2) / self.width
        weights = (self.above, 1 - self.share), (self.below, self.share)
        return {end: weight * end.gain / slope for end, weight in weights}


class Curve:
    """A model's readings. `reference` is where its float model crosses the target, if known."""

    def __init__(self, trials: Trials, model: Model, reference: float | None = None) -> None:
        self.trials, self.model, self.reference = trials, model, reference
        self.samples: dict[float, Sample] = {}

    def extend(self, ebn0: float, frames: float, errors: int | None = None) -> Reading:
        """The reading after at least so many frames, or errors if they come first."""
        kind = self.trials.goal.kind
        sample = self.keep(self.trials.run(self.model, ebn0, frames, errors, kind))
        return Reading(ebn0, sample.errors(kind), sample.frames)

    def keep(self, sample: Sample) -> Sample:
        """The longer of this sample and the one that the curve has at its Eb/N0."""
        held = self.samples.setdefault(sample.link.ebn0, sample)
        if sample.frames > held.frames:
            held = self.samples[sample.link.ebn0] = sample
        return held

    def scout(self, ebn0: float) -> Reading:
        """A rough reading. One far below the target, which would be dear, is left at a bound."""
        target = self.trials.goal.rate
        reading = self.extend(ebn0, 6 / target, SCOUTING_ERRORS)
        if reading.errors > 1:
            return self.extend(ebn0, SCOUTING_ERRORS / target, SCOUTING_ERRORS)
        return reading

    def side(self, ebn0: float) -> int:
        """1 if the rate is surely above the target, -1 if surely below, 0 if too close to tell."""
        reading, target = self.scout(ebn0), self.trials.goal.rate
        while reading.interval.low <= target <= reading.interval.high:
            if not self.can_grow(reading):
                return 0
            reading = self.extend(ebn0, 2 * reading.frames)
        return 1 if reading.interval.low > target else -1

    def can_grow(self, reading: Reading) -> bool:
        """Whether a close call is worth more frames."""
        return reading.errors < MOST_ERRORS and reading.frames < self.trials.most_frames

    def bracket(self) -> Bracket | None:
        """By the readings so far, and any more that it needs. None if the target is not crossed."""
        target = self.trials.goal.rate
        while (left := self._last_above()) is not None:
            right = left + 1
            while right - left > NARROWEST_DB and not self._close(left, right):
                middle = (left + right) / 2
                left, right = (middle, right) if self._above(middle) else (left, middle)
            # More frames may have moved an end across the target.
            if self._above(left) and not self._above(right):
                return Bracket(self.scout(left), self.scout(right), target)
        return None

    def _above(self, ebn0: float) -> bool:
        return self.scout(ebn0).rate >= self.trials.goal.rate

    def _close(self, left: float, right: float) -> bool:
        # At the knee of a floor, a straight line misses by up to a sixteenth of its length.
        margin = self.trials.goal.margin(0 if self.reference is None else left - self.reference)
        if right - left > max(0.25, 5 * margin):
            return False
        target = self.trials.goal.rate
        if self.scout(left).rate < WIDEST_RATIO * target:
            # The crossing is near. A bound that is low by chance would draw the bracket onto it.
            self.extend(right, SCOUTING_ERRORS / target, SCOUTING_ERRORS)
        if self.scout(left).rate > 2 * WIDEST_RATIO * self.scout(right).rate:
            return False
        errors = 2 * SCOUTING_ERRORS
        frames = WIDEST_RATIO * errors / target
        ends = [self.extend(ebn0, frames, errors) for ebn0 in (left, right)]
        return ends[0].rate <= WIDEST_RATIO * ends[1].rate

    def _last_above(self) -> float | None:
        """The whole decibel after which the rate first falls below the target."""
        ebn0 = float(math.floor(self.reference or 0))
        while not self._above(ebn0):
            if (ebn0 := ebn0 - 1) < LOWEST_DB:
                return None
        while self._above(ebn0 + 1):
            if self._hopeless(ebn0 := ebn0 + 1):
                return None
        return ebn0

    def _hopeless(self, ebn0: float) -> bool:
        if self.reference is None:
            return ebn0 >= HIGHEST_DB
        past = ebn0 - self.reference
        if past < PATIENCE_DB or self.side(ebn0) < 0:
            return False
        rate = self.scout(ebn0).rate
        levelled = rate < 0.5 and self.scout(ebn0 - 1).rate < WIDEST_RATIO * rate
        return levelled or past >= LIMIT_DB

    def bounds(self, bracket: Bracket) -> tuple[float, float] | None:
        """The nearest Eb/N0 either side that is surely on its side: for a curve with no slope."""
        found = []
        for ebn0, side in (bracket.above.ebn0, 1), (bracket.below.ebn0, -1):
            step = bracket.width
            while self.side(ebn0) != side:
                if step > LIMIT_DB:
                    return None
                ebn0, step = ebn0 - side * step, 2 * step
            found.append(ebn0)
        return found[0], found[1]
