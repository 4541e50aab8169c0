"""Picking the best of several designs at one Eb/N0, with few frames spent on the losers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.studies.montecarlo.measure import SMALLEST_BLOCK
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.curve import Reading
from refmodel.studies.quantisation.sweep import Variant
from refmodel.studies.quantisation.trials import Trials
from refmodel.support.arrays import Ints

ERRORS = 400  # at the target rate, or the leader's if that is higher
SIGMAS = 3.0
# By then the designs that are left differ little. The fewer they are, the longer they can run.
KEPT_AFTER = ((16, 12), (64, 4))  # errors, designs


@dataclass(frozen=True)
class Leader:
    """The design with the fewest errors, out of the `entered`."""

    variant: Variant
    reading: Reading
    entered: int


def race(trials: Trials, entries: Sequence[Variant], ebn0: float, limit: float = 1.0) -> Leader:
    """All decode the same frames. The race ends early if every rate is surely above `limit`."""
    goal, frames = trials.goal, SMALLEST_BLOCK
    running = [(entry, Model(entry.design)) for entry in entries]
    while True:
        samples = [trials.run(model, ebn0, frames) for _, model in running]
        failed, frames = [sample.failed(goal.kind) for sample in samples], samples[0].frames
        order = sorted(range(len(running)), key=lambda place: failed[place].size)
        best = failed[order[0]]
        leader = Leader(running[order[0]][0], Reading(ebn0, best.size, frames), len(entries))
        progress = max(best.size, frames * goal.rate)
        kept = min([len(order), *(most for errors, most in KEPT_AFTER if progress >= errors)])
        running = [
            running[place]
            for place in order[:kept]
            if not _beaten(failed[place], best)
            and not _surely_above(failed[place].size, frames, limit)
        ]
        if not running or progress >= ERRORS or frames >= trials.most_frames:
            return leader
        frames *= 4 if progress < 8 else 2


def any_below(trials: Trials, entries: Sequence[Variant], ebn0: float, limit: float) -> bool:
    """False only if every design's rate is surely above `limit`."""
    for entry in entries:
        for frames in SMALLEST_BLOCK, 4 / limit, 16 / limit, 64 / limit:
            sample = trials.run(Model(entry.design), ebn0, frames)
            if _surely_above(sample.errors(trials.goal.kind), sample.frames, limit):
                break
        else:
            return True
    return False


def _beaten(failed: Ints, leader: Ints) -> bool:
    """McNemar's test: only the frames on which the two differ say anything."""
    differing = np.setxor1d(failed, leader, assume_unique=True).size
    return failed.size - leader.size > SIGMAS * math.sqrt(differing)


def _surely_above(errors: int, frames: int, limit: float) -> bool:
    # A count's square root has a deviation of a half. A race looks often, so it asks for more
    # than a 95% interval does.
    return math.sqrt(errors) - math.sqrt(frames * limit) > SIGMAS / 2
