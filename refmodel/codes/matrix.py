"""The parity-check matrix H, held as its edges."""

import hashlib
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from refmodel.errors import InputError
from refmodel.limits import MAX_COLUMNS, MAX_EDGES, MAX_ROWS, MAX_WEIGHT
from refmodel.support.arrays import Array, Bits, Ints, frozen


def check_size(rows: int, columns: int, edges: int = 0) -> None:
    """Refuse a matrix of this size. Readers call this before they allocate."""
    if rows < 1 or columns < 1:
        raise InputError(f"the matrix has {rows} rows and {columns} columns")
    sizes = (columns, MAX_COLUMNS, "columns"), (rows, MAX_ROWS, "rows"), (edges, MAX_EDGES, "ones")
    for count, limit, what in sizes:
        if count > limit:
            raise InputError(f"the matrix has {count:,} {what}, but the limit is {limit:,}")


class Matrix:
    """A sparse binary matrix. Its edges are its ones, numbered by row, then by column."""

    def __init__(
        self, rows: int, columns: int, row: ArrayLike, column: ArrayLike, lifting: int | None = None
    ) -> None:
        """Take the ones at `(row[i], column[i])`, in any order."""
        row, column = np.asarray(row, np.int64), np.asarray(column, np.int64)
        check_size(rows, columns, row.size)
        outside = np.flatnonzero((row < 0) | (row >= rows) | (column < 0) | (column >= columns))
        if outside.size:
            place = f"row {row[outside[0]]}, column {column[outside[0]]}"
            raise InputError(f"{place} lies outside a matrix of {rows} by {columns}")
        if lifting is not None and (lifting < 1 or rows % lifting or columns % lifting):
            raise InputError(f"lifting size {lifting} does not divide {rows} by {columns}")
        places = np.sort(row * columns + column)
        repeated = places[1:][places[1:] == places[:-1]]
        if repeated.size:
            r, c = divmod(int(repeated[0]), columns)
            raise InputError(f"row {r}, column {c} is listed twice")

        self.rows, self.columns, self.edges = int(rows), int(columns), int(places.size)
        self.lifting = lifting
        self.edge_row: Ints = frozen(places // columns, np.int32)
        self.edge_column: Ints = frozen(places % columns, np.int32)
        self.row_weights: Ints = frozen(np.bincount(row, minlength=rows), np.int32)
        self.column_weights: Ints = frozen(np.bincount(column, minlength=columns), np.int32)
        for what, weights in (("row", self.row_weights), ("column", self.column_weights)):
            if weights.max() > MAX_WEIGHT:
                raise InputError(
                    f"{what} {weights.argmax()} has {weights.max():,} ones, "
                    f"but the limit is {MAX_WEIGHT:,}"
                )

    @classmethod
    def from_dense(cls, dense: ArrayLike, lifting: int | None = None) -> "Matrix":
        """The matrix with a one wherever `dense` is not zero."""
        dense = np.asarray(dense)
        row, column = np.nonzero(dense)
        return cls(dense.shape[0], dense.shape[1], row, column, lifting)

    @cached_property
    def row_start(self) -> Ints:
        """Row r has the edges from `row_start[r]` up to `row_start[r + 1]`."""
        return frozen(np.append(0, np.cumsum(self.row_weights)), np.int32)

    @cached_property
    def column_start(self) -> Ints:
        """Column c has the edges `column_edges[column_start[c] : column_start[c + 1]]`."""
        return frozen(np.append(0, np.cumsum(self.column_weights)), np.int32)

    @cached_property
    def column_edges(self) -> Ints:
        """The edges by column, then by row."""
        return frozen(np.argsort(self.edge_column, kind="stable"), np.int32)

    @cached_property
    def used_rows(self) -> Ints:
        """The rows that have an edge. Only a pruned code has others, and no unit runs on them."""
        return frozen(np.flatnonzero(self.row_weights), np.int32)

    @cached_property
    def used_columns(self) -> Ints:
        """The columns that have an edge. The posterior and hard decision of any other are 0."""
        return frozen(np.flatnonzero(self.column_weights), np.int32)

    @cached_property
    def layers(self) -> Ints:
        """The block rows in use, or the rows if there is no lifting size."""
        return frozen(np.unique(self.used_rows // (self.lifting or 1)), np.int32)

    @cached_property
    def compact(self) -> "Matrix":
        """The used rows and columns alone, numbered afresh. Edges keep their numbers."""
        rows, columns = self.used_rows, self.used_columns
        if (len(rows), len(columns)) == (self.rows, self.columns):
            return self
        ones = rows.searchsorted(self.edge_row), columns.searchsorted(self.edge_column)
        return Matrix(len(rows), len(columns), *ones, self.lifting)

    @cached_property
    def digest(self) -> str:
        """Identifies the ones of the matrix, on any machine."""
        ones = np.stack([self.edge_row, self.edge_column]).astype("<i4").tobytes()
        return hashlib.sha256(f"{self.rows} {self.columns} ".encode() + ones).hexdigest()

    def edges_of_row(self, row: int) -> range:
        """A row's edges, by rising column."""
        return range(self.row_start[row], self.row_start[row + 1])

    def edges_of_column(self, column: int) -> list[int]:
        """A column's edges, by rising row."""
        edges = self.column_edges[self.column_start[column] : self.column_start[column + 1]]
        return list(edges.tolist())

    def syndrome(self, bits: Array) -> Bits:
        """For words along the last axis, 1 for each check that fails."""
        failed = np.zeros((*bits.shape[:-1], self.rows), np.uint8)
        used = self.row_weights > 0
        on_edges = bits[..., self.edge_column].astype(np.uint8)
        failed[..., used] = np.bitwise_xor.reduceat(on_edges, self.row_start[:-1][used], axis=-1)
        return failed

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Matrix)
            and self.digest == other.digest
            and self.lifting == other.lifting
        )

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"Matrix({self.rows} x {self.columns}, {self.edges} edges)"
