"""The adaptive schedules, a frame at a time, with their measures kept up to date as bits flip.

`refmodel.grouping.adaptive` is the specification. The arithmetic is the stepper's kernel.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from refmodel.design import Design
from refmodel.engine.stepper import Stepper
from refmodel.grouping.steps import Operation
from refmodel.model.result import Result
from refmodel.support.arrays import Array
from refmodel.support.jit import compiled


class Graph(NamedTuple):
    """H, and the kernel's records."""

    row_start: Array
    edge_column: Array
    column_start: Array
    column_edges: Array
    column_rows: Array
    gather: Array  # like column_edges
    variable: Array
    heaviest: int


class Settings(NamedTuple):
    """The design's numbers."""

    by_f: bool  # Method I
    threshold: int
    cap: int
    limit: int
    early_stop: bool
    zero_is: int
    units: int
    drain: int  # the cycles that a group takes beyond its slots


class Tally(NamedTuple):
    """What the measures follow from."""

    hard: Array
    failed: Array  # by row
    failures: Array  # by column
    e: Array
    score: Array
    waiting: Array
    busy: Array  # by row: the last group that took one of its columns


def decode_adaptive(design: Design, floating: bool, frames: Array, result: Result) -> Array:
    """Fill `result`, and return each frame's cycles up to the end of its last iteration."""
    stepper = Stepper(design, floating)
    matrix, decoder, hardware = design.code.matrix, design.decoder, design.hardware
    assert decoder.threshold is not None
    graph = Graph(
        matrix.row_start,
        matrix.edge_column,
        matrix.column_start,
        matrix.column_edges,
        matrix.edge_row[matrix.column_edges],
        stepper.records.places[Operation.GATHER],
        stepper.records.places[Operation.VARIABLE],
        int(matrix.column_weights.max()),
    )
    settings = Settings(
        decoder.schedule == "adaptive-1",
        decoder.threshold,
        decoder.group or matrix.columns,
        decoder.iterations,
        decoder.early_stop,
        design.variable.zero_is,
        hardware.variable_units,
        hardware.check_latency + hardware.variable_latency - 2,
    )
    memories = stepper.channel, stepper.posterior, stepper.v2c
    stages = "channel", "posterior", "v2c"
    limits = np.array([stepper.limits(stage) for stage in stages], np.float64)
    cycles = np.zeros(len(frames), np.int64)
    outputs = result.hard, result.posterior, result.iterations, result.converged, cycles
    kernel, addresses = stepper.kernel.function, np.array(stepper.addresses, np.int64)
    _decode(graph, settings, kernel, addresses, memories, limits, frames, outputs)
    return cycles


