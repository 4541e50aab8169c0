"""HDF5 files, which include MATLAB's version 7.3."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import h5py
import numpy as np

from refmodel.support.arrays import Array
from refmodel.support.containers.stored import (
    PIECE_VALUES,
    Arrays,
    Dense,
    Entries,
    Sparse,
    Stored,
    unpacked,
    unreadable,
)
from refmodel.support.errors import InputError, byte_size
from refmodel.support.opening import File

_MAX_CHUNK_BYTES = 128_000_000
_CACHE_BYTES = 32_000_000


@contextmanager
def _damage() -> Iterator[None]:
    """h5py turns the library's errors into a dozen kinds of exception."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise InputError(
            "the HDF5 file is damaged, cut short, or compressed with a filter that h5py lacks"
        ) from None


@contextmanager
def hdf5_arrays(file: File) -> Iterator[Arrays]:
    """The datasets by path, with MATLAB's turned back to the shapes that MATLAB shows."""
    with _damage():
        root = h5py.File(file, "r", rdcc_nbytes=_CACHE_BYTES)
    with root:
        with _damage():
            arrays = _arrays(root)
        yield arrays


def _arrays(root: Any) -> Arrays:
    arrays: dict[str, Stored] = {}

    def add(path: str, item: Any) -> None:
        if path.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            return
        name = path.replace("/", ".") if "MATLAB_class" in item.attrs else path
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            arrays[name] = Sparse(shape, partial(_entries, item))
        elif isinstance(item, h5py.Dataset) and item.shape is not None and _numeric(item):
            arrays[name] = _dense(item)

    root.visititems(add)  # which follows no link to another file
    return arrays


def _numeric(dataset: Any) -> bool:
    if "MATLAB_class" not in dataset.attrs:
        return dataset.dtype.kind not in "SO"
    other = "MATLAB_empty" in dataset.attrs or "MATLAB_object_decode" in dataset.attrs
    return not other and _attribute(dataset, "MATLAB_class") not in ("char", "cell")


def _attribute(item: Any, name: str) -> str | None:
    """An attribute of the item, or of the file if the name starts with a slash."""
    with _damage():
        value = (item.file if name.startswith("/") else item).attrs.get(name.lstrip("/"))
    if value is None:
        return None
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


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
    return Dense(shape, partial(_pieces, dataset), matlab, partial(_attribute, dataset))


def _pieces(dataset: Any, index: tuple[int, ...] = ()) -> Iterator[Array]:
    with _damage():
        length, *inner = dataset.shape[len(index) :] or (0,)
        if not dataset.shape:
            yield np.ravel(dataset[()])
        elif not index and dataset.size and dataset.id.get_storage_size() == 0:
            raise InputError("the array was declared, but its values were never written")
        elif step := PIECE_VALUES // max(math.prod(inner), 1):
            for start in range(0, length if dataset.size else 0, step):
                yield dataset[(*index, slice(start, start + step))].reshape(-1)
        else:
            for start in range(length):
                yield from _pieces(dataset, (*index, start))


def _entries(group: Any) -> Entries:
    with _damage():
        if "ir" not in group:
            raise InputError("the sparse matrix has no entries")
        if not all(isinstance(group.get(n, getlink=True), h5py.HardLink) for n in group):
            raise InputError("the array's values are in another file; name that one")
        starts, rows, values = (_dense(group[n]).whole().ravel() for n in ("jc", "ir", "data"))
    column, row, values = unpacked(starts, rows, values, len(starts) - 1)
    return row, column, values
