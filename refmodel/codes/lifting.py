"""Quasi-cyclic matrices: shift s puts the one of a block's row i in its column (i + s) mod Z."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from refmodel.codes.matrix import Matrix, check_size


def expand(shifts: ArrayLike, lifting: int) -> Matrix:
    """The matrix of a table of shifts, taken modulo `lifting`. A negative one is an empty block."""
    table = np.asarray(shifts, np.int64)
    row, column = np.nonzero(table >= 0)
    return _lift(table.shape[0], table.shape[1], row, column, table[row, column], lifting)


def from_circulants(block_rows: Sequence[Sequence[Sequence[int]]], lifting: int) -> Matrix:
    """The matrix whose block rows list (block column, shift). A block may have several."""
    entries = [(r, *entry) for r, entries in enumerate(block_rows) for entry in entries]
    row, column, shift = np.array(entries, np.int64).T
    return _lift(len(block_rows), int(column.max()) + 1, row, column, shift, lifting)


def _lift(
    rows: int, columns: int, row: ArrayLike, column: ArrayLike, shift: ArrayLike, z: int
) -> Matrix:
    check_size(rows * z, columns * z, np.size(row) * z)
    i = np.arange(z)[:, None]
    lifted_row = np.multiply(row, z) + i
    lifted_column = np.multiply(column, z) + (np.mod(shift, z) + i) % z
    return Matrix(rows * z, columns * z, lifted_row.ravel(), lifted_column.ravel(), z)


def is_quasi_cyclic(matrix: Matrix, z: int) -> bool:
    """Whether every z by z block is a sum of circulants, whatever the matrix says of itself."""
    if matrix.rows % z or matrix.columns % z:
        return False
    row, column = matrix.edge_row.astype(np.int64), matrix.edge_column.astype(np.int64)
    next_row, next_column = row - row % z + (row + 1) % z, column - column % z + (column + 1) % z
    turned = np.sort(next_row * matrix.columns + next_column)
    return bool(np.array_equal(turned, row * matrix.columns + column))
