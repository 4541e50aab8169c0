"""The tables that grow with the frames: the vector file's datasets, cut to the selection."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from refmodel.exports.source import Part, Source
from refmodel.exports.tables.table import Piece, Table
from refmodel.hardware.memories import NAMES
from refmodel.support.arrays import Array
from refmodel.vectors.layout import FLAG, Series, holds

MEMORIES = (*NAMES, "channel")
_COUNT_BITS = 32

# By a dataset's path, with * for its memory: what it is, and its axes after the first.
_DATASETS = {
    "/frames/llr": ("the quantised channel values", "column"),
    "/frames/codeword": ("the bits that were sent", "column"),
    "/frames/hard": ("the hard decisions", "column"),
    "/frames/posterior": ("the posteriors of the last iteration", "column"),
    "/frames/iterations": ("how many iterations the frame ran", ""),
    "/frames/converged": ("1 if the hard decisions satisfy every check", ""),
    "/frames/cycles": ("how many cycles the frame lasts", ""),
    "/frames/latency": ("the cycles from its first value in to its last bit out", ""),
    "/frames/interval": ("the cycles that it adds to a stream of frames", ""),
    "/frames/first_iteration": ("the frame's first entry in the tables by iteration", ""),
    "/frames/first_cycle": ("the frame's first entry in the tables by cycle", ""),
    "/iterations/posterior": ("the posteriors that the iteration wrote", "column"),
    "/iterations/*": ("the * that the iteration wrote", "edge"),
    "/iterations/groups": ("how many groups the iteration chose", ""),
    "/groups/members": ("1 for each column in the group", "column"),
    "/groups/E": ("the measure E when the group was chosen", "column"),
    "/groups/F": ("the measure F when the group was chosen", "column"),
    "/groups/A": ("the measure A when the group was chosen", "column"),
    "/writes/*/address": ("the address of the cycle's * write, or -1", ""),
    "/writes/*/data": ("the * that each unit writes", "unit lane"),
    "/writes/*/columns": ("the column whose * each unit writes, or -1", "unit"),
    "/writes/layer": ("the layer of each unit's write, or -1", "unit"),
    "/reads/*/address": ("the address of the cycle's * read, or -1", ""),
    "/reads/*/data": ("the * that each unit reads", "unit"),
    "/memories/channel": ("the channel memory", "unit address"),
    "/memories/*": ("the * memory after the edge that ends the cycle", "unit address lane"),
}


def trace_tables(source: Source, trace: str, memories: Collection[str]) -> Iterator[Table]:
    """Each dataset of a trace level, less those of other memories, and the entries' numbers."""
    about = "the frame's number in the vector file"
    yield _numbers(source, "frames", "frames_number", about, lambda part: part.frame)
    modal, of_mode = bool(source.vectors.modes), ("the frame's mode", attrgetter("mode"))
    if modal:
        yield _numbers(source, "frames", "frames_mode", *of_mode)
    if holds(trace, "writes"):
        yield _numbers(source, "cycles", "writes_frame", about, lambda part: part.frame)
        about = "the cycle's number in its frame"
        yield _numbers(source, "cycles", "writes_cycle", about, lambda part: part.within)
        if modal:
            yield _numbers(source, "cycles", "writes_mode", *of_mode)
    for path, series in source.series(trace).items():
        group, memory = path.split("/")[1:3]
        unwanted = group != "frames" and memory in MEMORIES and memory not in memories
        if path in source and not unwanted:
            yield _dataset(source, path, series, memory)


def _dataset(source: Source, path: str, series: Series, memory: str) -> Table:
    about, axes = _DATASETS.get(path) or _DATASETS[path.replace(memory, "*")]
    pieces = partial(_read, source, series.axis, lambda part: part.shaped(path, series.shape))
    if path.startswith("/frames/first_"):
        pieces = partial(_offsets, source, path.removeprefix("/frames/first_") + "s")
    flag, word = series.dtype == FLAG, series.format
    return Table(
        path[1:].replace("/", "_").lower(),
        about.replace("*", memory),
        (series.axis[:-1], *axes.split()[: len(series.shape)]),
        (source.length(series.axis), *series.shape),
        word.width if word else 1 if flag else _COUNT_BITS,
        "unsigned" if flag or (word and not word.signed) else "twos-complement",
        pieces,
        format=word if word and word.signed else None,
    )


def _numbers(
    source: Source, axis: str, name: str, about: str, read: Callable[[Part], Array]
) -> Table:
    pieces, shape = partial(_read, source, axis, read), (source.length(axis),)
    return Table(name, about, (axis[:-1],), shape, _COUNT_BITS, "twos-complement", pieces)


def _read(source: Source, axis: str, read: Callable[[Part], Array], length: int) -> Iterator[Piece]:
    return (Piece(read(part), part) for part in source.parts(axis, length))


def _offsets(source: Source, axis: str, length: int) -> Iterator[Piece]:
    """Where each frame starts among the chosen entries, which the file's own offsets cannot say."""
    start = 0
    for firsts, counts in source.extents(axis):
        ends = start + np.cumsum(counts)
        yield Piece(ends - counts, firsts)
        start = ends[-1]
