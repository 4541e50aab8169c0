"""What the matrix readers return, and the checks that they share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from refmodel.codes.matrix import Matrix, check_size
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Flags, Ints

LIFTING = "matrix.lifting (--lifting)"
TRANSPOSE = "matrix.transpose"
TRANSPOSE_TABLE = "matrix.transpose_table (--transpose-table)"
VARIABLE = "matrix.variable (--variable)"


@dataclass(frozen=True)
class MatrixFile:
    """What a file says about a code."""

    matrix: Matrix
    punctured: Flags | None = None
    of_shifts: bool = False


def check_header(line: int, rows: int, columns: int, edges: int = 0) -> None:
    """Refuse the sizes that a line of a file claims."""
    try:
        check_size(rows, columns, edges)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


def whole_numbers(values: Array, place: Callable[[int], str]) -> Ints:
    """The values in the narrowest integer type. `place` says where the one at an index is."""
    if values.dtype.kind == "b" or values.size == 0:
        return values.astype(np.int8)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        low, high = values.min().item(), values.max().item()
        fractional = values.dtype.kind == "f" and bool((values != np.floor(values)).any())
        if fractional or not -(2**53) < low <= high < 2**53:
            real = values.astype(np.float64)
            bad = int(((real != np.floor(real)) | (np.abs(real) >= 2**53)).argmax())
            fault = "too large" if abs(real[bad]) >= 2**53 else "not a whole number"
            raise InputError(f"{place(bad)}: {real[bad]:.16g} is {fault}")
    return values.astype(np.min_scalar_type(-max(-int(low), int(high) + 1)))


def first_repeat(keys: Ints) -> int | None:
    """The index of the first key that has come before."""
    order = np.argsort(keys, kind="stable")
    again = order[1:][keys[order[1:]] == keys[order[:-1]]]
    return int(again.min()) if again.size else None


def agreed_lifting(stated: int | None, given: int | None) -> int | None:
    """The lifting size that a file states, which the one given must not contradict."""
    if stated is not None and not 1 <= stated <= 10**6:
        raise InputError(f"the file gives a lifting size of {stated}")
    if stated is not None and given not in (None, stated):
        raise InputError(f"the file gives a lifting size of {stated}, but {LIFTING} is {given}")
    return stated or given
