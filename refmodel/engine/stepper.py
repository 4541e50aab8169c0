"""One frame, a step at a time, with every memory in view: for traces and for looking inside."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from refmodel.datapath.fixed import STAGES
from refmodel.datapath.floating import CEILING, SUM_PRODUCT_CEILING
from refmodel.design import Design
from refmodel.engine.ir.function import Function
from refmodel.engine.ir.target import Compiled, current_target
from refmodel.engine.kernels import operations
from refmodel.engine.kernels.shape import MEMORIES, Shape
from refmodel.engine.program import Records, shape_of
from refmodel.schedules.adaptive import Choice, adaptive_groups
from refmodel.schedules.steps import Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Array, Bits, Ints


@lru_cache(maxsize=64)
def _kernel(shape: Shape, counting: bool) -> Compiled:
    arguments = operations.ARGUMENTS + (("counts",) if counting else ())
    # In general registers the compiler turns minima into branches, which noise mispredicts.
    lanes = 1 if shape.floating else 16 if shape.element("v2c") == "i8" else 4
    function = Function(arguments, lanes, shape.target, single=True)
    operations.operations_for(function, shape).run()
    return function.compile()


def initial(shape: Shape, frames: Array) -> tuple[Array, Array, Array]:
    """Each column's channel value, posterior and v2c at the start of some frames."""
    if shape.floating:
        channel = v2c = frames.clip(-CEILING, CEILING).astype(np.float64, copy=False)
        if shape.datapath.check.rule == "sum-product" and not shape.observed:
            odds = np.exp(-np.minimum(abs(channel), SUM_PRODUCT_CEILING))
            v2c = np.copysign(odds, channel + 0.0)  # the sum turns -0 into 0
        return channel, channel, v2c
    wide = frames.astype(np.int32)
    words = map(shape.datapath.format.of, ("channel", "posterior", "v2c"))
    channel, posterior, v2c = (wide.clip(w.low, w.high).astype(w.dtype) for w in words)
    return channel, posterior, v2c


class Stepper:
    """`memories` holds channel, posterior, c2v and v2c, each with a last cell, -1, that stays 0.

    With `counting`, `counts[stage]` adds up how many values each stage computed, how many of them
    were too low for it, and how many too high.
    """

    def __init__(self, design: Design, floating: bool = False, counting: bool = False) -> None:
        self.design, self.matrix = design, design.code.matrix
        shape = self.shape = shape_of(design, floating, True, 1, current_target())
        self.kernel = _kernel(shape, counting)
        self.records = Records(design, shape)
        sizes = self.matrix.columns, self.matrix.columns, self.matrix.edges, self.matrix.edges
        self.memories: dict[str, Array] = {
            name: np.zeros(size + 1, shape.dtype(name))
            for name, size in zip(MEMORIES, sizes, strict=True)
        }
        self.channel, self.posterior, self.c2v, self.v2c = (m[:-1] for m in self.memories.values())
        self.taps: dict[str, Array] = {}
        counts = np.zeros((len(STAGES), 3), np.int64)
        self.counts = dict(zip(STAGES, counts, strict=True))
        self.addresses = [a.ctypes.data for a in (*self.memories.values(), self.records.table)]
        self._counts = (counts.ctypes.data,) if counting else ()
        self._iteration = None if is_adaptive(design) else self.records.program(fixed_steps(design))

    def load(self, channel: Array) -> None:
        """Start a frame, from N values in the channel's range."""
        self.channel[:], self.posterior[:], v2c = initial(self.shape, channel)
        self.v2c[:] = v2c[self.matrix.edge_column]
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
        hard = self.design.variable.decisions(self.posterior)
        return hard, not self.matrix.syndrome(hard).any()
