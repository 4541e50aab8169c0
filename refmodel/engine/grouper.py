"""Choosing adaptive groups in compiled code, with the measures kept up to date as bits flip.

`refmodel.schedules.adaptive` is the specification. The arithmetic is left to a kernel.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Array
from refmodel.support.jit import compiled_in_place

U = np.uint64  # Numba tests every signed index for being negative, so the tables are unsigned too


class Graph(NamedTuple):
    """H, and Ω: for column c, Ω(x) is `omega[omega_start[c] + x]`."""

    row_start: Array
    edge_column: Array
    column_start: Array
    column_edges: Array
    column_rows: Array
    omega_start: Array
    omega: Array

    @classmethod
    def of(cls, matrix: Matrix) -> "Graph":
        """Columns of one weight share a stretch of `omega`."""
        weights, kind = np.unique(matrix.column_weights, return_inverse=True)
        omega = np.concatenate([np.arange(w + 1) * weights[-1] // max(w, 1) for w in weights])
        starts = np.cumsum(weights + 1) - (weights + 1)
        by_row = matrix.row_start, matrix.edge_column
        by_column = matrix.column_start, matrix.column_edges, matrix.edge_row[matrix.column_edges]
        tables = (table.astype(np.uint32) for table in (*by_row, *by_column, starts[kind]))
        return cls._make([*tables, omega.astype(np.int16)])


class Settings(NamedTuple):
    """The design's numbers."""

    by_f: bool  # Method I
    threshold: int
    cap: int
    limit: int
    early_stop: bool
    first_test: int
    every_test: bool  # false if only the last test can matter
    zero_is: int
    v2c_bytes: int
    units: int
    drain: int  # the cycles that a group takes beyond its slots


class Queue(NamedTuple):
    """The kernel's work on one group: arm k's program runs from `start[k]` to `stop[k]`."""

    check: Array  # the place of each row's record, if the kernel takes whole rows
    gather: Array  # each edge's, by column
    variable: Array  # each column's
    records: Array
    start: Array
    stop: Array
    programs: Array
    lanes: int  # the kernel's
    in_turn: bool  # a column's c2v can depend on those of the column before it
    memories: int  # the kernel's argument


class Tally(NamedTuple):
    """What the measures follow from."""

    hard: Array
    waiting: Array  # by column: 1 until this iteration has updated it
    failures: Array  # by column, counted from its `omega_start`
    e: Array
    f: Array
    seen: Array  # E, by edge
    flags: Array  # by column, padded to whole words
    group: Array  # the candidates, then the group
    failed: Array  # the rows that fail, in no order, with their number last
    place: Array  # by row: its place in `failed` plus 1, or 0
    busy: Array  # by row: the last group that took one of its columns

    @classmethod
    def empty(cls, matrix: Matrix) -> "Tally":
        """Room for a frame."""
        rows, columns = matrix.rows, matrix.columns
        padded = columns + -columns % 8
        return cls(
            hard=np.zeros(columns, np.uint8),
            waiting=np.zeros(columns, np.int16),
            failures=np.zeros(columns, np.uint32),
            e=np.zeros(columns, np.int16),
            f=np.zeros(columns, np.int16),
            seen=np.zeros(matrix.edges, np.int16),
            flags=np.zeros(padded, np.uint8),
            group=np.zeros(padded + 1, np.uint32),
            failed=np.zeros(rows + 1, np.uint32),
            place=np.zeros(rows, np.uint32),
            busy=np.zeros(rows, np.int64),
        )


