"""Dense linear algebra over GF(2). A vector is a Python integer, so one XOR adds two."""

from collections.abc import Iterable, Sequence

import numpy as np

from refmodel.support.arrays import Bits


def _to_integers(packed: Bits) -> list[int]:
    """Each row of bytes as an integer, least significant first."""
    data, size = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[i * size : (i + 1) * size], "little") for i in range(len(packed))]


def to_packed(vectors: Sequence[int], bits: int) -> Bits:
    """Each integer of this many bits as a row of bytes."""
    size = -(-bits // 8)
    data = b"".join([vector.to_bytes(size, "little") for vector in vectors])
    return np.frombuffer(data, np.uint8).reshape(len(vectors), size)


def from_columns(bits: Bits) -> list[int]:
    """Each column of zeros and ones as an integer, with row i in bit i."""
    return _to_integers(np.packbits(bits, axis=0, bitorder="little").T)


def to_rows(vectors: Sequence[int], bits: int) -> Bits:
    """Each integer as a row of zeros and ones."""
    return np.unpackbits(to_packed(vectors, bits), axis=1, count=bits, bitorder="little")


def independent(vectors: Iterable[int], most: int) -> list[int]:
    """The places of the vectors that are independent of those before them, up to `most`."""
    basis: dict[int, int] = {}
    found: list[int] = []
    for place, vector in enumerate(vectors):
        if len(found) == most:
            break
        while (top := vector.bit_length()) in basis:
            vector ^= basis[top]
        if vector:
            basis[top] = vector
            found.append(place)
    return found


class Reduction:
    """Gauss-Jordan elimination, which remembers the sum of input rows behind each result.

    `rows[j]` is the reduced row whose pivot is bit j, and `sums[j]` has bit i set if input row i
    went into it. Each of `zero_sums` is a sum that vanishes.
    """

    def __init__(self, rows: Sequence[int]) -> None:
        count = len(rows)
        basis: dict[int, int] = {}
        self.zero_sums: list[int] = []
        for i, row in enumerate(rows):
            both = row << count | 1 << i
            while (top := both.bit_length() - 1) in basis:
                both ^= basis[top]
            if top >= count:
                basis[top] = both
            else:
                self.zero_sums.append(both)
        lower = 0
        for top in sorted(basis):
            both = basis[top]
            while others := both & lower:
                both ^= basis[others.bit_length() - 1]
            basis[top] = both
            lower |= 1 << top
        self.rows = {top - count: both >> count for top, both in basis.items()}
        self.sums = {top - count: both & (1 << count) - 1 for top, both in basis.items()}
