"""Small sets of columns that leave few checks unsatisfied."""

from collections.abc import Sequence

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Array, Ints, Reals
from refmodel.support.jit import compiled

LARGEST_GROWN = 28


class Graph:
    """The Tanner graph of a matrix."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        rows = matrix.edge_row[matrix.column_edges]
        self._arrays = matrix.column_start, rows, matrix.row_start, matrix.edge_column

    def rows_of(self, column: int) -> Ints:
        """Its checks."""
        start, rows = self._arrays[:2]
        return rows[start[column] : start[column + 1]]

    def checks(self, columns: Sequence[int]) -> tuple[Ints, Ints]:
        """The checks on a set, and how many of its columns each has."""
        return np.unique(np.concatenate([self.rows_of(c) for c in columns]), return_counts=True)

    def around(self, columns: Sequence[int]) -> tuple[Ints, Ints]:
        """The set and then its neighbours, with their roles.

        A member has role 0, a column on an unsatisfied check 1, and any other neighbour 2.
        """
        return _around(*self._arrays, np.array(columns, np.int32))

    def grown(self, roots: Ints, cost: Reals, penalty: float) -> tuple[Ints, Ints]:
        """From each root, add the column that least raises the set's energy, again and again.

        The energy is the sum of `cost` over the columns, plus `penalty` for each unsatisfied
        check. Returns the columns in order, [roots, LARGEST_GROWN], and the number of unsatisfied
        checks after each. Both are -1 once nothing can be added.
        """
        return _grow(*self._arrays, roots.astype(np.int32), cost.astype(np.float64), float(penalty))


@compiled
def _around(
    column_start: Ints, rows: Ints, row_start: Ints, columns: Ints, members: Ints
) -> tuple[Ints, Ints]:
    odd, role = np.zeros(row_start.size, np.bool_), np.full(column_start.size, 3, np.int8)
    for member in members:
        for row in rows[column_start[member] : column_start[member + 1]]:
            odd[row] = not odd[row]
        role[member] = 0
    found = list(members)
    for member in members:
        for row in rows[column_start[member] : column_start[member + 1]]:
            for column in columns[row_start[row] : row_start[row + 1]]:
                if role[column] == 3:
                    found.append(column)
                role[column] = min(role[column], 1 if odd[row] else 2)
    near = np.array(found, np.int32)
    return near, role[near]


@compiled
def _grow(
    column_start: Ints,
    rows: Ints,
    row_start: Ints,
    columns: Ints,
    roots: Ints,
    cost: Reals,
    penalty: float,
) -> tuple[Array, Array]:
    order = np.full((roots.size, LARGEST_GROWN), -1, np.int32)
    unsatisfied = order.copy()
    odd, taken = np.zeros(row_start.size, np.bool_), np.zeros(cost.size, np.bool_)
    on_odd = np.zeros(cost.size, np.int32)  # how many of a column's checks are unsatisfied

    def flip(column: int) -> None:
        taken[column] = not taken[column]
        for row in rows[column_start[column] : column_start[column + 1]]:
            odd[row] = not odd[row]
            for edge in range(row_start[row], row_start[row + 1]):
                on_odd[columns[edge]] += 1 if odd[row] else -1

    for place in range(roots.size):
        best, size, count = roots[place], 0, 0
        while best >= 0 and size < LARGEST_GROWN:
            count += column_start[best + 1] - column_start[best] - 2 * on_odd[best]
            flip(best)
            order[place, size], unsatisfied[place, size] = best, count
            best, least, size = -1, np.inf, size + 1
            for member in order[place, :size]:
                for link in range(column_start[member], column_start[member + 1]):
                    row = rows[link]
                    for edge in range(row_start[row], row_start[row + odd[row]]):
                        c = columns[edge]
                        more = column_start[c + 1] - column_start[c] - 2 * on_odd[c]
                        if not taken[c] and cost[c] + penalty * more < least:
                            best, least = c, cost[c] + penalty * more
        for member in order[place, :size]:
            flip(member)
    return order, unsatisfied
