"""The text that Octave's `save` writes unless told otherwise, often under the name `.mat`.

SciPy reads only the binary formats.
"""

import math
import re

import numpy as np

from refmodel.errors import InputError
from refmodel.parsers.comments import without_comments
from refmodel.parsers.containers.stored import Arrays, Dense, Sparse, Stored, unreadable
from refmodel.parsers.tables.rows import parse

_VARIABLE = re.compile(r"^# name: (.*)\n# type: (.*)$", re.MULTILINE)
_SIZE = re.compile(r"^# (rows|columns|nnz|ndims): (\d{1,18}) *$", re.MULTILINE)
_NUMERIC = re.compile(r"(?:global )?(?:(?:sparse |float |bool |u?int\d+ )*(?:matrix|scalar)|bool)")


def is_octave(text: str) -> bool:
    """Whether Octave saved this text."""
    return "# name: " in text and _VARIABLE.search(text) is not None


def octave_arrays(text: str) -> Arrays:
    """The real matrices and scalars."""
    head, *parts = _VARIABLE.split(text)
    arrays: dict[str, Stored] = {}
    line = head.count("\n") + 1
    for name, kind, body in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
        if _NUMERIC.fullmatch(kind.strip()):
            if name.strip() in arrays:
                twice = f"line {line}: a second array is named {name[:40]}"
                arrays[name.strip()] = unreadable(arrays[name.strip()].shape, twice)
            else:
                arrays[name.strip()] = _array(body, line)
        line += 1 + body.count("\n")
    return arrays


def _array(body: str, line: int) -> Stored:
    sizes = {name: int(size) for name, size in _SIZE.findall(body)}
    values = parse(without_comments(body), line + 1).values
    shape: tuple[int, ...] = sizes.get("rows", 1), sizes.get("columns", 1)
    if (count := sizes.get("ndims")) and (np.abs(values[:count]) < 2**53).all():
        shape, values = tuple(int(size) for size in values[:count][:8]), values[count:]
    expected = 3 * sizes["nnz"] if "nnz" in sizes else math.prod(shape)
    if values.size != expected or min(shape, default=0) < 0:
        raise InputError(f"line {line}: the array has {values.size:,} values, not {expected:,}")
    if "nnz" in sizes:
        where = values.reshape(-1, 3)[:, :2]
        if not ((where == np.floor(where)) & (np.abs(where) < 2**53)).all():
            raise InputError(f"line {line}: the sparse matrix has an index that is not whole")
        row, column = where.T.astype(np.int64) - 1
        return Sparse(shape, lambda: (row, column, values[2::3]))
    return Dense(shape, Dense.of(values).pieces, by_columns="ndims" in sizes)
