"""MATLAB's formats before 7.3, after MathWorks' "MAT-File Format".

`scipy.io.loadmat` crashed the interpreter on 10 of 750 damaged files, and took 455 MB for 80,000
frames that this reader streams in 127 MB. This one checks each size before it reads.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from refmodel.errors import InputError
from refmodel.parsers.containers.stored import (
    Arrays,
    Dense,
    Entries,
    Sparse,
    Stored,
    check_count,
    read_pieces,
    unpacked,
    unreadable,
)
from refmodel.parsers.opening import File, head_of, size_of
from refmodel.support.arrays import Array

HEADER_BYTES = 128

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8", 16: "u1"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_MAX_DEPTH = 8
_STEP = 1 << 16


def byte_order(head: bytes) -> str | None:
    """`<` or `>` if these bytes start a MAT-file of version 5 to 7."""
    return {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(head[HEADER_BYTES - 4 : HEADER_BYTES])


def _damaged() -> InputError:
    return InputError("the MAT-file is damaged or cut short")


@dataclass(frozen=True)
class _Place:
    """A point, `skip` bytes into the variable that lies from `start` to `end` of the file."""

    file: File
    order: str
    start: int
    end: int
    compressed: bool
    skip: int = 0


class _Stream:
    """The bytes from a place onwards, inflated as they are needed."""

    def __init__(self, place: _Place) -> None:
        self.place, self.next_byte, self.position = place, place.start, 0
        self.inflater = zlib.decompressobj()
        self.skip_to(place.skip)

    def here(self) -> _Place:
        return replace(self.place, skip=self.position)

    def _stored(self, count: int) -> bytes:
        self.place.file.seek(self.next_byte)
        data = self.place.file.read(min(count, self.place.end - self.next_byte))
        self.next_byte += len(data)
        return data

    def _inflated(self, count: int) -> bytes:
        data = bytearray()
        while len(data) < count and not self.inflater.eof:
            packed = self.inflater.unconsumed_tail or self._stored(_STEP)
            try:
                more = self.inflater.decompress(packed, count - len(data))
            except zlib.error:
                raise _damaged() from None
            if not more and not packed:
                raise _damaged()
            data += more
        return bytes(data)

    def read(self, count: int) -> bytes:
        data = self._inflated(count) if self.place.compressed else self._stored(count)
        if len(data) < count:
            raise _damaged()
        self.position += count
        return data

    def skip_to(self, position: int) -> None:
        while self.position < position:
            self.read(min(position - self.position, 16 * _STEP))

    def finish(self) -> None:
        """Inflate the rest, so that zlib tests its checksum."""
        while self.place.compressed and self._inflated(16 * _STEP):
            pass

    def tag(self) -> tuple[int, int, int]:
        """The next element's type, its size, and the position of the element after it."""
        (kind,) = struct.unpack(self.place.order + "I", self.read(4))
        if kind >> 16:  # up to four bytes share their tag's eight
            return kind & 0xFFFF, min(kind >> 16, 4), self.position + 4
        (size,) = struct.unpack(self.place.order + "I", self.read(4))
        return kind, size, self.position + size + -size % 8

    def dtype(self, kind: int) -> np.dtype[Any]:
        if kind not in _TYPES:
            raise _damaged()
        return np.dtype(self.place.order + _TYPES[kind])

    def element(self, bytes_if: int = -1) -> Array:
        """The next element's values, which are single bytes if there are `bytes_if` of those."""
        kind, size, after = self.tag()
        dtype = np.dtype("u1") if size == bytes_if else self.dtype(kind)
        check_count(size // dtype.itemsize)
        values = np.frombuffer(self.read(size), dtype, size // dtype.itemsize)
        self.skip_to(after)
        return values

    def integers(self) -> list[int]:
        values = self.element()
        if values.dtype.kind == "f" or not 0 < values.size <= 64 or values.min() < 0:
            raise _damaged()
        return list(values.tolist())


def mat_arrays(file: File) -> Arrays:
    """The numeric variables, and the numeric fields of structures, as `code.H`."""
    order = byte_order(head_of(file, HEADER_BYTES)) or "<"
    arrays: dict[str, Stored] = {}
    start, length = HEADER_BYTES, size_of(file)
    while start < length:
        kind, size, _ = _Stream(_Place(file, order, start, length, False)).tag()
        if (end := start + 8 + size) > length or kind not in (_MATRIX, _COMPRESSED):
            raise _damaged()
        stream = _Stream(_Place(file, order, start + 8, end, kind == _COMPRESSED))
        if kind == _COMPRESSED and stream.tag()[0] != _MATRIX:
            raise _damaged()
        if size:
            arrays.update(_variable(stream, ""))
        start = end
    arrays.pop("", None)  # where MATLAB keeps the state of objects
    return arrays


def _variable(stream: _Stream, field: str) -> Iterator[tuple[str, Stored]]:
    flags = stream.integers()[0]
    kind = flags & 0xFF
    if kind not in (_STRUCT, _SPARSE, *_NUMERIC):
        return
    shape = tuple(stream.integers())
    name = field + stream.element().tobytes().decode(errors="replace")
    if kind == _STRUCT:
        if math.prod(shape) == 1 and name.count(".") < _MAX_DEPTH:
            yield from _fields(stream, name)
    elif flags & _COMPLEX:
        yield name, unreadable(shape, "the array holds complex numbers")
    elif kind == _SPARSE:
        yield name, Sparse(shape, partial(_entries, stream.here(), shape, bool(flags & _LOGICAL)))
    else:
        yield name, Dense(shape, partial(_pieces, stream.here(), shape), by_columns=True)


def _fields(stream: _Stream, name: str) -> Iterator[tuple[str, Stored]]:
    length, names = max(stream.integers()[0], 1), stream.element().tobytes()
    for start in range(0, len(names), length):
        field = names[start : start + length].partition(b"\0")[0].decode(errors="replace")
        kind, size, after = stream.tag()
        if kind != _MATRIX:
            raise _damaged()
        if size:
            yield from _variable(stream, f"{name}.{field}")
        stream.skip_to(after)


def _pieces(place: _Place, shape: tuple[int, ...]) -> Iterator[Array]:
    stream = _Stream(place)
    kind, size, _ = stream.tag()
    dtype = stream.dtype(kind)
    if size != math.prod(shape) * dtype.itemsize:
        raise _damaged()
    yield from read_pieces(stream.read, dtype, math.prod(shape))
    stream.finish()


def _entries(place: _Place, shape: tuple[int, ...], logical: bool) -> Entries:
    stream = _Stream(place)
    rows, starts = stream.element(), stream.element()
    # MATLAB writes a logical matrix's values as bytes, but tags them as doubles.
    values = stream.element(bytes_if=len(rows) if logical else -1)
    stream.finish()
    column, row, values = unpacked(starts, rows, values, shape[-1])
    return row, column, values
