"""Decoding a search's frames by whichever route is quicker. The results are the same."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from refmodel.design import Design
from refmodel.engine.decode import decode
from refmodel.engine.stepper import Stepper
from refmodel.reference.result import Result
from refmodel.schedules.steps import Operation, fixed_steps, is_adaptive
from refmodel.support.arrays import Bits, Ints

# Efforts are in edge updates, never in seconds, so that every machine chooses the same frames.
_PYTHON_CALL = 4_000
_COMPILING_LANES = 30_000_000
_REMEMBERED = 64


def iteration_effort(design: Design) -> int:
    """Roughly the edge updates of one iteration."""
    matrix = design.code.matrix
    if is_adaptive(design):
        groups = max(matrix.columns // (design.decoder.group or matrix.columns), 32)
        return groups * matrix.edges
    gathers = int(matrix.row_weights.astype(np.int64) @ matrix.row_weights)
    steps = fixed_steps(design)
    if steps[0].operation is Operation.GATHER:
        return gathers // 2
    return sum(step.nodes.size for step in steps) * matrix.edges // (matrix.rows + matrix.columns)


def frame_effort(design: Design) -> int:
    """The same for the longest frame, taken an iteration at a time."""
    calls = 200 if is_adaptive(design) else 1
    return design.decoder.iterations * (iteration_effort(design) + calls * _PYTHON_CALL)


def iterations_of(stepper: Stepper, channel: Ints) -> Iterator[tuple[Bits, bool]]:
    """Decode a frame, yielding the hard decisions after each iteration and whether they hold."""
    decoder = stepper.design.decoder
    stepper.load(channel)
    for _ in range(decoder.iterations):
        stepper.iterate()
        hard, converged = stepper.decisions()
        yield hard, converged
        if converged and decoder.early_stop:
            return


class Decoder:
    """One design. A stepper compiles ten times as fast as the engine's lanes do."""

    def __init__(self, design: Design) -> None:
        self.design, self._effort, self._spent = design, frame_effort(design), 0
        self._known = lru_cache(_REMEMBERED)(self._decode)

    @cached_property
    def stepper(self) -> Stepper:
        """For a look at the memories."""
        return Stepper(self.design)

    def decode(self, frames: Ints) -> Result:
        """The results of [frames, N] channel values. Every slip asks for the same golden ones."""
        return self._known(frames.astype(np.int16).tobytes())

    def _decode(self, values: bytes) -> Result:
        frames = np.frombuffer(values, np.int16).reshape(-1, self.design.code.matrix.columns)
        self._spent += len(frames) * self._effort
        if is_adaptive(self.design) or self._spent > _COMPILING_LANES:
            return decode(self.design, frames)
        outcomes = []
        for channel in frames:
            *earlier, (hard, converged) = iterations_of(self.stepper, channel)
            outcomes.append((hard, self.stepper.posterior.copy(), len(earlier) + 1, converged))
        return Result(*(np.array(field) for field in zip(*outcomes, strict=True)))
