"""A matrix in an array: H's own zeros and ones, or a table of shifts."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from refmodel.codes.files.checks import (
    LIFTING,
    VARIABLE,
    MatrixFile,
    agreed_lifting,
    first_repeat,
    whole_numbers,
)
from refmodel.codes.files.indices import could_be_shifts, from_indices
from refmodel.codes.lifting import expand
from refmodel.codes.matrix import Matrix, check_size
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError, notice
from refmodel.limits import MAX_EDGES, MAX_WEIGHT
from refmodel.parsers.containers.stored import Arrays, Dense, Sparse, Stored, choose, dimensions
from refmodel.parsers.tables.rows import Rows
from refmodel.support.arrays import Flags, Ints

MAX_DENSE_VALUES = 4_000_000_000

Place: TypeAlias = Callable[[int, int], str]


def _cell(row: int, column: int) -> str:
    return f"row {row}, column {column}"


def from_arrays(arrays: Arrays, options: MatrixOptions, label: str) -> MatrixFile:
    """The matrix in a container, with the `lifting` and `punctured` that may lie beside it."""
    if options.variable is None and {"code/row", "code/column"} <= set(arrays):
        raise InputError("this is a vector file, not a matrix file")
    others = {name: each for name, each in arrays.items() if name not in ("lifting", "punctured")}
    array = arrays[choose(others, options.variable, _is_matrix, "H", VARIABLE)]
    stated = _beside(arrays, "lifting", 1)
    lifting = agreed_lifting(None if stated is None else int(stated[0]), options.lifting)
    if isinstance(array, Sparse):
        found = MatrixFile(from_sparse(array, lifting))
    else:
        found = _from_any_dense(array, replace(options, lifting=lifting), label)
    h, turned = found.matrix, options.transpose or options.transpose_table
    punctured = _beside(arrays, "punctured", h.rows if turned else h.columns)
    return replace(found, punctured=None if punctured is None else _flags(punctured))


def _from_any_dense(array: Dense, options: MatrixOptions, label: str) -> MatrixFile:
    rows = array.rows
    if len(array.shape) == 1 and rows is not None and len(set(rows.counts.tolist())) == 1:
        array, rows = Dense.of(rows.grid()), None
        notice(
            f"{label}: the list is flat, so its lines are taken as rows: "
            f"{dimensions(array.shape)}; if they are not, declare both sizes"
        )
    height, width = _two_sizes(array)
    if rows is None and not array.fault and not could_be_shifts(height, width, options):
        rows = _short_rows(array)
    if rows is not None and (matrix := from_indices(rows, label)) is not None:
        return MatrixFile(matrix)
    if array.fault:
        raise InputError(array.fault)
    return from_dense(array, options.lifting, label)


def _short_rows(array: Dense) -> Rows | None:
    """The rows, unless there are too many values for an index list, or they are those of H."""
    height, width = array.shape
    if not 0 < height * width <= MAX_EDGES or width > MAX_WEIGHT:
        return None
    if all(np.isin(piece, (0, 1)).all() for piece in array.pieces()):
        return None
    return Rows(array.whole().ravel(), np.full(height, width), np.arange(height))


def _two_sizes(array: Stored) -> tuple[int, int]:
    if len(array.shape) != 2:
        raise InputError(f"the array's size is {dimensions(array.shape)}, but H has two dimensions")
    return array.shape[0], array.shape[1]


def _is_matrix(array: Stored) -> bool:
    if isinstance(array, Dense) and array.rows is not None:
        return len(array.rows) > 1 and array.rows.counts.max() > 1
    return len(array.shape) == 2 and min(array.shape) > 1


def _beside(arrays: Arrays, name: str, size: int) -> Ints | None:
    if not isinstance(array := arrays.get(name), Dense):
        return None
    if math.prod(array.shape) != size:
        raise InputError(f"{name} has {math.prod(array.shape):,} values, but must have {size:,}")
    return whole_numbers(array.whole().ravel(), lambda _: name)


def _flags(punctured: Ints) -> Flags:
    if punctured.min() < 0 or punctured.max() > 1 or punctured.all():
        raise InputError("punctured must be 1 for a column that is not sent, and 0 for the rest")
    return punctured.astype(np.bool_)


def from_sparse(
    array: Sparse, lifting: int | None, place: Callable[[int], str] | None = None
) -> Matrix:
    """The matrix of a list of entries. `place` says where the entry at an index is."""
    rows, columns = _two_sizes(array)
    check_size(rows, columns)
    row, column, values = array.entries()
    row, column = row.astype(np.int64), column.astype(np.int64)
    place = place or (lambda index: _cell(row[index], column[index]))
    values = whole_numbers(values, place)
    outside = (row < 0) | (row >= rows) | (column < 0) | (column >= columns)
    if outside.any():
        raise InputError(f"{place(int(outside.argmax()))}: lies outside {rows} by {columns}")
    if (other := (values != 0) & (values != 1)).any():
        index = int(other.argmax())
        raise InputError(f"{place(index)}: the entry is {values[index]}, but H is binary")
    if (again := first_repeat(row * columns + column)) is not None:
        raise InputError(f"{place(again)}: the entry is listed twice")
    return Matrix(rows, columns, row[values == 1], column[values == 1], lifting)


def from_dense(
    array: Dense, lifting: int | None, label: str, place: Place = _cell, shifts: bool = False
) -> MatrixFile:
    """H, which is never held dense; or a table of shifts, if so told or if it is not binary."""
    rows, columns = array.shape
    check_size(rows, columns)
    if rows * columns > MAX_DENSE_VALUES:
        raise InputError(
            f"the array is {rows:,} by {columns:,}, but the limit for a dense one is "
            f"{MAX_DENSE_VALUES:,} values; save it sparse"
        )

    def cells(index: Ints) -> tuple[Ints, Ints]:
        outer, inner = np.divmod(index, rows if array.by_columns else columns)
        return (inner, outer) if array.by_columns else (outer, inner)

    def place_of(indices: Ints, index: int) -> str:
        return place(*map(int, cells(indices[index])))

    places, parts, start, count = [], [], 0, 0
    for piece in array.pieces():
        with np.errstate(invalid="ignore"):
            used = np.flatnonzero(piece != 0)
        check_size(rows, columns, count := count + len(used))
        places.append(start + used)
        parts.append(whole_numbers(piece[used], partial(place_of, places[-1])))
        start += len(piece)
    row, column = cells(np.concatenate(places))
    values = np.concatenate(parts)
    if not shifts and (values == 1).all():
        if not values.size:
            raise InputError("the matrix has no ones")
        return MatrixFile(Matrix(rows, columns, row, column, lifting))
    matrix = _lifted((rows, columns), row, column, values, lifting, label, place)
    return MatrixFile(matrix, of_shifts=True)


def _lifted(
    shape: tuple[int, int],
    row: Ints,
    column: Ints,
    values: Ints,
    lifting: int | None,
    label: str,
    place: Place,
) -> Matrix:
    def says(index: int | np.integer) -> str:
        return f"{place(int(row[index]), int(column[index]))}: has {values[index]}"

    # A table of shifts with no empty block, and most of its shifts 0, is H with a wrong entry.
    odd = values != 1
    if odd.any() and values.min() > 0 and 2 * len(values) < math.prod(shape) > 20 * odd.sum():
        raise InputError(f"{says(odd.argmax())}, but the rest of the matrix is zeros and ones")
    if lifting is None:
        raise InputError(
            f"{says(odd.argmax())}, so this is not a binary matrix; if it is a table of shifts, "
            f"give the lifting size with {LIFTING}. An index list must name every column, and "
            "none twice in a row"
        )
    marks, times = np.unique(values[values < 0], return_counts=True)
    if len(marks) > 1:
        index = (values == marks[times.argmin()]).argmax()
        usual = np.delete(marks, times.argmin())[np.delete(times, times.argmin()).argmax()]
        raise InputError(
            f"{says(index)}, but {usual} marks an empty block, and no shift is negative"
        )
    blocks = math.prod(shape) - int(times.sum())
    check_size(shape[0] * lifting, shape[1] * lifting, blocks * lifting)
    if math.prod(shape) > 2 * MAX_EDGES or not blocks:
        raise InputError(f"the table has {math.prod(shape):,} blocks, {blocks:,} of them not empty")
    if len(marks) and marks[0] != -1:
        notice(f"{label}: {marks[0]} is taken to mark an empty block")
    if values.size and values.max() >= lifting:
        notice(
            f"{label}: shifts up to {values.max()} are taken modulo the lifting size, {lifting}. "
            "That is 5G NR's rule; WiMAX scales most of its tables, as the built-in codes do"
        )
    table = np.zeros(shape, values.dtype)
    table[row, column] = values
    return expand(table, lifting)
