"""The rounds of one point: draw from a mixture, weigh the failures, learn, and draw again.

The size of every round and block depends only on the code and on the frames before it. So the
results are the same whoever ran the blocks, and a longer run begins with a shorter one.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.schedules.steps import is_adaptive
from refmodel.studies.floor.learning import Learner
from refmodel.studies.floor.mixture import Mixture, Setting
from refmodel.studies.floor.sampling import Block, Failures, run_block
from refmodel.studies.floor.store import Rounds
from refmodel.studies.floor.symmetry import Columns
from refmodel.studies.montecarlo.runners import Pending, Runner
from refmodel.support.arrays import Array

BLOCK_VALUES = 1 << 25
MOST_BLOCKS = 1024  # in a round, which is what an interrupted run loses
GROWTH = 4  # a round has a quarter of the frames before it
_ADAPTIVE_COST = 100  # those schedules decode one frame at a time
_OVERHEAD = 4  # iterations that cost as much as drawing, loading and judging a frame
_FRAME_WORK, _ROUND_WORK = 1_500, 10**9  # what each costs besides, in updates of an edge


@dataclass(frozen=True, eq=False)
class Round:
    """Frames `first` to `first + frames - 1`, which all came from one mixture."""

    first: int
    frames: int
    searched: int  # the frames decoded outside all rounds so far, to trace failures back
    plain_frames: float  # how many of them came from the channel itself, on average
    work: int  # about how long it took, in updates of an edge
    failures: Failures
    symbols: Array  # of each failure
    cores: list[Columns]  # the sets that `failures.owner` numbers


def round_size(setting: Setting, first: int) -> int:
    """How many frames are in the round that starts at this one."""
    block = _largest_block(setting)
    return min(max(first // GROWTH // 256 * 256, min(4096, 2 * block)), MOST_BLOCKS * block)


def _largest_block(setting: Setting) -> int:
    return max(BLOCK_VALUES // setting.law.kind.size // 64, 1) * 64


def _blocks(setting: Setting, first: int, frames: int) -> list[tuple[int, int, int]]:
    """Each block's first frame, its size, and the failures of each sort that it returns."""
    size = min(_largest_block(setting), frames // (4 if frames > 16384 else 2))
    keep = min(max((1 << 22) // setting.law.kind.size, 100), 400)
    last = first + frames
    return [
        (start, min(size, last - start), max(keep * size // frames, 8))
        for start in range(first, last, size)
    ]


def run_rounds(setting: Setting, runner: Runner, store: Rounds | None = None) -> Iterator[Round]:
    """Rounds without end. Whatever `store` holds is not decoded again."""
    learner, first = Learner(setting), 0
    while True:
        frames = round_size(setting, first)
        mixture, blocks = learner.mixture(frames), _blocks(setting, first, frames)
        done = store.read(mixture, blocks) if store else None
        if done is None:
            done = _run(mixture, blocks, runner)
            if store:
                store.add(mixture, blocks, done)
        failures = Failures.joined([block.failures for block in done])
        symbols = np.concatenate(
            [
                mixture.symbols(mixture.choices(start, count), block.failures.number)
                for (start, count, _), block in zip(blocks, done, strict=True)
            ]
        )
        plain, work = frames * float(mixture.shares[0]), _work(mixture, frames, done)
        yield Round(first, frames, learner.decoded, plain, work, failures, symbols, learner.cores)
        learner.learn(failures, symbols, frames)
        first += frames


def _run(mixture: Mixture, blocks: Sequence[tuple[int, int, int]], runner: Runner) -> list[Block]:
    done: list[Block] = []
    waiting: deque[Pending] = deque()
    try:
        for block in blocks:
            waiting.append(runner.call(run_block, mixture, *block))
            if len(waiting) > 2 * runner.workers:
                done.append(waiting.popleft().result())
        while waiting:
            done.append(waiting.popleft().result())
    finally:
        for pending in waiting:
            pending.cancel()
    return done


def _work(mixture: Mixture, frames: int, done: Sequence[Block]) -> int:
    setting = mixture.setting
    design, matrix = setting.design, setting.design.code.matrix
    widest = max(design.format.c2v, design.format.v2c, design.format.posterior)
    cost = _ADAPTIVE_COST if is_adaptive(design) else 3 if widest > 8 else 1
    if design.decoder.schedule == "vertical":  # each edge reads its whole row
        cost *= 1 + matrix.edges // matrix.rows // 6
    iterations = cost * sum(block.iterations for block in done) + _OVERHEAD * frames
    copies = (mixture.tilts.size + 8 * mixture.start.size) * setting.symmetry.size
    weighing = sum(block.weighed for block in done) * (copies + 200 * matrix.columns)
    return iterations * matrix.edges + weighing + _FRAME_WORK * frames + _ROUND_WORK
