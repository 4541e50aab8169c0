"""Park and Kang's matrix permutation: the best of many greedy orders.

Teams build ROMs from the result, so nothing here may change which order is found.
"""

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Array, Ints
from refmodel.support.jit import compiled
from refmodel.support.progress import progress
from refmodel.support.splitmix import random_words

_SEED = 0
_MOST_TRIES = 8192
_EDGE_VISITS = 1 << 27  # a matrix of more than 16,384 edges gets fewer tries
_BATCH_DRAWS = 1 << 16

# A row's priority is one integer: completed columns, then shared ones, then its shuffled place.
_PLACE = (1 << 20) - 1
_SHARES = 1 << 20
_COMPLETES = 1 << 31
_NO_BOUND = 1 << 62


def greedy_order(
    matrix: Matrix, check_units: int, variable_units: int, tries: int | None = None
) -> tuple[Ints, Ints]:
    """The rows and columns of the first try with the least max(a - b) + max(b - a)."""
    tries = tries or min(_MOST_TRIES, _EDGE_VISITS // matrix.edges)
    rows, columns = matrix.rows, matrix.columns
    column_rows = matrix.edge_row[matrix.column_edges]
    graph = matrix.row_start, matrix.edge_column, matrix.column_start, column_rows
    lone = matrix.edge_row[matrix.column_weights[matrix.edge_column] == 1]
    priority = np.bincount(lone, minlength=rows).astype(np.int64) * _COMPLETES
    slots = np.arange(rows) // check_units, np.arange(columns) // variable_units
    tree = np.zeros(2 * rows, np.int64)
    order, scratch = np.zeros(rows + columns, np.int32), np.zeros((5, max(rows, columns)), np.int32)

    best, least = order, _NO_BOUND
    batch = max(_BATCH_DRAWS // rows, 1)
    with progress("Permuting the matrix", tries) as advance:
        for first in range(0, tries, batch):
            count = min(batch, tries - first)
            # With 31 bits a draw, `draw * n >> 31` is below n and never overflows.
            words = random_words(_SEED, first * rows, count * rows) >> np.uint64(33)
            for draws in words.view(np.int64).reshape(count, rows):
                spread = _try(*graph, priority, *slots, draws, least, tree, scratch, order)
                if spread < least:
                    best, least = order.copy(), spread
            advance(count)
    return best[:rows], best[rows:]


@compiled
def _try(
    row_start: Array,
    row_columns: Array,
    column_start: Array,
    column_rows: Array,
    priority: Array,
    check_slot: Array,
    variable_slot: Array,
    draws: Array,
    bound: int,
    tree: Array,
    scratch: Array,
    order: Array,
) -> int:
    """Write one try's rows, then its columns, to `order`, and return its spread.

    It gives up on reaching `bound`. `tree` is a tournament: row r's priority is at `rows + r`, or
    -1 once it is chosen, and each node above holds the greater of its two children.
    """
    rows, columns = len(check_slot), len(variable_slot)
    shuffled, waiting, touched, first_slot = scratch[0], scratch[1], scratch[2], scratch[3]
    unchosen = scratch[4]  # the XOR of a column's waiting rows, so at last the only one
    for i in range(rows):
        j = draws[i] * (i + 1) >> 31
        shuffled[i] = shuffled[j]
        shuffled[j] = i
    for i in range(rows):
        tree[rows + shuffled[i]] = priority[shuffled[i]] + _PLACE - i
    for node in range(rows - 1, 0, -1):
        tree[node] = max(tree[2 * node], tree[2 * node + 1])
    for c in range(columns):
        waiting[c] = 0

    seen = completed = lead = lag = 0
    for step in range(rows):
        row = shuffled[_PLACE - (tree[1] & _PLACE) if step else 0]
        order[step] = row
        node = rows + row
        tree[node] = -1
        while node > 1:
            tree[node >> 1] = max(tree[node], tree[node ^ 1])
            node >>= 1

        before = completed
        for edge in range(row_start[row], row_start[row + 1]):
            c = row_columns[edge]
            if waiting[c] == 0:
                touched[c], first_slot[c], others = seen, check_slot[step], 0
                seen += 1
                waiting[c] = column_start[c + 1] - column_start[c]
                for k in range(column_start[c], column_start[c + 1]):
                    others ^= column_rows[k]
                    _promote(tree, rows + column_rows[k], _SHARES)
                unchosen[c] = others
            waiting[c] -= 1
            unchosen[c] ^= row
            if waiting[c] == 1:
                _promote(tree, rows + unchosen[c], _COMPLETES)
            elif waiting[c] == 0:
                place = rows + completed
                while place > rows + before and touched[order[place - 1]] > touched[c]:
                    order[place] = order[place - 1]
                    place -= 1
                order[place] = c
                completed += 1

        for place in range(before, completed):
            lead = max(lead, check_slot[step] - variable_slot[place])
            lag = max(lag, variable_slot[place] - first_slot[order[rows + place]])
        if lead + lag >= bound:
            break
    return lead + lag


@compiled
def _promote(tree: Array, node: int, gain: int) -> None:
    """Raise the priority of a row that is not yet chosen."""
    if tree[node] >= 0:
        value = tree[node] + gain
        while node and tree[node] < value:
            tree[node] = value
            node >>= 1
