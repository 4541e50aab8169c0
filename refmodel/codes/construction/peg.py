"""Progressive edge growth, after Hu, Eleftheriou and Arnold."""

from collections.abc import Sequence

import numpy as np

from refmodel.codes.construction.draws import Draws
from refmodel.codes.construction.weights import check_request
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.support.arrays import Array
from refmodel.support.jit import compiled
from refmodel.support.progress import progress

MAX_EDGES = 100_000  # the work grows as the square of this
_BATCH = 256  # edges between chances to show progress, or to be interrupted


def peg(rows: int, weights: Sequence[int], seed: int = 0) -> Matrix:
    """Grow the columns, lightest first. Each edge goes to a row that is as far away as any.

    Among those it takes the lightest, and among those a random one, so that the row weights come
    out nearly equal.
    """
    check_request(rows, weights, MAX_EDGES)
    if sum(weights) < rows:
        raise InputError(f"{sum(weights):,} ones leave some of the {rows:,} rows empty")
    order = np.argsort(weights, kind="stable")
    column = np.repeat(order, np.asarray(weights)[order]).astype(np.int32)
    draws = Draws(seed)
    ties = np.array([draws.below(2**31) for _ in column], np.int64)
    row, weight = np.zeros(column.size, np.int32), np.zeros(rows, np.int32)
    newest = np.full(rows + len(weights), -1, np.int32)
    older = np.zeros((2, column.size), np.int32)
    with progress("Growing edges", column.size) as advance:
        for first in range(0, column.size, _BATCH):
            stop = min(first + _BATCH, column.size)
            _grow(row, column, weight, newest, older, ties, first, stop)
            advance(stop - first)
    return Matrix(rows, len(weights), row, column)


@compiled
def _grow(
    row: Array,
    column: Array,
    weight: Array,
    newest: Array,
    older: Array,
    ties: Array,
    first: int,
    stop: int,
) -> None:
    """Choose the rows of these edges.

    Nodes are rows, then columns. `newest` is a node's latest edge, and `older[0]` and `older[1]`
    lead from an edge to the one before it in its row and in its column.
    """
    rows, far = weight.size, newest.size
    depth, queue = np.empty(newest.size, np.int32), np.empty(newest.size, np.int32)
    for edge in range(first, stop):
        root = rows + column[edge]
        depth[:] = far
        queue[0], depth[root], head, tail, reached = root, 0, 0, 1, 0
        while head < tail and reached < rows:
            node = queue[head]
            head += 1
            side, e = int(node >= rows), newest[node]
            while e >= 0:
                other = row[e] if side else rows + column[e]
                if depth[other] == far:
                    queue[tail], depth[other] = other, depth[node] + 1
                    tail += 1
                    reached += side
                e = older[side, e]
        count, best = 0, -1
        for r in range(rows):
            merit = depth[r] * (column.size + 1) - weight[r]
            if merit > best:
                count, best = 0, merit
            if merit == best:
                queue[count] = r
                count += 1
        chosen = row[edge] = queue[ties[edge] * count >> 31]
        weight[chosen] += 1
        older[0, edge], older[1, edge] = newest[chosen], newest[root]
        newest[chosen] = newest[root] = edge
