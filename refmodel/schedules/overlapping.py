"""The overlapping check groups of Chang, Chen, Lee and Su (ISIT 2009).

W(r) is row r with every row that shares a column with it, and U(r) the columns of those rows.
"""

from typing import Any

import numpy as np
from scipy import sparse

from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.limits import MAX_UPDATES
from refmodel.support.arrays import Ints
from refmodel.support.cache import cached
from refmodel.support.progress import progress

_ROWS_AT_ONCE = 256


def overlapping_groups(matrix: Matrix) -> list[tuple[Ints, Ints]]:
    """W(r) and U(r), each by rising index, for r = O(0), O(1), ..."""
    rows, columns = _neighbourhoods(matrix.compact)
    order = cached(f"overlapping order {matrix.digest}", lambda: _order(columns))
    used_rows, used_columns = matrix.used_rows, matrix.used_columns
    return [(used_rows[_members(rows, r)], used_columns[_members(columns, r)]) for r in order]


def _members(sets: Any, index: int) -> Ints:
    return np.asarray(sets.indices[sets.indptr[index] : sets.indptr[index + 1]])


def _neighbourhoods(matrix: Matrix) -> tuple[Any, Any]:
    ones = np.ones(matrix.edges, np.bool_)
    h: Any = sparse.csr_array((ones, (matrix.edge_row, matrix.edge_column)))
    transposed = h.T.tocsr()
    w, u, updates = [], [], 0
    for start in range(0, matrix.rows, _ROWS_AT_ONCE):
        w.append(h[start : start + _ROWS_AT_ONCE] @ transposed)
        u.append(w[-1] @ h)
        updates += w[-1].nnz + u[-1].nnz
        if updates > MAX_UPDATES:
            raise InputError(
                "decoder.schedule is overlapping, which on this matrix is over the limit of "
                f"{MAX_UPDATES:,} row and column updates an iteration; try horizontal"
            )
    return sparse.vstack(w, "csr").sorted_indices(), sparse.vstack(u, "csr").sorted_indices()


def _order(u: Any) -> list[int]:
    """O(0) = 0, and O(j) is the unused l with the greatest |U(O(j-1)) & U(l)|, then the lowest."""
    count = u.shape[0]
    groups_of_column = u.T.tocsr()
    order, used = [0], np.zeros(count, np.bool_)
    with progress("Ordering groups", count) as advance:
        for _ in range(count - 1):
            used[order[-1]] = True
            shared = np.bincount(groups_of_column[_members(u, order[-1])].indices, minlength=count)
            order.append(int(np.where(used, -1, shared).argmax()))
            advance(1)
    return order