@compiled_in_place
def decode(
    graph: Graph,
    settings: Settings,
    kernel: Callable[..., None],
    run: Callable[..., None],
    queue: Queue,
    tally: Tally,
    programs: tuple[Array, Array],
    memories: tuple[Array, ...],
    reset: tuple[Array, ...],
    frames: Array,
    outputs: tuple[Array, ...],
) -> None:
    """Decode each frame. `kernel` updates nodes, and `run` runs the programs that load and test.

    Only the posteriors have their own type, since each combination is compiled afresh. The rest are
    bytes, and `v2c` starts at its first element's last byte, which has the sign.
    """
    load, test = programs
    channel, posterior, v2c, hard, verdict = memories
    c2v, state, history, totals = reset
    out_hard, out_posterior, iterations, converged, cycles = outputs
    columns, group, serial, records = len(posterior), tally.group, 0, queue.records.ctypes.data
    for frame in range(len(cycles)):
        for c in range(len(channel)):
            channel[c] = frames[frame, c]
        c2v[:], state[:], history[:] = 0, 0, -1
        run(queue.memories, records, load.ctypes.data, len(load), 0)
        totals[:] = 0
        _start(graph, tally, posterior, settings.zero_is)
        flipped = True
        for count in range(min(settings.first_test, 1), settings.limit + 1):
            left = 0
            for c in range(columns if count else 0):
                tally.waiting[c] = graph.column_start[c] != graph.column_start[c + 1]
                left += tally.waiting[c]
            while left:
                serial += 1
                if settings.by_f and flipped:
                    _measure_f(graph, tally, settings.threshold)
                size = _choose(graph, settings, tally, v2c, group, serial)
                _update(graph, kernel, queue, group, size, count - 1)
                flipped = _refresh(graph, tally, posterior, settings.zero_is, group, size)
                cycles[frame] += 2 * -(-size // settings.units) + settings.drain
                left -= size
            if settings.every_test or count == settings.limit:
                run(queue.memories, records, test.ctypes.data, len(test), count)
                iterations[frame], converged[frame] = count, verdict[1]
                if settings.early_stop and verdict[0] and count >= settings.first_test:
                    break
        for c in range(columns):
            out_hard[frame, c], out_posterior[frame, c] = hard[c], posterior[c]


@compiled_in_place
def _update(
    graph: Graph, kernel: Callable[..., None], queue: Queue, group: Array, size: int, done: int
) -> None:
    """For a large group, the c2v of whole rows cost less than those of its own edges."""
    records, stop, programs = queue.records, queue.stop, queue.programs
    if len(queue.check) and 2 * size > len(queue.variable):
        for place in queue.check:
            programs[stop[records[place]]] = place
            stop[records[place]] += 1
    else:
        for j in range(size):
            for k in range(graph.column_start[group[j]], graph.column_start[group[j] + U(1)]):
                place = queue.gather[k]
                programs[stop[records[place]]] = place
                stop[records[place]] += 1
            if queue.in_turn:
                _flush(kernel, queue, done)
    for j in range(size):
        place = queue.variable[group[j]]
        programs[stop[records[place]]] = place
        stop[records[place]] += 1
    _flush(kernel, queue, done)


@compiled_in_place
def _flush(kernel: Callable[..., None], queue: Queue, done: int) -> None:
    """Run what is queued, arm after arm."""
    stop, programs, records = queue.stop, queue.programs, queue.records.ctypes.data
    for arm in range(len(stop)):
        first, end = queue.start[arm], stop[arm]
        if end > first:
            last = programs[end - U(1)]
            for lane in range(queue.lanes):
                programs[end + U(lane)] = last
            kernel(queue.memories, records, programs.ctypes.data + 4 * first, end - first, done)
            stop[arm] = first


@compiled_in_place
def _start(graph: Graph, tally: Tally, posterior: Array, zero_is: int) -> None:
    """A frame's first hard decisions, syndrome and E."""
    hard, failed, count = tally.hard, tally.failed, U(0)
    for c in range(len(hard)):
        hard[c] = (posterior[c] < 0) | ((zero_is == 1) & (posterior[c] == 0))
        tally.failures[c], tally.e[c] = graph.omega_start[c], 0
    for r in range(len(tally.place)):
        fails = U(0)
        for edge in range(graph.row_start[r], graph.row_start[r + 1]):
            fails ^= hard[graph.edge_column[edge]]
        failed[count] = r
        count += fails
        tally.place[r] = count * fails
    failed[-1] = count
    for j in range(count):
        for edge in range(graph.row_start[failed[j]], graph.row_start[failed[j] + U(1)]):
            c = graph.edge_column[edge]
            tally.failures[c] += 1
            tally.e[c] = graph.omega[tally.failures[c]]


@compiled_in_place
def _refresh(
    graph: Graph, tally: Tally, posterior: Array, zero_is: int, group: Array, size: int
) -> bool:
    """Follow the hard decisions that flipped through to the syndrome and E. False if none did."""
    failed, place, flips = tally.failed, tally.place, U(0)
    for j in range(size):
        c = group[flips] = group[j]
        hard = np.uint8((posterior[c] < 0) | ((zero_is == 1) & (posterior[c] == 0)))
        flips += U(hard != tally.hard[c])
        tally.hard[c], tally.waiting[c] = hard, 0
    for j in range(flips):
        for k in range(graph.column_start[group[j]], graph.column_start[group[j] + U(1)]):
            r = graph.column_rows[k]
            change = -1 if place[r] else 1
            failed[-1] += change
            if place[r]:
                last = failed[failed[-1]]
                failed[place[r] - U(1)], place[last] = last, place[r]
                place[r] = 0
            else:
                failed[failed[-1] - U(1)], place[r] = r, failed[-1]
            for edge in range(graph.row_start[r], graph.row_start[r + U(1)]):
                c = graph.edge_column[edge]
                tally.failures[c] += change
                tally.e[c] = graph.omega[tally.failures[c]]
    return bool(flips)


@compiled_in_place
def _choose(
    graph: Graph, settings: Settings, tally: Tally, v2c: Array, group: Array, serial: int
) -> int:
    """Put the next group in `group`, and return its size."""
    waiting, best = tally.waiting, np.int16(0)
    measure = tally.f if settings.by_f else tally.e
    for c in range(len(waiting)):
        best = max(best, np.int16(measure[c] * waiting[c]))
    if best < (1 if settings.by_f else settings.threshold):
        count = U(0)
        for c in range(len(waiting)):
            group[count] = c
            count += U(waiting[c])
        return min(int(count), settings.cap)
    for c in range(len(waiting)):
        tally.flags[c] = (measure[c] == best) & (waiting[c] != 0)
    candidates = _flagged(tally.flags, group)
    if settings.by_f:
        candidates = _greatest_a(graph, tally, v2c, U(settings.v2c_bytes), group, candidates)
    return _unconnected(graph, tally.busy, serial, group, candidates, settings.cap)


@compiled_in_place
def _measure_f(graph: Graph, tally: Tally, threshold: int) -> None:
    e, f, seen = tally.e, tally.f, tally.seen
    f[:] = 0
    for j in range(tally.failed[-1]):
        first, stop = graph.row_start[tally.failed[j]], graph.row_start[tally.failed[j] + U(1)]
        bar = threshold
        for edge in range(first, stop):
            seen[edge] = e[graph.edge_column[edge]]  # the store also keeps this short loop scalar
            bar = max(bar, seen[edge])
        for edge in range(first, stop):
            f[graph.edge_column[edge]] += seen[edge] == bar


@compiled_in_place
def _flagged(flags: Array, group: Array) -> int:
    """List the flagged columns, which are few, by rising index."""
    words, count = flags.view(np.uint64), U(0)
    for word in range(len(words)):
        if words[word]:
            for c in range(U(8 * word), U(8 * word + 8)):
                group[count] = c
                count += flags[c]
    return int(count)


@compiled_in_place
def _greatest_a(
    graph: Graph, tally: Tally, v2c: Array, step: np.uint64, group: Array, count: int
) -> int:
    """Keep those of the first `count` candidates that have the greatest A."""
    if count == 1:
        return 1
    best, kept = -1, 0
    for j in range(count):
        c = group[j]
        against = U(graph.omega_start[c])
        for k in range(graph.column_start[c], graph.column_start[c + U(1)]):
            r = graph.column_rows[k]
            differs = (tally.hard[c] == 1) ^ (v2c[graph.column_edges[k] * step] < 0)
            for edge in range(graph.row_start[r], graph.row_start[r + U(1)]):
                differs ^= v2c[U(edge) * step] < 0
            against += U(differs)
        a = graph.omega[against]
        if a > best:
            best, kept = a, 0
        group[U(kept)] = c
        kept += a == best
    return kept


@compiled_in_place
def _unconnected(graph: Graph, busy: Array, serial: int, group: Array, count: int, cap: int) -> int:
    """Keep those of the first `count` candidates that share no check with an earlier one kept."""
    size = 0
    for j in range(count):
        c = group[j]
        free = size < cap
        for k in range(graph.column_start[c], graph.column_start[c + U(1)]):
            free &= busy[graph.column_rows[k]] != serial
        if free:
            for k in range(graph.column_start[c], graph.column_start[c + U(1)]):
                busy[graph.column_rows[k]] = serial
            group[U(size)] = c
            size += 1
    return size
