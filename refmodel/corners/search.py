"""Finding a frame for a goal: seeded, and bounded in steps, so the same on every machine."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from refmodel.corners.candidates import Candidates
from refmodel.corners.decoding import Decoder, frame_effort, iteration_effort
from refmodel.corners.dice import Dice
from refmodel.corners.goals import Converging, Goal
from refmodel.design import Design
from refmodel.support.arrays import Ints

G = TypeVar("G", bound=Goal)

MOST_FRAMES = 32

_BATCH_VALUES = 1 << 19
_CLIMBS = 3
_TRIES = 5  # changes to a frame in one step of a climb


def _within(least: int, count: int, most: int) -> int:
    return max(least, min(count, most))


class Search:
    """`kept` is the set so far. A frame joins it only for a goal that the others miss."""

    def __init__(self, design: Design, seed: int) -> None:
        self.candidates = Candidates(design, seed)
        self.kept = list({frame.tobytes(): frame for frame in self.candidates.openers()}.values())
        stepping = frame_effort(design)
        in_lanes = design.decoder.iterations * iteration_effort(design)
        self._pool_parts = _within(1, 20_000_000 // stepping // 32, 8)
        self._steps = _within(2, 100_000_000 // stepping // _CLIMBS // _TRIES, 60)
        self._crossings = _within(2, 200_000_000 // stepping, 300)
        crowd = _within(32, 1_000_000_000 // in_lanes, 8192)
        self._batch = _within(8, _BATCH_VALUES // design.code.matrix.columns, crowd)
        self._batches = crowd // self._batch

    @cached_property
    def _pool(self) -> list[Ints]:
        mixed = [self.candidates.batch(part, 32) for part in range(self._pool_parts)]
        return [mixed[0], self.candidates.unyielding(), *mixed[1:]]

    @cached_property
    def _crowd(self) -> list[Ints]:
        return [self.candidates.batch(100 + part, self._batch) for part in range(self._batches)]

    def pursue(self, goal: G, *ways: Callable[[G], Ints | None]) -> int | None:
        """The first frame of the set that achieves a goal, once each way to one has been tried."""
        if (achieved := goal.achieved(np.array(self.kept))).any():
            return int(achieved.argmax())
        for way in ways if len(self.kept) < MOST_FRAMES else ():
            if (frame := way(goal)) is not None:
                self.kept.append(frame)
                return len(self.kept) - 1
        return None

    def in_pool(self, goal: Goal) -> Ints | None:
        """Try a few hundred frames."""
        return _first_of(goal, self._pool)

    def in_crowd(self, goal: Goal) -> Ints | None:
        """Try some thousands. This is for goals that the engine's lanes can test."""
        return _first_of(goal, self._crowd)

    def by_climbing(self, goal: Goal) -> Ints | None:
        """Change the nearest frames a little at a time, keeping each change that does no harm."""
        dice, batches = self.candidates.dice(0), [np.array(self.kept), *self._pool[:3]]
        starts, heights = np.concatenate(batches), np.concatenate([*map(goal.closeness, batches)])
        best = np.argsort(-heights, kind="stable")[:_CLIMBS]
        frames, heights = starts[best], heights[best]
        for _ in range(self._steps):
            changed = np.array([self.candidates.mutated(x, dice) for x in frames.repeat(_TRIES, 0)])
            reached = goal.closeness(changed).reshape(len(frames), _TRIES)
            changed = changed[reached.argmax(axis=1) + _TRIES * np.arange(len(frames))]
            harmless = reached.max(axis=1) >= heights
            frames[harmless], heights[harmless] = changed[harmless], reached.max(axis=1)[harmless]
            if harmless.any() and (frame := _first_of(goal, [frames])) is not None:
                return frame
        return None

    def at_border(self, goal: Converging) -> Ints | None:
        """Look where frames that converge border on those that do not: the slow ones are there."""
        decoder, frames = goal.decoder, np.concatenate([self.kept, self._pool[0]])
        converged = decoder.decode(frames).converged
        good, bad, dice = frames[converged], frames[~converged], self.candidates.dice(1)
        for _ in range(self._crossings if len(good) and len(bad) else 0):
            ends = good[dice.below(len(good))[0]], bad[dice.below(len(bad))[0]]
            for frame, iterations in _bisected(decoder, *ends, dice):
                if iterations in goal.counts:
                    return frame
        return None


def _first_of(goal: Goal, batches: list[Ints]) -> Ints | None:
    for frames in batches:
        if (achieved := goal.achieved(frames)).any():
            return np.array(frames[achieved.argmax()])
    return None


def _bisected(decoder: Decoder, good: Ints, bad: Ints, dice: Dice) -> Iterator[tuple[Ints, int]]:
    """Mixtures that converge, ever nearer to one that does not, with their iterations."""
    rank = np.argsort(dice.words(good.size), kind="stable")
    low, high = 0, good.size
    while high - low > 1:
        middle = (low + high) // 2
        frame = np.where(rank < middle, bad, good)
        result = decoder.decode(frame[None])
        if result.converged[0]:
            yield frame, int(result.iterations[0])
        low, high = (middle, high) if result.converged[0] else (low, middle)
