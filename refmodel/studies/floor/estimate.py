"""Estimating one point, and knowing when to stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.studies.floor.mixture import Setting
from refmodel.studies.floor.rounds import Round, round_size, run_rounds
from refmodel.studies.floor.store import Rounds
from refmodel.studies.montecarlo.intervals import TAIL, rate
from refmodel.studies.montecarlo.runners import Runner
from refmodel.studies.montecarlo.tally import Kind
from refmodel.support.arrays import Reals

WORK = 7 * 10**11  # updates of an edge in a whole run, unless the frames are limited instead
FEWEST_FRAMES = 60_000  # before these, the search has hardly begun
MOST_ERRORS = 5  # a point takes no more frames than plain counting would for so many errors
SEARCH_SHARE = 0.2  # the first rounds only teach the later ones
TRUSTED = 20  # effective failures
_TAIL_WEIGHTS, _HEAVIEST_TAIL = 20, 0.75


class Rate(NamedTuple):
    """An error rate and its 95% interval. With no failure at all, `value` is an upper bound."""

    value: float
    low: float
    high: float
    effective: float  # the number of counted errors that would be as precise

    @property
    def spread(self) -> float:
        """Half the interval, as a share of the value."""
        return (self.high - self.low) / 2 / self.value

    @property
    def settled(self) -> bool:
        """Whether many failures carry it, and its interval reaches no higher than twice it."""
        return self.effective >= TRUSTED and self.high <= 2 * self.value


def weighted_rate(weights: Reals, frames: int, plain_frames: float) -> Rate:
    """The mean weight of a frame, where one that did not fail weighs 0.

    The interval is Fay and Feuer's for a weighted sum of Poisson counts (Statistics in Medicine
    16, 1997). Its top allows for one more failure, which here stands for all that are heavier than
    any yet met.
    """
    if not weights.size:
        bound = rate(0, plain_frames).high
        return Rate(bound, 0.0, bound, 0.0)
    scale = float(weights.max())
    total, squares = (float(np.sum((weights / scale) ** power)) for power in (1, 2))
    unmet = _beyond(weights)
    ends = (total, squares, TAIL), (total + unmet, squares + unmet**2, 1 - TAIL)
    low, high = (float(gammaincinv(m**2 / v, tail)) * v / m for m, v, tail in ends)
    value, low, high = (min(each * scale / frames, 1.0) for each in (total, low, high))
    return Rate(value, low, high, total**2 / squares)


def _beyond(weights: Reals) -> float:
    """The mean of a weight above the largest, as a multiple of it, by Hill's fit to the tail."""
    top = np.log(np.sort(weights)[-_TAIL_WEIGHTS - 1 :])
    return 1 / (1 - min(float(np.sum(top - top[0])) / max(top.size - 1, 1), _HEAVIEST_TAIL))


@dataclass(frozen=True, eq=False)
class Point:
    """What is known after some rounds. `rounds` are those that count."""

    setting: Setting
    rounds: Sequence[Round]
    work: int

    @property
    def drawn(self) -> int:
        """The frames of all rounds."""
        return self.rounds[-1].first + self.rounds[-1].frames

    @property
    def frames(self) -> int:
        """All that were decoded, the search included."""
        return self.drawn + self.rounds[-1].searched

    @property
    def fer(self) -> Rate:
        """Of frames with a wrong information bit."""
        return self._rate([r.failures.weight[r.failures.information] for r in self.rounds])

    @property
    def cer(self) -> Rate:
        """Of frames with any wrong bit."""
        return self._rate([each.failures.weight for each in self.rounds])

    def rate(self, kind: Kind) -> Rate:
        """One of those two."""
        return self.fer if kind == "frame" else self.cer

    @property
    def unseen(self) -> float:
        """Failures of any sort whatever would have been met, 19 times in 20, at this rate."""
        return min(math.log(20) / self._plain_frames, 1.0)

    @property
    def _plain_frames(self) -> float:
        return sum(each.plain_frames for each in self.rounds)

    def _rate(self, weights: list[Reals]) -> Rate:
        frames = self.drawn - self.rounds[0].first
        return weighted_rate(np.concatenate(weights), frames, self._plain_frames)


@dataclass(frozen=True)
class Effort:
    """A point ends at `precision`, or at `max_frames`, or without those at its share of `work`."""

    precision: float = 0.1
    max_frames: int | None = None
    work: int = WORK

    def used(self, point: Point) -> float:
        """The share of the frames or the work that is gone."""
        if self.max_frames is not None:
            return min(point.frames / self.max_frames, 1.0)
        return min(max(point.work / max(self.work, 1), _errors(point) / MOST_ERRORS), 1.0)

    def spent(self, point: Point) -> bool:
        """Whether there is to be no further round."""
        # A narrow interval alone proves little while a diffuse part may not have shown itself.
        if _errors(point) >= 1 and max(point.fer.spread, point.cer.spread) <= self.precision:
            return True
        return self.used(point) * (1 + round_size(point.setting, point.drawn) / point.drawn) > 1


def _errors(point: Point) -> float:
    """How many frame errors plain counting would have met by now, once that can be told."""
    fer = point.fer
    return point.frames * fer.value * (fer.effective > 0 and point.frames >= FEWEST_FRAMES)


def estimate_point(
    design: Design,
    link: Link,
    runner: Runner,
    enough: Callable[[Point], bool],
    store: Rounds | None = None,
) -> Point:
    """Run rounds until `enough` says so. Whatever `store` holds is not decoded again."""
    setting, work = Setting.of(design, link), 0
    counted: list[Round] = []
    rounds = run_rounds(setting, runner, store)
    while True:
        last = next(rounds)
        work += last.work
        searching = SEARCH_SHARE * (last.first + last.frames)
        counted = [*(each for each in counted if each.first >= searching), last]
        if enough(point := Point(setting, counted, work)):
            return point
