"""Picking the best of several designs, with few frames spent on the losers.

Each code has one Eb/N0, and a design is as good as it is on its worst code.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.studies.montecarlo.measure import SMALLEST_BLOCK
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.curve import Reading
from refmodel.studies.quantisation.family import Variant
from refmodel.studies.quantisation.trials import Trials
from refmodel.support.arrays import Ints

ERRORS = 400  # at the target rate, or the leader's if that is higher
SIGMAS = 3.0
# By then the designs that are left differ little. The fewer they are, the longer they can run.
KEPT_AFTER = ((16, 12), (64, 4))  # errors, designs
HOLDING_SIGMAS = 1.0  # by which the first design must be beaten, so that chance seldom moves it


@dataclass(frozen=True)
class Leader:
    """The design with the fewest errors. `reading` is on its worst code."""

    variant: Variant
    reading: Reading


class _Lap(NamedTuple):
    leader: Leader
    failed: Ints  # the frames' numbers, made distinct from those of any other code


def _lap(trials: Trials, variant: Variant, points: Mapping[int, float], frames: int) -> _Lap:
    laps = []
    for place, ebn0 in points.items():
        sample = trials.run(Model(variant.member(place)), ebn0, frames)
        failed = sample.failed(trials.goal.kind) + (place << 44)
        laps.append(_Lap(Leader(variant, Reading(ebn0, failed.size, sample.frames)), failed))
    return max(laps, key=lambda lap: lap.failed.size)


def race(
    trials: Trials, entries: Sequence[Variant], points: Mapping[int, float], limit: float = 1.0
) -> Leader:
    """All decode the same frames, at the Eb/N0 that `points` has for each of some members.

    The race ends early if every rate is surely above `limit`.
    """
    goal, frames, running = trials.goal, SMALLEST_BLOCK, entries
    while True:
        laps = sorted(
            (_lap(trials, e, points, frames) for e in running), key=lambda x: x.failed.size
        )
        best, frames = laps[0], laps[0].leader.reading.frames
        progress = max(best.failed.size, frames * goal.rate)
        kept = min([len(laps), *(most for errors, most in KEPT_AFTER if progress >= errors)])
        running = [
            lap.leader.variant
            for rank, lap in enumerate(laps)
            if (rank < kept or lap.leader.variant is entries[0])
            and not _beaten(lap.failed, best.failed, SIGMAS)
            and not _surely_above(lap.failed.size, frames, limit)
        ]
        if not running or progress >= ERRORS or frames >= trials.most_frames:
            holding = (x for x in laps if not _beaten(x.failed, best.failed, HOLDING_SIGMAS))
            return next((x for x in holding if x.leader.variant is entries[0]), best).leader
        frames *= 4 if progress < 8 else 2


def is_below(trials: Trials, variant: Variant, points: Mapping[int, float], limit: float) -> bool:
    """False only if a design's rate is surely above `limit`."""
    for frames in SMALLEST_BLOCK, 4 / limit, 16 / limit, 64 / limit:
        reading = _lap(trials, variant, points, math.ceil(frames)).leader.reading
        if _surely_above(reading.errors, reading.frames, limit):
            return False
    return True


def _beaten(failed: Ints, leader: Ints, sigmas: float) -> bool:
    """McNemar's test: only the frames on which the two differ say anything."""
    differing = np.setxor1d(failed, leader, assume_unique=True).size
    return failed.size - leader.size > sigmas * math.sqrt(differing)


def _surely_above(errors: int, frames: int, limit: float) -> bool:
    # A count's square root has a deviation of a half. A race looks often, so it asks for more
    # than a 95% interval does.
    return math.sqrt(errors) - math.sqrt(frames * limit) > SIGMAS / 2
