"""H as equations in some of its columns: which of those are independent, and how to solve them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from refmodel.codes.encoding import gf2
from refmodel.codes.encoding.triangle import Graph, substitute, total, triangulate
from refmodel.errors import InputError
from refmodel.support.arrays import Bits, Flags

MAX_CORE = 10_000
MAX_CORE_BITS = 4_000_000_000  # the core's size times the rows of H, which is held while solving


class System:
    """The checks, with `unknowns` (rising) to be found from the other columns."""

    def __init__(self, graph: Graph, unknowns: Sequence[int]) -> None:
        self.graph, self.unknowns = graph, unknowns
        self.triangle = triangle = triangulate(graph, unknowns)
        limit = min(MAX_CORE, MAX_CORE_BITS // len(graph.columns_of))
        if (size := len(triangle.core_rows)) > limit:
            raise InputError(
                f"the rank and the encoder of this matrix need dense elimination of {size:,} rows, "
                f"but the limit is {limit:,}; if it has triangular parity columns, put them last"
            )
        values = self._spread([1 << j for j in range(len(triangle.deferred))])
        self.core = gf2.Reduction(self._core_sums(values))

    def dependent_unknowns(self) -> list[int]:
        """The unknowns that are sums of later ones.

        Each is the first one of some codeword that lies within the unknowns.
        """
        reduced, deferred = self.core.rows, range(len(self.triangle.deferred))
        free = len(deferred) - len(reduced)
        if not free:
            return []
        # A bit for each deferred column that has no pivot: these span those codewords.
        words = self._spread([reduced.get(j, 0) ^ 1 << j for j in deferred])
        return [self.unknowns[i] for i in gf2.independent((words[c] for c in self.unknowns), free)]

    def extension(self, columns: Sequence[int]) -> list[int]:
        """Those of `columns`, in turn, that are independent of the unknowns and of each other.

        The sums of rows in which every unknown cancels tell: only they see what is new in a column.
        """
        triangle, sums = self.triangle, self.core.zero_sums
        if not sums:
            return []
        in_sums = [0] * len(self.graph.columns_of)
        core = gf2.from_columns(gf2.to_rows(sums, len(triangle.core_rows)))
        for row, value in zip(triangle.core_rows, core, strict=True):
            in_sums[row] = value
        backwards = zip(triangle.columns[::-1], triangle.rows[::-1], strict=True)
        substitute(in_sums, self.graph.rows_of, backwards)
        seen = (total(in_sums, self.graph.rows_of[column]) for column in columns)
        return [columns[i] for i in gf2.independent(seen, len(sums))]

    @cached_property
    def inverse(self) -> Bits:
        """Packed bits: deferred column j is the XOR of the core rows' sums that row j marks."""
        sums = [self.core.sums[j] for j in range(len(self.triangle.deferred))]
        return gf2.to_packed(sums, len(self.triangle.core_rows))

    def solve(self, values: list[int], frames: int) -> None:
        """Fill in the unknowns, which are independent and start at 0. A value has a bit a frame."""
        self._substitute(values)
        if self.triangle.deferred:
            failed = gf2.to_packed(self._core_sums(values), frames)
            for column, marks in zip(self.triangle.deferred, self._marks(), strict=True):
                word = np.bitwise_xor.reduce(failed[marks], axis=0)
                values[column] = int.from_bytes(word.tobytes(), "little")
            self._substitute(values)

    def _marks(self) -> Iterator[Flags]:
        count = len(self.triangle.core_rows)
        for row in self.inverse:
            yield np.unpackbits(row, count=count, bitorder="little").view(np.bool_)

    def _spread(self, deferred: list[int]) -> list[int]:
        """Every column's value, from these in the deferred columns and 0 in the known ones."""
        values = [0] * len(self.graph.rows_of)
        for column, value in zip(self.triangle.deferred, deferred, strict=True):
            values[column] = value
        self._substitute(values)
        return values

    def _substitute(self, values: list[int]) -> None:
        order = zip(self.triangle.rows, self.triangle.columns, strict=True)
        substitute(values, self.graph.columns_of, order)

    def _core_sums(self, values: list[int]) -> list[int]:
        return [total(values, self.graph.columns_of[row]) for row in self.triangle.core_rows]
