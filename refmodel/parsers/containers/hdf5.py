"""HDF5 files, which include MATLAB's version 7.3."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any

import h5py
import numpy as np

from refmodel.errors import InputError, byte_size
from refmodel.parsers.containers.hdf5_attributes import check_heaps, plain_attribute
from refmodel.parsers.containers.stored import (
    PIECE_VALUES,
    Arrays,
    Dense,
    Entries,
    Sparse,
    Stored,
    as_input_error,
    unpacked,
    unreadable,
)
from refmodel.parsers.opening import File
from refmodel.support.arrays import Array

_MAX_CHUNK_BYTES = 128_000_000
_CACHE_BYTES = 32_000_000
_DAMAGED = "the HDF5 file is damaged, cut short, or compressed with a filter that h5py lacks"


@contextmanager
def hdf5_arrays(file: File) -> Iterator[Arrays]:
    """The datasets by path, with MATLAB's turned back to the shapes that MATLAB shows."""
    with as_input_error(_DAMAGED):
        root = h5py.File(file, "r", rdcc_nbytes=_CACHE_BYTES)
    with root:
        with as_input_error(_DAMAGED):
            arrays = _arrays(root, cache(partial(check_heaps, file)))
        yield arrays


def _arrays(root: Any, check_strings: Callable[[], None]) -> Arrays:
    arrays: dict[str, Stored] = {}

    def attribute(item: Any, name: str) -> str | int | None:
        """An attribute of the item, or of the file if the name starts with a slash."""
        item, name = root if name.startswith("/") else item, name.lstrip("/")
        with as_input_error(_DAMAGED):
            if name in item.attrs and item.attrs.get_id(name).dtype.kind == "O":
                check_strings()
            return plain_attribute(item, name)

    def add(path: str, item: Any) -> None:
        if path.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            return
        matlab_class = attribute(item, "MATLAB_class")
        name = path.replace("/", ".") if matlab_class else path
        if (rows := attribute(item, "MATLAB_sparse")) is not None:
            arrays[name] = Sparse((int(rows), len(item["jc"]) - 1), partial(_entries, item))
        elif _is_numeric(item) and matlab_class not in ("char", "cell"):
            arrays[name] = replace(_dense(item), attribute=partial(attribute, item))

    root.visititems(add)  # which follows no link to another file
    return arrays


def _is_numeric(item: Any) -> bool:
    if not isinstance(item, h5py.Dataset) or item.shape is None or item.dtype.kind in "SO":
        return False
    return "MATLAB_empty" not in item.attrs and "MATLAB_object_decode" not in item.attrs


def _dense(dataset: Any) -> Dense:
    matlab = "MATLAB_class" in dataset.attrs
    shape = dataset.shape[::-1] if matlab else dataset.shape
    if dataset.dtype.kind not in "biuf":
        return unreadable(shape, "the array does not hold real numbers")
    if dataset.is_virtual or dataset.external:
        return unreadable(shape, "the array's values are in another file; name that one")
    if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > _MAX_CHUNK_BYTES:
        limit = byte_size(_MAX_CHUNK_BYTES)
        return unreadable(shape, f"the array's chunks are over the limit of {limit}")
    return Dense(shape, partial(_pieces, dataset), by_columns=matlab)


def _pieces(dataset: Any, index: tuple[int, ...] = ()) -> Iterator[Array]:
    with as_input_error(_DAMAGED):
        length, *inner = dataset.shape[len(index) :] or (0,)
        if not dataset.shape:
            yield np.ravel(dataset[()])
        elif not index and _is_unwritten(dataset):
            raise InputError("the array was declared, but its values were never written")
        elif step := PIECE_VALUES // max(math.prod(inner), 1):
            for start in range(0, length if dataset.size else 0, step):
                yield dataset[(*index, slice(start, start + step))].reshape(-1)
        else:
            for start in range(length):
                yield from _pieces(dataset, (*index, start))


def _is_unwritten(dataset: Any) -> bool:
    """Whether nothing is stored, or, of a huge array, far less than gzip could account for."""
    stored = dataset.id.get_storage_size()
    return bool(dataset.size and not stored) or bool(dataset.nbytes > max(10**10, 10**4 * stored))


def _entries(group: Any) -> Entries:
    with as_input_error(_DAMAGED):
        if "ir" not in group:
            raise InputError("the sparse matrix has no entries")
        if not all(isinstance(group.get(n, getlink=True), h5py.HardLink) for n in group):
            raise InputError("the array's values are in another file; name that one")
        starts, rows, values = (_dense(group[n]).whole().ravel() for n in ("jc", "ir", "data"))
    column, row, values = unpacked(starts, rows, values, len(starts) - 1)
    return row, column, values
