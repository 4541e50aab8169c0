"""Reading HDF5 attributes from a file that may be damaged.

Attributes have no checksum, and the HDF5 library trusts them, so h5py alone will not do. With
HDF5 2.0, one flipped bit in the type of a string is a segmentation fault, and 12 of 55 flips in
the headers of the heap that holds the strings send it round a loop that Ctrl-C cannot stop.
A string's length cannot be checked first, as h5py does not give it: the library clears that much
memory before it refuses a wrong one.
"""

import re
import struct
from typing import Any

import h5py
import numpy as np

from refmodel.errors import InputError
from refmodel.parsers.opening import File, reader, size_of

_HEAP = re.compile(rb"GCOL\x01")
_HEADER = struct.Struct("<H6xQ")  # of a heap, and of each object in it: an index and a size
_STEP = 1 << 22


def check_heaps(file: File) -> None:
    """Refuse a file unless the objects of each global heap fill it exactly."""
    length = size_of(file)
    for start in range(0, length, _STEP):
        for heap in _HEAP.finditer(reader(file, start)(_STEP + 4)):
            if not _is_sound(file, start + heap.start(), length):
                raise InputError("the HDF5 file is damaged where it keeps its strings")


def _is_sound(file: File, start: int, length: int) -> bool:
    def header(position: int) -> tuple[int, int]:
        return _HEADER.unpack(reader(file, position)(_HEADER.size).ljust(_HEADER.size, b"\xff"))

    position, end = start + _HEADER.size, start + header(start)[1]
    if end > length:  # no heap, but data that looks like one; or one that the library refuses
        return True
    while position + _HEADER.size <= end:
        index, size = header(position)
        if index == 0:  # the free space, which comes last
            return position + size == end
        position += _HEADER.size + size + -size % 8
    return position <= end


def plain_attribute(node: Any, name: str) -> str | int | None:
    """An attribute that is one string or one whole number. Call `check_heaps` first."""
    if name not in node.attrs:
        return None
    attribute = node.attrs.get_id(name)
    plain = isinstance(attribute.get_type(), h5py.h5t.TypeStringID | h5py.h5t.TypeIntegerID)
    if not plain or attribute.shape not in ((), (1,), (1, 1)):
        return None
    value = np.asarray(node.attrs[name]).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value
