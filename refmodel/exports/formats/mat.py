"""MATLAB's level 5 file, written as a stream.

`scipy.io.savemat` needs each array whole, up to 2 GB, but an export's memory must not grow.
"""

import math
import struct
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from refmodel.errors import InputError, byte_size
from refmodel.exports.parameters import Parameters
from refmodel.exports.tables.table import Table

_MAX_BYTES = 2**31 - 1024  # of a variable
_MATRIX = 14

# A type's number as stored data, and as a MATLAB class.
_TYPES = {
    "int8": (1, 8),
    "uint8": (2, 9),
    "int16": (3, 10),
    "uint16": (4, 11),
    "int32": (5, 12),
    "uint32": (6, 13),
    "float64": (9, 6),
}


def mat(parameters: Parameters, tables: Sequence[Table]) -> Iterator[bytes]:
    """A variable for each parameter and table. A table's axes are reversed, as `h5read` gives."""
    sizes = {table: math.prod(table.shape) * table.dtype.itemsize for table in tables}
    for table, size in sizes.items():
        if size > _MAX_BYTES:
            raise InputError(
                f"{table.name} is {byte_size(size)}, over the 2 GB of a variable in a .mat file; "
                "choose fewer frames, or read the vector file with h5read"
            )
    yield b"MATLAB 5.0 MAT-file, written by refmodel".ljust(116) + bytes(8) + b"\x00\x01IM"
    for name, value in parameters.values.items():
        yield from _variable(name, "float64", (1, 1), 8, [struct.pack("<d", value)])
    for table, size in sizes.items():
        shape = table.shape[::-1] if len(table.shape) > 1 else (1, *table.shape)
        data = (piece.values.astype(table.dtype).tobytes() for piece in table.pieces())
        yield from _variable(table.name, table.dtype.name, shape, size, data)


def _element(kind: str, data: bytes) -> bytes:
    return struct.pack("<II", _TYPES[kind][0], len(data)) + data + bytes(-len(data) % 8)


def _variable(
    name: str, kind: str, shape: tuple[int, ...], size: int, data: Iterable[bytes]
) -> Iterator[bytes]:
    stored, matlab_class = _TYPES[kind]
    head = (
        _element("uint32", struct.pack("<II", matlab_class, 0))
        + _element("int32", np.array(shape, "<i4").tobytes())
        + _element("int8", name.encode())
        + struct.pack("<II", stored, size)
    )
    yield struct.pack("<II", _MATRIX, len(head) + size + -size % 8) + head
    yield from data
    yield bytes(-size % 8)
