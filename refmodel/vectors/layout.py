"""Which datasets a vector file holds, and their shapes and types."""

import math
from dataclasses import dataclass

import numpy as np

from refmodel.datapath.formats import Format
from refmodel.errors import one_of
from refmodel.hardware import Timing
from refmodel.support.arrays import Array

LEVELS = ("io", "iterations", "writes", "memories")

FLAG, INDEX, OFFSET = "u1", "<i4", "<i8"


@dataclass(frozen=True)
class Series:
    """A dataset that grows along `axis`: frames, iterations, cycles or groups."""

    axis: str
    shape: tuple[int, ...]  # of one entry
    dtype: str
    format: Format | None = None

    @property
    def entry_bytes(self) -> int:
        """The size of one entry."""
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize


def holds(trace: str, level: str) -> bool:
    """Whether a file of one trace level has the datasets of another."""
    return LEVELS.index(one_of("trace", trace, LEVELS)) >= LEVELS.index(level)


def fixed_datasets(timing: Timing) -> dict[str, Array]:
    """The datasets that do not depend on the frames."""
    code = timing.design.code
    datasets: dict[str, Array] = {
        "/code/row": code.full_matrix.edge_row.astype(INDEX),
        "/code/column": code.full_matrix.edge_column.astype(INDEX),
        "/code/information": code.information.astype(FLAG),
        "/code/punctured": code.punctured.astype(FLAG),
        "/code/filler": code.filler.astype(FLAG),
    }
    if timing.timetable:
        return datasets | {
            f"/schedule/{key}": each for key, each in timing.timetable.tables.items()
        }
    if timing.adaptive:
        return datasets
    for memory, phase in (("c2v", "check"), ("v2c", "variable")):
        if phase == "variable" and timing.design.decoder.schedule == "layered":
            continue
        slots, cycles = timing.slots(memory)
        datasets[f"/schedule/{phase}_{timing.memories[memory].node}s"] = slots.astype(INDEX)
        if not timing.schedule:
            datasets[f"/schedule/{phase}_cycles"] = cycles.astype(INDEX)
    return datasets


def _words(axis: str, shape: tuple[int, ...], word: Format) -> Series:
    return Series(axis, shape, word.dtype, word)


def series_of(timing: Timing, trace: str, codewords: bool) -> dict[str, Series]:
    """The datasets that grow with the frames."""
    design, memories = timing.design, timing.memories
    columns, edges = design.code.matrix.columns, design.code.full_matrix.edges
    series = {
        "/frames/llr": _words("frames", (columns,), design.format.of("channel")),
        "/frames/hard": Series("frames", (columns,), FLAG),
        "/frames/posterior": _words("frames", (columns,), design.format.of("posterior")),
        "/frames/iterations": Series("frames", (), INDEX),
        "/frames/converged": Series("frames", (), FLAG),
        "/frames/cycles": Series("frames", (), INDEX),
    }
    if design.hardware.bus_width:
        series |= dict.fromkeys(
            ("/frames/latency", "/frames/interval"), Series("frames", (), INDEX)
        )
    if codewords:
        series["/frames/codeword"] = Series("frames", (columns,), FLAG)
    if holds(trace, "iterations"):
        series["/frames/first_iteration"] = Series("frames", (), OFFSET)
        for name in timing.snapshots:
            cells = edges if memories[name].by_edge else columns
            series[f"/iterations/{name}"] = _words("iterations", (cells,), memories[name].format)
        if timing.adaptive:
            series["/iterations/groups"] = Series("iterations", (), INDEX)
            series["/groups/members"] = Series("groups", (columns,), FLAG)
            for measure in "EFA" if design.decoder.schedule == "adaptive-1" else "E":
                series[f"/groups/{measure}"] = Series("groups", (columns,), INDEX)
    if holds(trace, "writes"):
        series["/frames/first_cycle"] = Series("frames", (), OFFSET)
        for name, memory in timing.ports.items():
            series[f"/writes/{name}/address"] = Series("cycles", (), INDEX)
            series[f"/writes/{name}/data"] = _words("cycles", memory.write_shape, memory.format)
            if timing.adaptive:
                series[f"/writes/{name}/columns"] = Series("cycles", (memory.units,), INDEX)
        if design.decoder.schedule == "layered" and timing.ports:
            series["/writes/layer"] = Series("cycles", (memories["c2v"].units,), INDEX)
        for name in timing.reads:
            word, shape = memories[name].format, memories[name].write_shape
            series[f"/reads/{name}/address"] = Series("cycles", (), INDEX)
            series[f"/reads/{name}/data"] = _words("cycles", shape, word)
    if holds(trace, "memories"):
        for name, memory in timing.ports.items():
            series[f"/memories/{name}"] = _words("cycles", memory.shape, memory.format)
        shape = memories["posterior"].shape
        series["/memories/channel"] = _words("frames", shape, design.format.of("channel"))
    return series
