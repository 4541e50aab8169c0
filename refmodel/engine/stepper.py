"""One frame, a step at a time, with every memory in view: for traces and adaptive schedules."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from refmodel.arithmetic.fixed import STAGES
from refmodel.arithmetic.floating import CEILING
from refmodel.design import Design
from refmodel.engine.ir.function import Function
from refmodel.engine.ir.target import Compiled, current_target
from refmodel.engine.kernels import operations
from refmodel.engine.kernels.shape import MEMORIES, Shape
from refmodel.engine.program import Records, shape_of
from refmodel.grouping.adaptive import Choice, adaptive_groups
from refmodel.grouping.steps import Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Array, Bits, Ints


@lru_cache(maxsize=64)
def _kernel(shape: Shape, counting: bool) -> Compiled:
    arguments = operations.ARGUMENTS + (("counts",) if counting else ())
    function = Function(arguments, shape.lanes, shape.target)
    operations.operations_for(function, shape).run()
    return function.compile()


class Stepper:
    """`memories` holds channel, posterior, c2v and v2c, each with a last cell, -1, that stays 0.

    With `counting`, `counts[stage]` adds up how many values each stage computed, how many of them
    were too low for it, and how many too high.
    """

    def __init__(self, design: Design, floating: bool = False, counting: bool = False) -> None:
        self.design, self.matrix, self.floating = design, design.code.matrix, floating
        shape = shape_of(design, floating, True, 1, current_target())
        self.kernel = _kernel(shape, counting)
        self.records = Records(design, shape)
        sizes = self.matrix.columns, self.matrix.columns, self.matrix.edges, self.matrix.edges
        self.memories: dict[str, Array] = {
            name: np.zeros(size + 1, shape.dtype(name))
            for name, size in zip(MEMORIES, sizes, strict=True)
        }
        self.channel, self.posterior, self.c2v, self.v2c = (m[:-1] for m in self.memories.values())
        counts = np.zeros((len(STAGES), 3), np.int64)
        self.counts = dict(zip(STAGES, counts, strict=True))
        self.addresses = [a.ctypes.data for a in (*self.memories.values(), self.records.table)]
        self._counts = (counts.ctypes.data,) if counting else ()
        self._iteration = None if is_adaptive(design) else self.records.program(fixed_steps(design))

    def limits(self, stage: str) -> tuple[float, float]:
        """The range of a stage."""
        word = self.design.format.of(stage)
        return (-CEILING, CEILING) if self.floating else (word.low, word.high)

    def load(self, channel: Array) -> None:
        """Start a frame, from N values in the channel's range."""
        wide = channel.astype(np.float64 if self.floating else np.int32)
        self.channel[:] = wide.clip(*self.limits("channel"))
        self.posterior[:] = wide.clip(*self.limits("posterior"))
        self.v2c[:] = wide.clip(*self.limits("v2c"))[self.matrix.edge_column]
        self.c2v[:] = 0

    def run(self, program: Ints) -> None:
        """Run what `records.program` returned."""
        if program.size:
            self.kernel.function(*self.addresses, program.ctypes.data, program.size, *self._counts)

    def step(self, *steps: Step) -> None:
        """Do some steps."""
        self.run(self.records.program(steps))

    def choices(self) -> Iterator[Choice]:
        """One iteration's adaptive groups. The caller updates each before it asks for the next."""
        return adaptive_groups(self.design, lambda: (self.posterior, self.v2c))

    def iterate(self) -> None:
        """Do one whole iteration."""
        if self._iteration is not None:
            self.run(self._iteration)
            return
        for choice in self.choices():
            self.step(*column_group(choice.columns))

    def decisions(self) -> tuple[Bits, bool]:
        """The hard decisions, and whether they satisfy every check."""
        negative = self.posterior <= 0 if self.design.variable.zero_is else self.posterior < 0
        on_edges = negative[self.matrix.edge_column]
        failed = np.logical_xor.reduceat(on_edges, self.matrix.row_start[:-1])
        return negative.view(np.uint8), not failed.any()
