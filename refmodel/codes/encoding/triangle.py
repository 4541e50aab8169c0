"""Putting some columns of H in triangular form without adding rows, so that it stays sparse.

A row with one unknown column solves that column. When there is none, a few columns are *deferred*,
and the rows that are left over make a small dense system for those: the core.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import pairwise

from refmodel.codes.matrix import Matrix


@dataclass(frozen=True)
class Graph:
    """H as lists, which plain Python walks faster than arrays."""

    columns_of: list[list[int]]
    rows_of: list[list[int]]

    @classmethod
    def of(cls, matrix: Matrix) -> "Graph":
        columns, rows = matrix.edge_column.tolist(), matrix.edge_row[matrix.column_edges].tolist()
        return cls(
            [columns[a:b] for a, b in pairwise(matrix.row_start.tolist())],
            [rows[a:b] for a, b in pairwise(matrix.column_start.tolist())],
        )


@dataclass(frozen=True)
class Triangle:
    """Row `rows[i]` gives column `columns[i]`, from earlier, deferred and known columns."""

    rows: list[int]
    columns: list[int]
    deferred: list[int]
    core_rows: list[int]


def total(values: list[int], places: Iterable[int]) -> int:
    """The XOR of the values at these places."""
    result = 0
    for place in places:
        result ^= values[place]
    return result


def substitute(
    values: list[int], equations: Sequence[list[int]], order: Iterable[tuple[int, int]]
) -> None:
    """For each (equation, unknown) in turn, set the unknown so that the equation sums to 0."""
    for equation, unknown in order:
        result = values[unknown]
        for place in equations[equation]:
            result ^= values[place]
        values[unknown] = result


def triangulate(graph: Graph, unknowns: Iterable[int]) -> Triangle:
    """Order these columns, deferring as few as a greedy choice can."""
    unknown = set(unknowns)
    last = _solved_last(graph, unknown)
    taken = set(last)
    left = [len(unknown.intersection(columns)) for columns in graph.columns_of]
    queue = [(count, row) for row, count in enumerate(left) if count and row not in taken]
    heapify(queue)
    first, deferred = {}, []
    while queue:
        count, row = heappop(queue)
        if count != left[row]:
            continue
        columns = [column for column in graph.columns_of[row] if column in unknown]
        # Deferring the heaviest column brings the most rows nearer to being solved.
        column = max(columns, key=lambda c: len(graph.rows_of[c]))
        if count == 1:
            first[row] = column
        else:
            deferred.append(column)
        unknown.remove(column)
        for other in graph.rows_of[column]:
            left[other] -= 1
            if left[other] and other not in taken:
                heappush(queue, (left[other], other))
    steps = first | dict(reversed(last.items()))
    core_rows = [row for row in range(len(left)) if row not in steps]
    return Triangle(list(steps), list(steps.values()), deferred + sorted(unknown), core_rows)


def _solved_last(graph: Graph, unknown: set[int]) -> dict[int, int]:
    """Take out each column that only one row still needs, as {row: column}, last solved first."""
    left = [len(rows) for rows in graph.rows_of]
    ready = sorted(column for column in unknown if left[column] == 1)
    last: dict[int, int] = {}
    while ready:
        column = ready.pop()
        if left[column] != 1:
            continue
        row = next(row for row in graph.rows_of[column] if row not in last)
        last[row] = column
        unknown.remove(column)
        for other in graph.columns_of[row]:
            left[other] -= 1
            if left[other] == 1 and other in unknown:
                ready.append(other)
    return last
