"""Reading an HDF5 file that may be damaged or foreign: every failure becomes a short message."""

import copy
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from refmodel.errors import InputError, byte_size
from refmodel.files import PathLike, reading
from refmodel.limits import MAX_ITERATION_BYTES, MAX_TRACE_BYTES
from refmodel.parsers.containers.hdf5_attributes import check_heaps, plain_attribute
from refmodel.parsers.opening import prefix_errors, refuse_mangled
from refmodel.support.arrays import Array

_PIECE_BYTES = 1 << 22
_CACHE_BYTES = 1 << 25
_CACHE_SLOTS = 10_007


class NotHdf5Error(InputError):
    """A file of some other kind, rather than a damaged one."""


@contextmanager
def _guarded(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, ValueError, TypeError, OverflowError) as error:
        detail = str(error).strip("'\"").rpartition("(")[2].rstrip(")")[:100]
        raise InputError(f"{name}: {what} cannot be read; the file is damaged ({detail})") from None


def _opened(path: PathLike) -> Any:
    # HDF5 refuses to open one file twice with different locking, and the caller may use h5py too.
    try:
        return h5py.File(path, "r")
    except OSError:  # locks fail on some network disks
        return h5py.File(path, "r", locking=False)


class Dataset:
    """An array on disk. Index it as you would a NumPy array: only that part is read."""

    def __init__(self, file: str, path: str, dataset: Any) -> None:
        self._file, self._path, self._dataset = file, path, dataset
        self.shape: tuple[int, ...] = dataset.shape
        self.dtype: np.dtype[Any] = dataset.dtype

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        try:
            return self._dataset[index]
        except (OSError, RuntimeError):
            with _guarded(self._file, self._path):
                raise

    @property
    def unwritten(self) -> bool:
        """Whether it was declared and then left, so that it reads as its fill value."""
        return bool(self._dataset.size and not self._dataset.id.get_storage_size())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self[...], dtype)


def pieces_of(dataset: Dataset, start: int = 0, stop: int | None = None) -> Iterator[Array]:
    """Entries along the first axis, a few megabytes at a time."""
    entry_bytes = math.prod(dataset.shape[1:]) * dataset.dtype.itemsize
    step = max(1, _PIECE_BYTES // max(entry_bytes, 1))
    stop = len(dataset) if stop is None else stop
    for first in range(start, stop, step):
        yield dataset[first : min(first + step, stop)]


class Hdf5File:
    """An HDF5 file of integer arrays, open for reading. It never follows a link to another file."""

    def __init__(self, path: PathLike) -> None:
        self.name = self._path = os.fspath(path)
        refuse_mangled(path)
        with reading(path), open(path, "rb"):
            if not h5py.is_hdf5(path):
                raise NotHdf5Error(f"{self.name}: is not an HDF5 file")
        with _guarded(self.name, "its header"):
            self._file = _opened(path)
        self._datasets: dict[str, Dataset] = {}
        self._heaps_checked = False

    def close(self) -> None:
        """Release the file."""
        if isinstance(self._file, h5py.File):
            self._file.close()
        self._datasets.clear()

    def within(self, path: str, name: str) -> "Hdf5File":
        """A group, as if it were a file called `name`. It is open for as long as this one is."""
        self.attribute("/", "format")  # checks the heaps, once for every group
        with _guarded(self.name, path):
            node = self._node(path)
        if not isinstance(node, h5py.Group):
            raise InputError(f"{self.name}: there is no group {path}")
        view = copy.copy(self)
        view.name, view._file, view._datasets = name, node, {}
        return view

    def _node(self, path: str) -> Any:
        node = self._file
        for part in filter(None, path.split("/")):
            link = node.get(part, getlink=True) if isinstance(node, h5py.Group) else None
            if link is None:
                return None
            if not isinstance(link, h5py.HardLink):
                raise InputError(f"{self.name}: {path} is a link, not data")
            node = node[part]
        return node

    def __contains__(self, path: str) -> bool:
        with _guarded(self.name, path):
            return self._node(path) is not None

    def __getitem__(self, path: str) -> Dataset:
        path = "/" + path.strip("/")
        if path not in self._datasets:
            with _guarded(self.name, path):
                self._datasets[path] = Dataset(self.name, path, self._checked(path))
        return self._datasets[path]

    def _checked(self, path: str) -> Any:
        node = self._node(path)
        if not isinstance(node, h5py.Dataset):
            raise InputError(f"{self.name}: there is no dataset {path}")
        if node.dtype.kind not in "iubf" or not node.shape or node.is_virtual or node.external:
            raise InputError(f"{self.name}: {path} is not a plain array of numbers")
        held = max(math.prod(node.shape[1:]), math.prod(node.chunks or ())) * node.dtype.itemsize
        if node.nbytes > MAX_TRACE_BYTES or held > MAX_ITERATION_BYTES:
            raise InputError(f"{self.name}: {path} claims {byte_size(node.nbytes)}, over the limit")
        if not node.chunks:
            return node
        # Reading in order needs one row of chunks in the cache, whose size is set on opening. One
        # size for the whole file doubled compare's memory.
        row = node.chunks[0] * math.prod(node.shape[1:]) * node.dtype.itemsize
        del node
        access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
        access.set_chunk_cache(_CACHE_SLOTS, min(3 * row, _CACHE_BYTES), 0.75)
        return h5py.Dataset(h5py.h5d.open(self._file.id, path[1:].encode(), access), readonly=True)

    def sizes(self) -> dict[str, int]:
        """How many values each dataset has, by path."""
        found = {}

        def add(path: str, node: Any) -> None:
            if isinstance(node, h5py.Dataset):
                found[f"/{path!s}"] = node.size or 0

        with _guarded(self.name, "its list of datasets"):
            self._file.visititems(add)
        return found

    def attribute(self, path: str, name: str) -> str | int | None:
        """A string or a whole number, or None if there is no such thing."""
        if not self._heaps_checked:
            with prefix_errors(self.name), open(self._path, "rb") as file:
                check_heaps(file)
            self._heaps_checked = True
        with _guarded(self.name, f"attribute {name}"):
            node = self._node(path)
            value = None if node is None else plain_attribute(node, name)
            if isinstance(value, str):
                value.encode()  # h5py passes invalid UTF-8 on as surrogates
        return value
