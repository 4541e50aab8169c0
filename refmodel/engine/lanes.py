"""Decoding many frames at once, one a SIMD lane, under a schedule that is not adaptive."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.engine.ir.target import CACHE_LINE, Compiled, Target
from refmodel.engine.kernels.batch import ARGUMENTS, batch_kernel
from refmodel.engine.kernels.shape import MEMORIES, Shape
from refmodel.engine.program import Records, shape_of
from refmodel.reference.result import Result
from refmodel.schedules.steps import fixed_steps
from refmodel.support.arrays import Array, Ints

_WIDEST_TILE = 16
_MOST_PREFETCHED = 1 << 18


@lru_cache(maxsize=128)
def _kernel(shape: Shape, columns: int) -> Compiled:
    return batch_kernel(shape, columns).compile()


def lanes_for(design: Design, floating: bool, frames: int, target: Target) -> int:
    """As many lanes as fill a register with messages; for a few frames, only 16 bytes."""
    message_bytes = 8 if floating else 1 if max(design.format.c2v, design.format.v2c) <= 8 else 2
    narrow = 16 // message_bytes
    return narrow if frames <= narrow else target.vector_bytes // message_bytes


def _aligned(size: int, dtype: str) -> Array:
    raw = np.zeros(size * np.dtype(dtype).itemsize + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + len(raw) - CACHE_LINE].view(dtype)


def _checks(matrix: Matrix) -> dict[str, Array]:
    weights = matrix.row_weights[matrix.edge_row]
    counts = np.unique(weights, return_counts=True)[1]
    return {
        "checks": matrix.edge_column[np.argsort(weights, kind="stable")],
        "check_start": np.cumsum([0, *counts], dtype=np.int32),
    }


class _Workspace(NamedTuple):
    """One thread's memories, and the kernel's arguments that are the same in every call."""

    arrays: dict[str, Array]
    arguments: dict[str, int]


def _addresses(arrays: dict[str, Array]) -> dict[str, int]:
    return {name: array.ctypes.data for name, array in arrays.items()}


class LaneDecoder:
    """A design's kernel and tables. Any number of threads may share it."""

    def __init__(self, design: Design, floating: bool, lanes: int, target: Target) -> None:
        self.matrix, self.decoder = design.code.matrix, design.decoder
        self.shape = shape_of(design, floating, False, lanes, target)
        self.kernel = _kernel(self.shape, min(self.matrix.columns, _WIDEST_TILE))
        records = Records(design, self.shape)
        self.tables = {
            "records": records.table,
            "program": records.program(fixed_steps(design)),
            "edge_column": self.matrix.edge_column,
            **_checks(self.matrix),
        }
        self.nodes = records.nodes_in(self.tables["program"])
        self.patience = self._patience()
        self._spare: list[_Workspace] = []

    def _patience(self) -> Ints:
        """After each iteration, the number of running lanes that are cheaper to start again.

        A straggler has about `more` iterations to go. Waiting costs them in every lane; starting
        again, in a full batch of stragglers, costs all its iterations in one.
        """
        done = np.arange(self.decoder.iterations + 1)
        more = np.minimum(1 + done / 4, self.decoder.iterations - done)
        lanes = self.shape.lanes * more / (done + more + 2) * self.decoder.early_stop
        return np.asarray(lanes, np.int8)

    def _stride(self) -> int:
        """Spreads a batch's output evenly over whole iterations, if it is small enough to cache."""
        element = np.dtype(self.shape.dtype("posterior")).itemsize
        size = self.matrix.columns * self.shape.lanes * element
        iterations = math.ceil(size / (self.nodes * CACHE_LINE))
        return math.ceil(size / (self.nodes * iterations)) if size <= _MOST_PREFETCHED else 0

    def _workspace(self) -> _Workspace:
        shape, columns, edges = self.shape, self.matrix.columns, self.matrix.edges
        sizes = {"channel": columns, "posterior": columns, "c2v": edges, "v2c": edges}
        if shape.layered:
            sizes |= {"channel": 0, "v2c": 0, "c2v": edges + int(self.matrix.row_weights.max())}
        scratch = {m: _aligned(sizes[m] * shape.lanes, shape.dtype(m)) for m in MEMORIES}
        if shape.in_place:
            scratch["v2c"] = scratch["c2v"]
        scratch["signs"] = _aligned(columns, "i8")
        numbers = {
            "columns": columns,
            "edges": edges,
            "length": self.tables["program"].size,
            "nodes": self.nodes,
            "stride": self._stride(),
            "limit": self.decoder.iterations,
        }
        return _Workspace(scratch, numbers | _addresses(self.tables | scratch))

    def decode(self, frames: Array, result: Result) -> None:
        """Fill `result` from contiguous, checked frames."""
        assert frames.flags.c_contiguous and frames.dtype == self.shape.dtype("channel")
        assert frames.shape == result.posterior.shape == (len(frames), self.matrix.columns)
        try:
            workspace = self._spare.pop()
        except IndexError:
            workspace = self._workspace()
        outputs = {f"out_{name}": array for name, array in vars(result).items()}
        numbers = workspace.arguments | _addresses(outputs | {"frames": frames})
        lanes = self.shape.lanes
        result.iterations[:] = 0
        while (waiting := np.flatnonzero(result.iterations == 0)).size:
            order = np.full(math.ceil(waiting.size / lanes) * lanes, waiting[-1], np.int32)
            order[: waiting.size] = waiting
            patience = self.patience * (waiting.size > 2 * lanes)
            numbers |= {"order": order.ctypes.data, "patience": patience.ctypes.data}
            numbers["count"] = order.size
            self.kernel.function(*(numbers[name] for name in ARGUMENTS))
        self._spare.append(workspace)
        self.shape.datapath.variable.decisions(result.posterior, result.hard)
