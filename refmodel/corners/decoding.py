"""Decoding a search's frames by whichever route is quicker. The results are the same."""

from functools import cached_property, lru_cache

import numpy as np

from refmodel.design import Design
from refmodel.engine.decode import decode
from refmodel.engine.interpreter.program import Program
from refmodel.engine.interpreter.run import interpret
from refmodel.reference.result import Result
from refmodel.schedules.steps import Operation, fixed_steps, is_adaptive
from refmodel.support.arrays import Ints

# Efforts are in edge updates, never in seconds, so that every machine chooses the same frames.
_PYTHON_CALL = 4_000
_COMPILING = 30_000_000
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


class Decoder:
    """One design, which is interpreted until that has cost as much as compiling it would."""

    def __init__(self, design: Design) -> None:
        self.design, self._effort, self._spent = design, frame_effort(design), 0
        self._known = lru_cache(_REMEMBERED)(self._decode)

    @cached_property
    def program(self) -> Program:
        """For a look at the memories."""
        return Program(self.design)

    def decode(self, frames: Ints) -> Result:
        """The results of [frames, N] channel values. Every slip asks for the same golden ones."""
        return self._known(frames.astype(np.int16).tobytes())

    def _decode(self, values: bytes) -> Result:
        frames = np.frombuffer(values, np.int16).reshape(-1, self.design.code.matrix.columns)
        self._spent += (len(frames) + 3) * self._effort
        if self._spent > _COMPILING:
            return decode(self.design, frames)
        return interpret(self.program, frames)[0]
