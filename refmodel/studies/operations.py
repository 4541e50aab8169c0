"""What the adaptive schedules spend on choosing their groups, iteration by iteration."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.channel.frames import Frames
from refmodel.design import Design
from refmodel.engine.decode import decode, decode_float
from refmodel.engine.stepper import Stepper
from refmodel.schedules.measures import grouping_work
from refmodel.schedules.steps import column_group
from refmodel.support.arrays import Array
from refmodel.support.progress import progress

SAMPLE = 200


@dataclass(frozen=True)
class Iteration:
    """Means over `counted` frames: the first of the `reached` that ran this iteration."""

    iteration: int  # from 1
    reached: int
    counted: int
    groups: float
    increments: float
    comparisons: float


def grouping_operations(
    design: Design,
    frames: Frames,
    floating: bool = False,
    sample: int = SAMPLE,
    only: Collection[int] | None = None,
) -> list[Iteration]:
    """An entry for each iteration that some frame ran, or for `only` some of them.

    Few frames run many iterations, and counting is far slower than decoding. So every frame is
    decoded, and then counted only if it reaches an iteration whose sample is not yet full.
    """
    limit = design.decoder.iterations
    reached, totals = np.zeros(limit, np.int64), np.zeros((limit, 3), np.int64)
    room = np.array([sample * (only is None or i + 1 in only) for i in range(limit)])
    stepper = Stepper(design, floating)
    with progress("Counting operations", frames.count) as advance:
        for batch in frames.batches():
            values: Array = batch.real(design.quantiser.step) if floating else batch.channel
            result = (decode_float if floating else decode)(design, values)
            for frame, count in zip(values, result.iterations.tolist(), strict=True):
                reached[:count] += 1
                if (wanted := reached[:count] <= room[:count]).any():
                    stepper.load(frame)
                    for i, counts in enumerate(np.trim_zeros(wanted, "b")):
                        if counts:
                            totals[i] += np.sum(list(_iterate(stepper)), axis=0)
                        else:
                            stepper.iterate()
                advance(1)
    counted = np.minimum(reached, room)
    return [
        Iteration(i + 1, int(reached[i]), int(counted[i]), *(totals[i] / counted[i]).tolist())
        for i in np.flatnonzero(counted).tolist()
    ]


def _iterate(stepper: Stepper) -> Iterator[tuple[int, int, int]]:
    """Do one iteration, yielding for each group a 1, its increments and its comparisons."""
    matrix = stepper.matrix
    waiting = matrix.column_weights > 0
    for choice in stepper.choices():
        failed = matrix.syndrome(stepper.decisions()[0]).astype(np.bool_)
        yield 1, *grouping_work(matrix, choice, failed, waiting)
        waiting[choice.columns] = False
        stepper.step(*column_group(choice.columns))
