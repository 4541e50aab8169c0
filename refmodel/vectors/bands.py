"""Reading the chunks that `chunks` writes without HDF5's filters, as ISA-L inflates faster.

A *band* is the chunks that hold the same entries of the first axis.
"""

import itertools
import math
from typing import Any, TypeAlias

import numpy as np
from h5py import h5t, h5z
from isal import igzip_lib

from refmodel.support.arrays import Array
from refmodel.vectors.chunks import fletcher32

_Band: TypeAlias = list[tuple[tuple[slice, ...], Array]]  # chunks, with their places in an entry

_PIPELINE = [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE, h5z.FILTER_FLETCHER32]
_LEAST_CHUNK_BYTES = 4096  # below this, a loop in Python costs more than it saves


class UnusualChunkError(Exception):
    """A chunk that is absent, skips a filter or fails its checksum. HDF5 is to judge it."""


def readable_by_bands(dataset: Any) -> bool:
    """Whether a chunked dataset is stored as ours are."""
    stored, size = dataset.id.get_create_plist(), dataset.dtype.itemsize
    filters = [stored.get_filter(k) for k in range(stored.get_nfilters())]
    return bool(
        [number for number, *_ in filters] == _PIPELINE
        and filters[0][2] == (size,)  # the size of the values that were shuffled
        and dataset.id.get_type() == h5t.py_create(dataset.dtype)
        and math.prod(dataset.chunks) * size >= _LEAST_CHUNK_BYTES
    )


class Bands:
    """Reads runs of entries, and keeps the last band for the next run."""

    def __init__(self, dataset: Any) -> None:
        self._id, self._dtype = dataset.id, dataset.dtype
        self._chunk, self._entry_shape = dataset.chunks, dataset.shape[1:]
        self._kept: tuple[int, _Band] | None = None

    def read(self, start: int, stop: int) -> Array:
        """A new array of these entries. A chunk of the wrong size raises OSError."""
        entries, step = np.empty((stop - start, *self._entry_shape), self._dtype), self._chunk[0]
        for first in range(start - start % step, stop, step):
            low, high = max(first, start), min(first + step, stop)
            for place, chunk in self._band(first):
                part = entries[low - start : high - start, *place]
                part[...] = chunk[low - first : high - first, *map(slice, part.shape[1:])]
        return entries

    def _band(self, first: int) -> _Band:
        if (kept := self._kept) and kept[0] == first:
            return kept[1]
        cuts = (
            [slice(at, at + step) for at in range(0, size, step)]
            for size, step in zip(self._entry_shape, self._chunk[1:], strict=True)
        )
        band = [
            (place, self._unfiltered((first, *(cut.start for cut in place))))
            for place in itertools.product(*cuts)
        ]
        self._kept = first, band
        return band

    def _unfiltered(self, corner: tuple[int, ...]) -> Array:
        size = math.prod(self._chunk) * self._dtype.itemsize
        inflater = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_ZLIB)
        try:
            data = inflater.decompress(self._deflated(corner, size), size + 1)
        except igzip_lib.IsalError:  # type: ignore[misc]  # isal's stubs call it an instance
            raise OSError("a chunk does not inflate") from None
        if len(data) != size or not inflater.eof:
            raise OSError("a chunk inflates to the wrong size")
        planes = np.frombuffer(data, np.uint8).reshape(self._dtype.itemsize, -1)
        values: Array = np.ascontiguousarray(planes.T).view(self._dtype)
        return values.reshape(self._chunk)

    def _deflated(self, corner: tuple[int, ...], size: int) -> bytes:
        room = np.empty(2 * size, np.uint8)  # deflate never doubles its input
        try:
            skipped, stored = self._id.read_direct_chunk(corner, out=room)
        except (OSError, RuntimeError, ValueError):
            if self._id.get_chunk_info_by_coord(corner).size > len(room):
                raise OSError("a chunk is far larger than its values") from None
            raise UnusualChunkError from None
        data, checksum = bytes(stored[:-4]), bytes(stored[-4:])
        if skipped or not data or fletcher32(data) != checksum:
            raise UnusualChunkError
        return data
