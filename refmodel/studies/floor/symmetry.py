"""The turns that carry a quasi-cyclic code onto itself.

They only propose sets and group them for the reader. Each copy of a set is drawn and decoded as
itself, so the estimate holds for a decoder that treats the copies differently.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.codes.accumulator import closed_ring, column_places
from refmodel.codes.lifting import is_quasi_cyclic
from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Array, Ints

Columns = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Column c stands at `place[c]` of an order in which a turn rotates each block of `size`."""

    size: int
    place: Ints

    @cached_property
    def column(self) -> Ints:
        """The column at each place."""
        return np.argsort(self.place).astype(np.int32)

    def turned(self, columns: Array, turns: Array | int) -> Ints:
        """Where the columns go."""
        place = self.place[columns]
        return np.asarray(self.column[place - place % self.size + (place + turns) % self.size])

    def canonical(self, columns: Sequence[int]) -> tuple[Columns, int]:
        """The first of a set's copies, and the turns that carry it to the set."""
        z = self.size
        if z == 1:
            return tuple(sorted(columns)), 0
        places = self.place[list(columns)].tolist()
        block = min(places) // z
        first, turns = min(
            (sorted(p - p % z + (p - start) % z for p in places), start % z)
            for start in places
            if start // z == block
        )
        return tuple(sorted(self.column[first].tolist())), turns

    def copies(self, columns: Columns) -> int:
        """How many distinct sets the turns make of this one."""
        every = self.turned(np.array(columns), np.arange(self.size)[:, None])
        return len(np.unique(np.sort(every, axis=1), axis=0))


def symmetry_of(matrix: Matrix) -> Symmetry:
    """By the largest circulants that H is made of, whether or not its file said so."""
    if matrix.lifting:
        return Symmetry(matrix.lifting, column_places(matrix).astype(np.int32))
    place, common = np.arange(matrix.columns, dtype=np.int32), math.gcd(matrix.rows, matrix.columns)
    for z in (z for z in range(common, 1, -1) if common % z == 0):
        if is_quasi_cyclic(matrix, z):
            return Symmetry(z, place)
        if ring := closed_ring(matrix, z):
            place[-matrix.rows :] = matrix.columns - matrix.rows + ring.place
            return Symmetry(z, place)
    return Symmetry(1, place)
