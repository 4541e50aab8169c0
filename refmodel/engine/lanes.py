"""Decoding many frames at once, one a SIMD lane, under a schedule that is not adaptive."""

import math

import numpy as np

from refmodel.design import Design
from refmodel.engine.ir.target import CACHE_LINE, Target
from refmodel.engine.kernels.batch import Sizes, batch_kernel
from refmodel.engine.layout import Layout, Memories
from refmodel.reference.result import Result
from refmodel.support.arrays import Array, Ints

_MOST_PREFETCHED = 1 << 18


def lanes_for(design: Design, floating: bool, frames: int, target: Target) -> int:
    """As many lanes as fill a register with messages; for a few frames, only 16 bytes."""
    message_bytes = 8 if floating else 1 if max(design.format.c2v, design.format.v2c) <= 8 else 2
    narrow = 16 // message_bytes
    return narrow if frames <= narrow else target.vector_bytes // message_bytes


class LaneDecoder:
    """A design's kernel and tables. Any number of threads may share it."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.shape, self.decoder = layout, layout.shape, layout.design.decoder
        control, self.program = layout.control()
        self.kernel = batch_kernel(self.shape, control, self._sizes()).compile()
        self.patience = self._patience()
        self._spare: list[Memories] = []

    def _patience(self) -> Ints:
        """After each iteration, the number of running lanes that are cheaper to start again.

        A straggler has about `more` iterations to go. Waiting costs them in every lane; starting
        again, in a full batch of stragglers, costs all its iterations in one.
        """
        done = np.arange(self.decoder.iterations + 1)
        more = np.minimum(1 + done / 4, self.decoder.iterations - done)
        lanes = self.shape.lanes * more / (done + more + 2) * self.decoder.early_stop
        return np.asarray(lanes, np.int8)

    def _sizes(self) -> Sizes:
        """Spreads a batch's output evenly over whole iterations, if it is small enough to cache."""
        layout, element = self.layout, np.dtype(self.shape.dtype("posterior")).itemsize
        columns, nodes = layout.matrix.columns, layout.table.nodes_in(layout.programs["iteration"])
        size = columns * self.shape.lanes * element
        iterations = math.ceil(size / (nodes * CACHE_LINE))
        stride = math.ceil(size / (nodes * iterations)) if size <= _MOST_PREFETCHED else 0
        return Sizes(columns, nodes, stride)

    def decode(self, frames: Array, result: Result) -> None:
        """Fill `result` from contiguous, checked frames."""
        assert frames.flags.c_contiguous and frames.dtype == self.shape.dtype("channel")
        assert frames.shape == result.posterior.shape == (len(frames), self.layout.matrix.columns)
        try:
            memories = self._spare.pop()
        except IndexError:
            memories = self.layout.memories()
        tables = memories.address, self.layout.table.words.ctypes.data, self.program.ctypes.data
        outputs = result.posterior, result.hard, result.iterations, result.converged
        lanes = self.shape.lanes
        result.iterations[:] = -1
        while (waiting := np.flatnonzero(result.iterations < 0)).size:
            order = np.full(math.ceil(waiting.size / lanes) * lanes, waiting[-1], np.int32)
            order[: waiting.size] = waiting
            patience = self.patience * (waiting.size > 2 * lanes)
            self.kernel.function(
                *tables,
                self.decoder.iterations,
                frames.ctypes.data,
                order.ctypes.data,
                order.size,
                *(array.ctypes.data for array in (*outputs, patience)),
            )
        self._spare.append(memories)
