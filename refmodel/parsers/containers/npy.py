"""NumPy's `.npy` and `.npz`, and SciPy's sparse matrices in `.npz`. Nothing is unpickled.

NumPy reads the header, and the values are streamed. `numpy.load` would hold a whole array of a
`.npz`, so memory would grow with the frames.
"""

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.parsers.containers.stored import (
    Arrays,
    Dense,
    Entries,
    Sparse,
    as_input_error,
    check_count,
    read_pieces,
    unreadable,
)
from refmodel.parsers.opening import File, reader
from refmodel.support.arrays import Array

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

_MAX_HEADER = 10_000
_SPARSE_PARTS = ("format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets")
_DAMAGED = "the NumPy file is damaged or cut short"


def _header(file: File) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    file.seek(0)
    version = np.lib.format.read_magic(file)
    length = int.from_bytes(file.read(2 if version[0] == 1 else 4), "little")
    if length > _MAX_HEADER or version[0] > 3:
        raise ValueError
    file.seek(len(NPY_MAGIC) + 2)
    with warnings.catch_warnings(action="ignore"):
        if version[0] == 1:
            return np.lib.format.read_array_header_1_0(file)
        return np.lib.format.read_array_header_2_0(file)


def _array(open_: Callable[[], AbstractContextManager[File]]) -> Dense:
    with as_input_error(_DAMAGED), open_() as file:
        shape, by_columns, dtype = _header(file)
        if min(shape, default=0) < 0:
            raise ValueError
    if dtype.hasobject:
        return unreadable(shape, "the array holds pickled objects, which are never loaded")
    if dtype.kind not in "biuf":
        return unreadable(shape, f"the array holds {brief(dtype.name)} values, not real numbers")

    def pieces() -> Iterator[Array]:
        with as_input_error(_DAMAGED), open_() as file:
            _header(file)
            read = reader(file, file.tell())
            yield from read_pieces(read, dtype, math.prod(shape))
            # Reading to the end is also what makes a zip file test its checksum.
            if read(1):
                raise InputError("the file goes on after the array that its header describes")

    return Dense(shape, pieces, by_columns)


def npy_arrays(file: File) -> Arrays:
    """The one array of a `.npy` file, which has no name."""
    return {"": _array(lambda: nullcontext(file))}


def npz_arrays(file: File) -> Arrays:
    """The arrays of a `.npz` file. The parts of a sparse matrix become one array, named H."""
    with as_input_error(_DAMAGED):
        archive = zipfile.ZipFile(file)
    if any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
        raise InputError("this is a spreadsheet workbook; save the sheet as CSV")
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise InputError("this zip file holds no NumPy array; unpack it first")
    arrays = {name: _array(partial(archive.open, f"{name}.npy")) for name in names}
    if not {"format", "shape", "data"} <= set(names):
        return arrays
    shape = arrays["shape"].whole()
    if shape.shape != (2,) or shape.dtype.kind not in "iu":
        raise InputError("the sparse matrix does not have two dimensions")
    matrix = Sparse(tuple(shape.tolist()), partial(_sparse_entries, file, arrays))
    return {"H": matrix} | {name: arrays[name] for name in names if name not in _SPARSE_PARTS}


def _sparse_entries(file: File, parts: dict[str, Dense]) -> Entries:
    from scipy import sparse

    for name in set(parts) & set(_SPARSE_PARTS):
        check_count(math.prod(parts[name].shape))
    file.seek(0)
    with as_input_error(_DAMAGED):
        matrix: Any = sparse.load_npz(file)
        if hasattr(matrix, "check_format"):  # SciPy's own loops trust the indices
            matrix.check_format()
        listed = matrix.tocoo()
        return listed.row, listed.col, listed.data
