"""Decoding under the adaptive schedules, a frame at a time."""

from functools import lru_cache

import numpy as np

from refmodel.design import Design
from refmodel.engine import grouper
from refmodel.engine.ir.target import Compiled, Target
from refmodel.engine.kernels.nodes import LANES, node_kernel
from refmodel.engine.kernels.shape import MEMORIES, Shape
from refmodel.engine.program import Records, shape_of
from refmodel.engine.stepper import initial
from refmodel.reference.result import Result
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Array, Ints


@lru_cache(maxsize=64)
def _kernel(shape: Shape) -> Compiled:
    return node_kernel(shape).compile()


class AdaptiveDecoder:
    """A design's kernel and tables. Any number of threads may share it."""

    def __init__(self, design: Design, floating: bool, target: Target) -> None:
        self.design, self.shape = design, shape_of(design, floating, False, 1, target)
        self.kernel, self.records = _kernel(self.shape), Records(design, self.shape)
        matrix, decoder, hardware = design.code.matrix, design.decoder, design.hardware
        assert decoder.threshold is not None
        self.settings = grouper.Settings(
            by_f=decoder.schedule == "adaptive-1",
            threshold=decoder.threshold,
            cap=decoder.group or matrix.columns,
            limit=decoder.iterations,
            early_stop=decoder.early_stop,
            zero_is=design.variable.zero_is,
            units=hardware.variable_units,
            drain=hardware.check_latency + hardware.variable_latency - 2,
        )
        self.graph = grouper.Graph.of(matrix)

    def _queue(self, memories: list[Array]) -> grouper.Queue:
        table, places = self.records.table, self.records.places
        operations = Operation.CHECK, Operation.GATHER, Operation.VARIABLE
        nodes = [places.get(operation, table[:0]) for operation in operations]
        room = np.bincount(table[np.concatenate(nodes)]) + LANES
        start = (np.cumsum(room) - room).astype(np.uint32)
        check, gather, variable, records = (each.view(np.uint32) for each in (*nodes, table))
        return grouper.Queue(
            check,
            gather,
            variable,
            records,
            start,
            stop=start.copy(),
            programs=np.zeros(room.sum(), np.uint32),
            lanes=LANES,
            addresses=np.array([array.ctypes.data for array in (*memories, table)], np.int64),
        )

    def decode(self, frames: Array, result: Result) -> Ints:
        """Fill `result`, and return each frame's cycles up to the end of its last iteration."""
        matrix, cycles = self.design.code.matrix, np.zeros(len(frames), np.int64)
        sizes = matrix.columns, matrix.columns, matrix.edges, matrix.edges
        memories = [np.zeros(n, self.shape.dtype(m)) for m, n in zip(MEMORIES, sizes, strict=True)]
        channel, posterior, _, v2c = memories
        grouper.decode(
            self.graph,
            self.settings,
            self.kernel.function,
            self._queue(memories),
            grouper.Tally.empty(matrix),
            (channel, posterior, v2c),
            initial(self.shape, frames),
            (result.hard, result.posterior, result.iterations, result.converged, cycles),
        )
        return cycles
