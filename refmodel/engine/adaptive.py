"""The adaptive schedules, a frame at a time, with their measures kept up to date as bits flip.

`refmodel.grouping.adaptive` is the specification. The arithmetic is the stepper's kernel.
"""

from collections.abc import Callable
from typing import NamedTuple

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
    failures: Array  # by column
    e: Array
    f: Array  # 0 between groups
    waiting: Array
    failed: Array  # the rows that fail, in no order, with their number last
    place: Array  # by row: its place in `failed` plus 1, or 0
    busy: Array  # by row: the last group that took one of its columns


def decode_adaptive(design: Design, floating: bool, frames: Array, result: Result) -> Array:
    """Fill `result`, and return each frame's cycles up to the end of its last iteration."""
    stepper = Stepper(design, floating, observed=False)
    matrix, decoder, hardware = design.code.matrix, design.decoder, design.hardware
    assert decoder.threshold is not None
    tables = (
        *(matrix.row_start, matrix.edge_column, matrix.column_start, matrix.column_edges),
        matrix.edge_row[matrix.column_edges],
        *(stepper.records.places[name] for name in (Operation.GATHER, Operation.VARIABLE)),
    )
    # Numba tests every signed index for being negative.
    graph = Graph._make([*(t.view(np.uint32) for t in tables), int(matrix.column_weights.max())])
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
    cycles = np.zeros(len(frames), np.int64)
    outputs = result.hard, result.posterior, result.iterations, result.converged, cycles
    kernel, addresses = stepper.kernel.function, np.array(stepper.addresses, np.int64)
    _decode(graph, settings, kernel, addresses, memories, stepper.initial(frames), outputs)
    return cycles


@compiled
def _decode(
    graph: Graph,
    settings: Settings,
    kernel: Callable[..., None],
    at: Array,
    memories: tuple[Array, Array, Array],
    initial: tuple[Array, Array, Array],
    outputs: tuple[Array, ...],
) -> None:
    channel, posterior, v2c = memories
    out_hard, out_posterior, iterations, converged, cycles = outputs
    rows, columns = len(graph.row_start) - 1, len(channel)
    tally = Tally(
        np.zeros(columns, np.uint8),
        np.zeros(columns, np.int32),
        np.zeros(columns, np.int32),
        np.zeros(columns, np.int32),
        np.zeros(columns, np.uint8),
        np.zeros(rows + 1, np.uint32),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int64),
    )
    group, program = np.zeros(len(v2c) + 1, np.uint32), np.zeros(len(v2c) + columns, np.int32)
    serial = 0
    first_channel, first_posterior, first_v2c = initial
    for frame in range(len(cycles)):
        for c in range(columns):
            channel[c], posterior[c] = first_channel[frame, c], first_posterior[frame, c]
            group[c] = c
        for edge in range(len(v2c)):
            v2c[edge] = first_v2c[frame, graph.edge_column[edge]]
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
            iterations[frame], converged[frame] = count, tally.failed[rows] == 0
            if settings.early_stop and converged[frame]:
                break
        for c in range(columns):
            out_hard[frame, c], out_posterior[frame, c] = tally.hard[c], posterior[c]


@compiled
def _program(graph: Graph, group: Array, size: int, program: Array) -> int:
    length = 0
    for j in range(size):
        for k in range(graph.column_start[group[j]], graph.column_start[group[j] + 1]):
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
    failed, place = tally.failed, tally.place
    for j in range(size):
        c = group[j]
        tally.waiting[c] = 0
        if ((posterior[c] < 0) | ((zero_is == 1) & (posterior[c] == 0))) == (tally.hard[c] == 1):
            continue
        tally.hard[c] ^= 1
        for k in range(graph.column_start[c], graph.column_start[c + 1]):
            r = graph.column_rows[k]
            change = -1 if place[r] else 1
            failed[-1] += change
            if place[r]:
                last = failed[failed[-1]]
                failed[place[r] - 1], place[last] = last, place[r]
                place[r] = 0
            else:
                failed[failed[-1] - 1], place[r] = r, failed[-1]
            for edge in range(graph.row_start[r], graph.row_start[r + 1]):
                other = graph.edge_column[edge]
                tally.failures[other] += change
                weight = graph.column_start[other + 1] - graph.column_start[other]
                tally.e[other] = tally.failures[other] * graph.heaviest // weight


@compiled
def _choose(
    graph: Graph, settings: Settings, tally: Tally, v2c: Array, group: Array, serial: int
) -> int:
    """Put the next group in `group`, and return its size."""
    count = _candidates(graph, settings, tally, group)
    if count == 0:
        for c in range(len(tally.waiting)):
            group[count] = c
            count += tally.waiting[c]
        if settings.by_f or settings.threshold > 0:
            return min(count, settings.cap)
    elif settings.by_f:
        count = _greatest_a(graph, tally, v2c, group, count)
    _sort(group, count)
    size = 0
    for j in range(count):
        c = group[j]
        free = size < settings.cap
        for k in range(graph.column_start[c], graph.column_start[c + 1]):
            free &= tally.busy[graph.column_rows[k]] != serial
        if free:
            for k in range(graph.column_start[c], graph.column_start[c + 1]):
                tally.busy[graph.column_rows[k]] = serial
            group[size] = c
            size += 1
    return size


@compiled
def _sort(values: Array, count: int) -> None:
    """Shell's sort: there are few candidates, and NumPy's is slow to compile."""
    gap = count
    while gap > 1:
        gap = (gap + 2) // 3
        for j in range(gap, count):
            value, k = values[j], j
            while k >= gap and values[k - gap] > value:
                values[k] = values[k - gap]
                k -= gap
            values[k] = value


@compiled
def _candidates(graph: Graph, settings: Settings, tally: Tally, group: Array) -> int:
    """The waiting columns with the greatest F, or E, if it counts. All lie on failed rows."""
    e, score, count, best = tally.e, tally.f, 0, 0
    for j in range(tally.failed[-1]):
        first, stop = graph.row_start[tally.failed[j]], graph.row_start[tally.failed[j] + 1]
        bar = settings.threshold
        if settings.by_f:
            for edge in range(first, stop):
                bar = max(bar, e[graph.edge_column[edge]])
        else:
            bar = max(bar, best)
        for edge in range(first, stop):
            c = graph.edge_column[edge]
            if e[c] * tally.waiting[c] >= max(bar, 1):
                group[count] = c
                count += score[c] == 0
                score[c] = score[c] + 1 if settings.by_f else e[c]
                best = max(best, score[c])
    kept = 0
    for j in range(count):
        c = group[kept] = group[j]
        kept += score[c] == best
        score[c] = 0
    return kept


@compiled
def _greatest_a(graph: Graph, tally: Tally, v2c: Array, group: Array, count: int) -> int:
    """Keep those of the first `count` candidates that have the greatest A."""
    best, kept = -1, 0
    for j in range(count):
        c = group[j]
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
