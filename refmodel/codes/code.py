"""A code: a matrix, and what becomes of each of its columns on the way to the decoder."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from refmodel.codes.encoding.positions import information_positions
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Flags, Ints, frozen


@dataclass(frozen=True, eq=False)
class Code:
    """`transmitted[i]` is the column sent as bit i. A column may be sent twice, or never.

    `matrix` is what the decoder works on. Pruning empties some of its rows and columns.
    """

    name: str
    matrix: Matrix
    transmitted: Ints = field(repr=False)
    filler: Flags = field(repr=False)
    known_information: Flags | None = field(default=None, repr=False)
    unpruned: Matrix | None = field(default=None, repr=False)

    @classmethod
    def whole(cls, name: str, matrix: Matrix) -> "Code":
        """The code that sends every column once."""
        everything = frozen(np.arange(matrix.columns), np.int32)
        return cls(name, matrix, everything, frozen(np.zeros(matrix.columns), np.bool_))

    @property
    def full_matrix(self) -> Matrix:
        """H with every edge, which is what a codeword satisfies."""
        return self.unpruned or self.matrix

    @cached_property
    def kept_edges(self) -> Ints:
        """For each edge of `matrix`, its number in `full_matrix`."""
        kept = self.matrix.row_weights[self.full_matrix.edge_row]
        return frozen(np.flatnonzero(kept), np.int32)

    @cached_property
    def dropped(self) -> Flags:
        """The columns that pruning left with no edge."""
        return frozen(self.matrix.column_weights == 0, np.bool_)

    def wrong(self, hard: Array, codeword: Array) -> Flags:
        """The decisions that count as errors: a dropped column's never does."""
        return np.asarray((hard != codeword) & ~self.dropped)

    def on_every_edge(self, values: Array) -> Array:
        """Values by edge of `matrix` along the last axis, by edge of `full_matrix`, or 0."""
        if self.unpruned is None:
            return values
        spread = np.zeros((*values.shape[:-1], self.unpruned.edges), values.dtype)
        spread[..., self.kept_edges] = values
        return spread

    @cached_property
    def punctured(self) -> Flags:
        """The columns that are neither sent nor filler."""
        sent = np.bincount(self.transmitted, minlength=self.matrix.columns) > 0
        return frozen(~sent & ~self.filler, np.bool_)

    @cached_property
    def information(self) -> Flags:
        """The information positions, filler included."""
        if self.known_information is not None:
            return self.known_information
        try:
            return information_positions(self.full_matrix)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    @property
    def information_bits(self) -> int:
        """The information positions, less any filler."""
        return int(self.information.sum() - self.filler.sum())

    @property
    def rate(self) -> float:
        """Information bits over transmitted bits."""
        return self.information_bits / self.transmitted.size

    @cached_property
    def _identity(self) -> tuple[Matrix, bytes, bytes]:
        return self.matrix, self.transmitted.astype(np.int32).tobytes(), self.filler.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)
