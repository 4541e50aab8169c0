"""Appending to an HDF5 dataset a whole chunk at a time.

The chunks pass through shuffle, gzip and Fletcher-32 here instead of inside HDF5, because ISA-L
deflates faster than zlib does: 113 MB of memories take 0.18 s and 8.6 MB, against 0.55 s and
10.0 MB with h5py's own filters. Any HDF5 library reads them, and h5py alone reads them here.
"""

import math
from typing import Any

import numpy as np
from isal import isal_zlib

from refmodel.support.arrays import Array
from refmodel.vectors.layout import Series

FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1, "fletcher32": True}

_CHUNK_BYTES = 1 << 18
_BUFFER_BYTES = 1 << 24
_MOST_ENTRIES = 4096
# A memory changes little from cycle to cycle. Deflate sees that only if a cycle is short.
_CYCLE_BYTES = 2048


def _chunk_shape(series: Series) -> tuple[int, ...]:
    """Many entries by, for a wide dataset, a few units."""
    if not series.shape:
        return (_MOST_ENTRIES,)
    width, unit_bytes = series.shape[0], series.entry_bytes // series.shape[0]
    tiles = math.ceil(series.entry_bytes / (_CYCLE_BYTES if series.axis == "cycles" else 1 << 16))
    units = math.ceil(width / tiles)
    entries = min(_CHUNK_BYTES // (units * unit_bytes), _BUFFER_BYTES // series.entry_bytes)
    return max(1, min(entries, _MOST_ENTRIES)), units, *series.shape[1:]


def fletcher32(data: bytes) -> bytes:
    """HDF5's checksum: two running sums of big-endian words, with end-around carry."""
    words = np.frombuffer(data + b"\0" * (len(data) % 2), ">u2")
    running = np.cumsum(words, dtype=np.uint64)
    sums = int(running[-1]), int((running % 65535 if len(words) > 1 << 20 else running).sum())
    low, high = ((total - 1) % 65535 + 1 if running[-1] else 0 for total in sums)
    return (high << 16 | low).to_bytes(4, "little")


def filtered(chunk: Array) -> bytes:
    """A chunk as it is stored."""
    planes = np.ascontiguousarray(chunk).view(np.uint8).reshape(-1, chunk.itemsize).T
    packed = isal_zlib.compress(np.ascontiguousarray(planes).data, 1)
    return packed + fletcher32(packed)


class Appender:
    """A new dataset that grows along its first axis."""

    def __init__(self, file: Any, path: str, series: Series) -> None:
        self.chunk, self.width = _chunk_shape(series), series.shape[:1]
        self.dataset = file.create_dataset(
            path,
            (0, *series.shape),
            series.dtype,
            maxshape=(None, *series.shape),
            chunks=self.chunk,
            track_times=False,
            **FILTERS,
        )
        if series.format:
            self.dataset.attrs.update(format=series.format.notation, range=series.format.range)
        padded = [-(-width // self.chunk[1]) * self.chunk[1] for width in self.width]
        self._buffer = np.zeros((self.chunk[0], *padded, *self.chunk[2:]), series.dtype)
        self._entries = self._buffer[:, : self.width[0]] if self.width else self._buffer
        self._held = self._written = 0

    def append(self, piece: Array) -> None:
        """Add entries."""
        while len(piece):
            part, piece = np.split(piece, [self.chunk[0] - self._held])
            self._entries[self._held : self._held + len(part)] = part
            self._held += len(part)
            if self._held == self.chunk[0]:
                self.flush()

    def flush(self) -> None:
        """Write what is held. Only the last flush may be of less than a whole chunk."""
        if not self._held:
            return
        self._buffer[self._held :] = 0
        self.dataset.id.set_extent((self._written + self._held, *self._entries.shape[1:]))
        if self.width:
            for unit in range(0, self.width[0], self.chunk[1]):
                corner = self._written, unit, *[0] * (len(self.chunk) - 2)
                tile = self._buffer[:, unit : unit + self.chunk[1]]
                self.dataset.id.write_direct_chunk(corner, filtered(tile))
        else:
            self.dataset.id.write_direct_chunk((self._written,), filtered(self._buffer))
        self._written, self._held = self._written + self._held, 0
