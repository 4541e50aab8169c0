"""Decoding under a schedule that is not adaptive, with the lanes filled in the cheaper way.

They hold either one node of many frames, or many nodes of one frame of a lifted code.
"""

import ctypes
import math
from functools import cached_property

import numpy as np

from refmodel.design import Design
from refmodel.engine.diagonals import Diagonals, mean_strip
from refmodel.engine.ir.target import CACHE_LINE, Target
from refmodel.engine.kernels.batch import Sizes, batch_kernel
from refmodel.engine.kernels.operations import FETCHED_AHEAD
from refmodel.engine.kernels.rows import rows_kernel
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.kernels.stream import stream_kernel
from refmodel.engine.layout import Layout, Memories
from refmodel.engine.lifted import Lifted, blocks_of, has_rows_for_lanes
from refmodel.engine.pipeline import PipelineRecords
from refmodel.engine.program import Records
from refmodel.engine.units.design import Units
from refmodel.hardware.timing import is_pipelined
from refmodel.reference.result import Result
from refmodel.support.arrays import Array

_MOST_PREFETCHED = 1 << 18
_CACHE_BYTES = 1 << 20  # about what one core has to itself


class OutOfRange(Exception):
    """A kernel met a channel value that its format does not have."""


def _address(array: Array) -> int:
    """Where an array starts. NumPy's own way takes longer than a small frame's iteration."""
    if array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data


class Kernel:
    """Code and tables for one layout. Any number of threads may share it."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.shape = layout, layout.shape
        control, self.program = layout.control()
        if isinstance(layout, Lifted | Diagonals):
            function = rows_kernel(self.shape, control, layout.planes)
        else:
            kernel = stream_kernel if control.early_stop else batch_kernel
            function = kernel(self.shape, control, self._sizes())
        self.compiled = function.compile()
        limit = layout.design.decoder.iterations
        self.words = np.pad(
            layout.table.words, (0, FETCHED_AHEAD * max(a.size for a in self.shape.arms))
        )
        self._tables = self.words.ctypes.data, self.program.ctypes.data, limit
        self._spare: list[Memories] = []

    def _sizes(self) -> Sizes:
        """Spreads a batch's output evenly over whole iterations, if it is small enough to cache."""
        layout, element = self.layout, np.dtype(self.shape.dtype("posterior")).itemsize
        columns, nodes = layout.matrix.columns, layout.table.nodes_in(layout.programs["iteration"])
        size = columns * self.shape.lanes * element
        iterations = math.ceil(size / (nodes * CACHE_LINE))
        pays = size <= _MOST_PREFETCHED and nodes <= 2 * columns  # it costs something at each node
        stride = math.ceil(size / (nodes * iterations)) if pays else 0
        return Sizes(columns, nodes, len(layout.programs["iteration"]), stride)

    def run(self, frames: Array, result: Result, patience: int = 0) -> None:
        """Fill in the results, but for the last few frames to stop, if `patience` allows any."""
        try:
            memories = self._spare.pop()
        except IndexError:
            memories = self.layout.memories()
        arrays = map(_address, (frames, *vars(result).values()))
        self.compiled.function(memories.address, *self._tables, len(frames), *arrays, patience)
        if memories.arrays["outside"][0]:
            raise OutOfRange
        self._spare.append(memories)


class LaneDecoder:
    """A design's kernels, each compiled when it is first the best. Threads may share it."""

    def __init__(self, design: Design, floating: bool, target: Target) -> None:
        self.design, self.floating, self.target = design, floating, target
        widest = max(design.format.c2v, design.format.v2c)
        self._element = 8 if floating else 1 if widest <= 8 else 2
        self.lanes = target.vector_bytes // self._element
        self._form = np.dtype(design.format.of("channel").dtype), (design.code.matrix.columns,)
        self._kernels: dict[tuple[Lanes, int], Kernel] = {}

    @cached_property
    def _alone(self) -> tuple[Lanes, int, float]:
        """The layout for a frame alone, its lanes, and its cost in vector operations an edge."""
        z = self.design.code.matrix.lifting or 1
        lanes = min(max(1 << (z - 1).bit_length(), 16 // self._element), self.lanes)
        if not has_rows_for_lanes(self.design):
            return Lanes.FRAMES, lanes, math.inf
        if blocks_of(self.design):
            return Lanes.ROWS, lanes, (1.2 * math.ceil(z / lanes) + 0.6) / z
        return Lanes.STRIP, lanes, 2 / mean_strip(self.design, lanes)

    def layout_for(self, frames: int) -> tuple[Lanes, int]:
        """What the lanes should hold, and how many there should be."""
        matrix, narrow = self.design.code.matrix, 16 // self._element
        lanes = narrow if frames <= narrow else self.lanes
        spilt = (matrix.edges + 2 * matrix.columns) * lanes * self._element > _CACHE_BYTES
        waiting = 1.3 if self.design.decoder.early_stop else 1.1
        together = math.ceil(frames / lanes) * waiting * (1.6 if spilt else 1)
        kind, rows, each = self._alone
        return (kind, rows) if frames * each < together else (Lanes.FRAMES, lanes)

    @cached_property
    def _patience(self) -> int:
        """So few stragglers are cheaper to start again, one at a time, than to wait for."""
        alone = (self.layout_for(count)[0] is not Lanes.FRAMES for count in range(1, self.lanes))
        return sum(alone) // 4 if self.design.decoder.early_stop else 0

    def _kernel(self, kind: Lanes, lanes: int) -> Kernel:
        if (kind, lanes) not in self._kernels:
            units = Units(self.design, self.target, lanes, self.floating)
            layout: Layout
            if kind is Lanes.FRAMES:
                records = PipelineRecords if is_pipelined(self.design) else Records
                layout = records(units, kind, lanes)
            else:
                layout = (Lifted if kind is Lanes.ROWS else Diagonals)(units, lanes)
            self._kernels[kind, lanes] = Kernel(layout)
        return self._kernels[kind, lanes]

    def takes(self, channel: object) -> bool:
        """Whether an array is ready as it is. The kernels check its values as they read them."""
        if type(channel) is not np.ndarray or not channel.flags.c_contiguous:
            return False
        return (channel.dtype, channel.shape[1:]) == self._form

    def decode(self, frames: Array, result: Result) -> None:
        """Fill `result` from contiguous frames of the channel's type."""
        assert frames.flags.c_contiguous and frames.shape == result.posterior.shape
        result.iterations.fill(-1)
        kind, lanes = self.layout_for(len(frames))
        patience = self._patience if kind is Lanes.FRAMES else 0
        self._kernel(kind, lanes).run(frames, result, patience)
        if patience and result.iterations.min() < 0:
            self._kernel(*self.layout_for(1)).run(frames, result)
