"""DVB's matrices, which are one edge short of being quasi-cyclic once their rows are reordered.

The missing edge joins the first row to the last column, and would close the accumulator of the
parity columns into a ring. Cycles are quick to count with it, and those that use it are few.
"""

from dataclasses import dataclass

import numpy as np

from refmodel.codes.lifting import is_quasi_cyclic
from refmodel.codes.matrix import Matrix
from refmodel.limits import MAX_WEIGHT
from refmodel.support.arrays import Ints


@dataclass(frozen=True)
class Ring:
    """The quasi-cyclic matrix, in which row r of the original is row `place[r]`."""

    matrix: Matrix
    place: Ints


def row_places(rows: int, z: int) -> Ints:
    """Where each row goes in the quasi-cyclic form: with q = M / z, row q j + i to z i + j."""
    return np.arange(rows).reshape(-1, z).T.ravel()


def lifted(h: Matrix, z: int) -> Matrix:
    """The matrix with its rows in that order. Its columns keep their numbers."""
    return Matrix(h.rows, h.columns, row_places(h.rows, z)[h.edge_row], h.edge_column, z)


def unlifted(h: Matrix) -> Matrix | None:
    """What `lifted` was given, if this matrix came from it and was changed by it."""
    if h.lifting is None or not 1 < h.lifting < h.rows <= h.columns:
        return None
    places = row_places(h.rows, h.lifting)
    parity = h.edge_column >= h.columns - h.rows
    if np.count_nonzero(parity) != 2 * h.rows - 1:
        return None
    row = np.argsort(places)[h.edge_row]
    below = row[parity] - (h.edge_column[parity] - (h.columns - h.rows))
    return Matrix(h.rows, h.columns, row, h.edge_column) if np.isin(below, (0, 1)).all() else None


def column_places(h: Matrix) -> Ints:
    """Where each column is in the quasi-cyclic form. An accumulator's columns follow its rows."""
    places = np.arange(h.columns)
    if h.lifting and unlifted(h):
        places[-h.rows :] = h.columns - h.rows + row_places(h.rows, h.lifting)
    return places


def closed_ring(h: Matrix, z: int) -> Ring | None:
    """The matrix with the missing edge, if that is made of circulants of size z."""
    first = h.columns - h.rows
    if first < 0 or h.rows % z or first % z or h.column_weights[-1] != 1 or h.rows < 2:
        return None
    if h.edge_row[h.column_edges[-1]] != h.rows - 1 or h.row_weights[0] == MAX_WEIGHT:
        return None
    place = row_places(h.rows, z)
    column = np.append(np.arange(first), first + place)[np.append(h.edge_column, h.columns - 1)]
    ring = Matrix(h.rows, h.columns, place[np.append(h.edge_row, 0)], column)
    return Ring(ring, place) if is_quasi_cyclic(ring, z) else None


def cycles_on_missing_edge(h: Matrix, length: int) -> Ints:
    """How many of those pass through each row: the paths from the first row to the last."""
    steps = length // 2 - 1  # from row to row
    distance = np.where(np.arange(h.rows) == h.rows - 1, 0, steps)
    for step in range(1, steps):
        near = np.zeros(h.columns, np.bool_)
        near[h.edge_column[distance[h.edge_row] < step]] = True
        np.minimum.at(distance, h.edge_row[near[h.edge_column]], step)
    counts, rows_by_column = np.zeros(h.rows, np.int64), h.edge_row[h.column_edges]

    def follow(rows: list[int], columns: list[int]) -> None:
        left = steps - len(columns)
        if left == 0:
            counts[rows] += 1
            return
        for column in set(h.edge_column[h.edges_of_row(rows[-1])].tolist()).difference(columns):
            for row in rows_by_column[h.column_start[column] : h.column_start[column + 1]].tolist():
                if distance[row] < left and row not in rows:
                    follow([*rows, row], [*columns, column])

    follow([0], [])
    return counts
