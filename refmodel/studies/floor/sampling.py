"""Decoding one block of a mixture's frames and weighing its failures: all that a worker does."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from refmodel.engine.decode import decode
from refmodel.studies.floor.mixture import Mixture
from refmodel.studies.montecarlo.counting import batch_size
from refmodel.support.arrays import Array, Bits, Flags, Ints, Reals
from refmodel.support.jit import compiled

LARGEST_SET = 40  # a failure with more wrong bits than this is on no set
WEIGHED_SHARE = 1 / 512  # of the frames; weighing one costs as much as decoding a hundred


@dataclass(frozen=True, eq=False)
class Failures:
    """A fair sample of some frames' failures: `weight` adds up to their number on the channel."""

    number: Ints  # within its block
    weight: Reals
    information: Flags  # whether an information bit is wrong
    broad: Flags  # whether a background drew it
    owner: Ints  # the set that is likeliest to have drawn it, or -1
    turns: Ints
    wrong: Ints  # [failures, LARGEST_SET]: the wrong columns, then -1; all -1 if there are more

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One after another."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def wrong_columns(self, failure: int) -> list[int]:
        """Empty if there are too many."""
        return [column for column in self.wrong[failure].tolist() if column >= 0]


@dataclass(frozen=True, eq=False)
class Block:
    """Its failures, and what they cost."""

    failures: Failures
    iterations: int
    weighed: int


def run_block(mixture: Mixture, first: int, count: int, keep: int) -> Block:
    """Decode `count` frames, and return up to `keep` failures of each of four sorts."""
    setting, choices = mixture.setting, mixture.choices(first, count)
    code, size = setting.design.code, batch_size(setting.link)
    # 1 for a column that is decoded, and 3 if it also carries information.
    counted = (~code.dropped * (1 + 2 * (code.information & ~code.filler))).astype(np.uint8)
    found, iterations = [], 0
    for start in range(0, count, size):
        numbers = np.arange(start, min(start + size, count))
        channel = mixture.draw(choices, numbers)
        result = decode(setting.design, channel)
        iterations += int(result.iterations.sum())
        failed, hurt, columns = _wrong(result.hard, choices.codewords, start, counted, LARGEST_SET)
        sent = choices.codewords[numbers[failed] % len(choices.codewords)]
        symbols = setting.law.symbols(channel[failed], sent)
        bounds = mixture.log_bounds(choices, numbers[failed], symbols)
        found.append((numbers[failed], hurt, columns, bounds))
    number, information, wrong, bounds = map(np.concatenate, zip(*found, strict=True))
    broad = choices.set[number] < 0
    sort, luck = 2 * broad + information, setting.uniform(2 * number.size, "luck", first)

    most = max(2 * keep, int(count * WEIGHED_SHARE))
    weighed, chance = _thin(bounds, sort, most, luck[: number.size])
    log_weight, owner, turns = mixture.weigh(mixture.symbols(choices, number[weighed]))
    log_weight -= np.log(chance)
    kept, chance = _thin(log_weight, sort[weighed], keep, luck[number.size :][weighed])
    weight, rows = np.exp(np.maximum(log_weight[kept], -300)) / chance, weighed[kept]
    failures = Failures(
        number[rows], weight, information[rows], broad[rows], owner[kept], turns[kept], wrong[rows]
    )
    return Block(failures, iterations, weighed.size)


def _thin(log_size: Reals, sort: Ints, most: int, luck: Reals) -> tuple[Ints, Reals]:
    """Keep at most `most` of each sort, and give the chance that each had of being kept.

    Dividing by that chance keeps any sum unbiased (Duffield, Lund and Thorup's priority sampling).
    The large are all kept. The small have a chance too, since they may show a new set.
    """
    chance = np.ones(sort.size)
    for each in np.unique(sort):
        rows = np.flatnonzero(sort == each)
        if rows.size > most:
            size = np.exp(log_size[rows] - log_size[rows].max())
            size += size.mean() / 2
            priority = size / luck[rows]
            bar = np.partition(priority, -most - 1)[-most - 1]
            chance[rows] = np.minimum(size / bar, 1) * (priority > bar)
    return np.flatnonzero(chance), chance[chance > 0]


@compiled
def _wrong(
    hard: Bits, codewords: Bits, first: int, counted: Bits, most: int
) -> tuple[Ints, Flags, Array]:
    """The frames that failed, whether in an information bit, and their wrong columns if few."""
    outcome = np.zeros(len(hard), np.uint8)
    for frame in range(len(hard)):
        decided, right = hard[frame], codewords[(first + frame) % len(codewords)]
        worst = np.uint8(0)
        for column in range(counted.size):
            worst = np.uint8(worst | np.uint8(-(decided[column] ^ right[column])) & counted[column])
        outcome[frame] = worst
    failed = np.flatnonzero(outcome)
    wrong = np.full((failed.size, most), -1, np.int32)
    for place in range(failed.size):
        frame = failed[place]
        decided, right, count = hard[frame], codewords[(first + frame) % len(codewords)], 0
        for column in range(counted.size):
            if decided[column] != right[column] and counted[column]:
                if count == most:
                    wrong[place] = -1
                    break
                wrong[place, count] = column
                count += 1
    return failed, outcome[failed] == 3, wrong
