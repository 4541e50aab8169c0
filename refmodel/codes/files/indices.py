"""H as the places of its ones: each row's columns, or a row and a column on each line.

Such a file says neither its size nor its first index. It is taken for one only if it names every
column and none twice in a row, which a table of shifts hardly ever does. A notice says so.
"""

import re
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from refmodel.codes.files.checks import LIFTING, first_repeat
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import notice
from refmodel.parsers.tables.rows import Rows, counts_up
from refmodel.support.arrays import Ints

# Gives the row and the column of each one, from 0, and the number that the file counts from.
_Reading: TypeAlias = Callable[[Rows], tuple[Ints, Ints, int] | None]


_PAIR = re.compile(r"^[ \t]*\((\d+), ?(\d+)\)(?:,|[ \t]+1(?:\.0*)?)?[ \t]*$", re.MULTILINE)


def could_be_shifts(height: int, width: int, options: MatrixOptions) -> bool:
    """Whether a table of this size would be accepted as shifts. Index lists are mostly tall."""
    turned = options.transpose is not None or options.transpose_table
    return bool(options.lifting and (height <= width or turned))


def bare_pairs(text: str) -> str | None:
    """Without brackets, if the lines are `(2,5)  1`, as MATLAB and SciPy show a sparse matrix."""
    bare, count = _PAIR.subn(r"\1 \2", text)
    return bare if count > 3 and not re.search(r"\(\d+, ?\d+\)[ \t]*[-\d(]", bare) else None


def from_indices(text: Rows, label: str) -> Matrix | None:
    """The matrix, if these are index lists of either kind."""
    values = text.values
    if len(text) < 2 or not ((values == np.floor(values)) & (np.abs(values) < 2**31)).all():
        return None
    return from_pairs(text, label) or _read(text, _lists, "each row's columns", label)


def from_pairs(text: Rows, label: str) -> Matrix | None:
    """The matrix, if each line is a row and a column, and perhaps a 1."""
    if len(text) < 4 or text.counts.max() > 3:
        return None
    return _read(text, _pairs, "a row and a column for each one", label)


def _read(text: Rows, places: _Reading, what: str, label: str) -> Matrix | None:
    """The first line or two may give the two sizes, in either order, and the number of ones."""
    for headed in (1, 2, 0):
        head = text.part(0, headed).values.tolist()
        if (headed and len(head) not in (2, 3)) or (found := places(text.part(headed))) is None:
            continue
        row, column, base = found
        if not (_names_all(row) and _names_all(column)):
            continue
        rows, columns = int(row.max()) + 1, int(column.max()) + 1
        sized = sorted(head[:2]) == sorted([rows, columns]) and head[2:] in ([], [len(row)])
        if (sized or not headed) and first_repeat(row * columns + column) is None:
            below = ", below its sizes" * bool(headed)
            notice(
                f"{label}: is read as an index list: {what}, "
                f"counted from {base}{below}; a table of shifts needs {LIFTING}"
            )
            return Matrix(rows, columns, row, column)
    return None


def _names_all(indices: Ints) -> bool:
    named = np.unique(indices)
    return len(named) > 1 and np.array_equal(named, np.arange(len(named)))


def _pairs(text: Rows) -> tuple[Ints, Ints, int] | None:
    if set(text.counts.tolist()) not in ({2}, {3}):
        return None
    grid = text.grid().astype(np.int64)
    base = int(grid[:, :2].min())
    if base not in (0, 1) or (grid[:, 2:] != 1).any():
        return None
    return grid[:, 0] - base, grid[:, 1] - base, base


def _lists(text: Rows) -> tuple[Ints, Ints, int] | None:
    """Short lists may be padded at their ends: with -1, or with 0 if they count from 1."""
    values, row = text.values.astype(np.int64), np.repeat(np.arange(len(text)), text.counts)
    if len(text) < 2 or text.counts.min() < 1 or text.counts.max() < 2 or values.max() < 2:
        return None
    follows, firsts = row[1:] == row[:-1], values[text.starts[:-1]]
    rising = (np.diff(values) > 0) | ~follows
    padding = values < 0
    if firsts.min() > 0 and (rising | (values[1:] == 0)).all() and text.counts.min() > 2:
        padding |= values == 0
    # A first column of weights, or of row numbers, could pass for indices.
    extra = (firsts == text.counts - 1).all() or (counts_up(firsts, 2) and not rising.all())
    if extra or padding.all() or (padding[:-1] & ~padding[1:] & follows).any():
        return None
    base = int(values[~padding].min())
    return (row[~padding], values[~padding] - base, base) if base in (0, 1) else None