@compiled
def _decode(
    graph: Graph,
    settings: Settings,
    kernel: Callable[..., None],
    at: Array,
    memories: tuple[Array, Array, Array],
    limits: Array,
    frames: Array,
    outputs: tuple[Array, ...],
) -> None:
    channel, posterior, v2c = memories
    out_hard, out_posterior, iterations, converged, cycles = outputs
    rows, columns = len(graph.row_start) - 1, len(channel)
    tally = Tally(
        np.zeros(columns, np.uint8),
        np.zeros(rows, np.uint8),
        np.zeros(columns, np.int16),
        np.zeros(columns, np.int16),
        np.zeros(columns, np.int16),
        np.zeros(columns, np.int16),
        np.zeros(rows, np.int64),
    )
    group, program = np.zeros(columns, np.int32), np.zeros(len(v2c) + columns, np.int32)
    serial = 0
    for frame in range(len(frames)):
        for c in range(columns):
            x = frames[frame, c]
            channel[c] = min(max(x, limits[0, 0]), limits[0, 1])
            posterior[c] = min(max(x, limits[1, 0]), limits[1, 1])
            for k in range(graph.column_start[c], graph.column_start[c + 1]):
                v2c[graph.column_edges[k]] = min(max(x, limits[2, 0]), limits[2, 1])
            group[c] = c
        _refresh(graph, tally, posterior, settings.zero_is, group, columns)
        for count in range(1, settings.limit + 1):
            tally.waiting[:] = 1
            left = columns
            while left:
                serial += 1
                size = _choose(graph, settings, tally, v2c, group, serial)
                length = _program(graph, group, size, program)
                kernel(at[0], at[1], at[2], at[3], at[4], program.ctypes.data, length)
                _refresh(graph, tally, posterior, settings.zero_is, group, size)
                cycles[frame] += 2 * -(-size // settings.units) + settings.drain
                left -= size
            iterations[frame], converged[frame] = count, _greatest(tally.failures) == 0
            if settings.early_stop and converged[frame]:
                break
        for c in range(columns):
            out_hard[frame, c], out_posterior[frame, c] = tally.hard[c], posterior[c]


@compiled
def _greatest(values: Array) -> Any:
    greatest = np.int16(0)
    for k in range(len(values)):
        greatest = max(greatest, values[k])
    return greatest


@compiled
def _program(graph: Graph, group: Array, size: int, program: Array) -> int:
    length = 0
    for c in group[:size]:
        for k in range(graph.column_start[c], graph.column_start[c + 1]):
            program[length] = graph.gather[k]
            length += 1
    for j in range(size):
        program[length + j] = graph.variable[group[j]]
    return length + size


@compiled
def _refresh(
    graph: Graph, tally: Tally, posterior: Array, zero_is: int, group: Array, size: int
) -> None:
    """Follow the hard decisions that flipped through to the syndrome and to E."""
    for c in group[:size]:
        tally.waiting[c] = 0
        if (posterior[c] < 0 or (zero_is == 1 and posterior[c] == 0)) == (tally.hard[c] == 1):
            continue
        tally.hard[c] ^= 1
        for r in graph.column_rows[graph.column_start[c] : graph.column_start[c + 1]]:
            tally.failed[r] ^= 1
            for other in graph.edge_column[graph.row_start[r] : graph.row_start[r + 1]]:
                tally.failures[other] += 1 if tally.failed[r] else -1
                weight = graph.column_start[other + 1] - graph.column_start[other]
                tally.e[other] = tally.failures[other] * graph.heaviest // weight


@compiled
def _choose(
    graph: Graph, settings: Settings, tally: Tally, v2c: Array, group: Array, serial: int
) -> int:
    """Put the next group in `group`, and return its size."""
    score, waiting = tally.score, tally.waiting
    if settings.by_f:
        _score_f(graph, tally, settings.threshold)
    else:
        for c in range(len(score)):
            score[c] = tally.e[c] * waiting[c]
    best, count = _greatest(score), 0
    everything = best < (1 if settings.by_f else settings.threshold)
    for c in range(len(score)):
        if (everything or score[c] == best) and waiting[c]:
            group[count] = c
            count += 1
    if everything:
        return min(count, settings.cap)
    if settings.by_f:
        count = _greatest_a(graph, tally, v2c, group, count)
    size = 0
    for c in group[:count]:
        rows = graph.column_rows[graph.column_start[c] : graph.column_start[c + 1]]
        free = size < settings.cap
        for r in rows:
            free &= tally.busy[r] != serial
        if free:
            for r in rows:
                tally.busy[r] = serial
            group[size] = c
            size += 1
    return size


@compiled
def _score_f(graph: Graph, tally: Tally, threshold: int) -> None:
    """F, for the columns that are waiting."""
    tally.score[:] = 0
    for r in range(len(tally.failed)):
        if tally.failed[r]:
            columns = graph.edge_column[graph.row_start[r] : graph.row_start[r + 1]]
            lead = threshold
            for c in columns:
                lead = max(lead, tally.e[c])
            for c in columns:
                tally.score[c] += tally.waiting[c] * (tally.e[c] == lead)


@compiled
def _greatest_a(graph: Graph, tally: Tally, v2c: Array, group: Array, count: int) -> int:
    """Keep those of the first `count` candidates that have the greatest A."""
    best, kept = -1, 0
    for c in group[:count]:
        first, stop = graph.column_start[c], graph.column_start[c + 1]
        against = 0
        for k in range(first, stop):
            r = graph.column_rows[k]
            differs = (tally.hard[c] == 1) ^ (v2c[graph.column_edges[k]] < 0)
            for edge in range(graph.row_start[r], graph.row_start[r + 1]):
                differs ^= v2c[edge] < 0
            against += differs
        a = against * graph.heaviest // (stop - first)
        if a > best:
            best, kept = a, 0
        if a == best:
            group[kept] = c
            kept += 1
    return kept
