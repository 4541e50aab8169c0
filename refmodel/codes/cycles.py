"""The girth of the Tanner graph, and exact counts of its shortest cycles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from refmodel.codes.accumulator import closed_ring, cycles_on_missing_edge, row_places, unlifted
from refmodel.codes.lifting import is_quasi_cyclic
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.dvbs2 import GROUP
from refmodel.errors import InputError
from refmodel.support.arrays import Ints, frozen
from refmodel.support.progress import progress

MAX_STEPS = 4_000_000_000  # edges followed for one length of cycle
_MAX_LISTED = 1_000_000  # cycles through a row, where some are to be listed one by one
_PARTS = 61  # a prime, so that every 61st row is a fair sample of a matrix made of blocks


class BeyondLimit(InputError):
    """A count that would take more than MAX_STEPS."""


@dataclass(frozen=True)
class Cycles:
    """The cycles of one length. `by_row` is None if counting them is beyond the limit."""

    length: int
    by_row: Ints | None

    @property
    def total(self) -> int | None:
        """A cycle passes through half as many rows as it has edges."""
        return None if self.by_row is None else sum(self.by_row.tolist()) // (self.length // 2)


@dataclass(frozen=True)
class _Tanner:
    """Rows, then columns. The arrays are those that `refmodel.codes.walks` takes.

    Turning every block of `period` nodes by one leaves the graph as it is, so the first row of a
    block stands for all of them.
    """

    start: Ints
    neighbour: Ints
    twin: Ints
    period: int


@lru_cache(4)
def _tanner(matrix: Matrix) -> _Tanner:
    by_column, common = matrix.column_edges, int(np.gcd(matrix.rows, matrix.columns))
    sizes = np.flatnonzero(common % np.arange(1, common + 1) == 0)[::-1] + 1
    return _Tanner(
        np.concatenate([matrix.row_start, matrix.edges + matrix.column_start[1:]], dtype=np.int32),
        np.concatenate([matrix.rows + matrix.edge_column, matrix.edge_row[by_column]]),
        np.concatenate([matrix.edges + np.argsort(by_column), by_column], dtype=np.int32),
        next(int(z) for z in sizes if z == 1 or is_quasi_cyclic(matrix, int(z))),
    )


@lru_cache(4)
def girth(matrix: Matrix) -> int | None:
    """The length of the shortest cycle, or None if there is no cycle."""
    from refmodel.codes.walks import shortest_cycle

    graph = _tanner(matrix)
    roots = np.arange(0, matrix.rows, graph.period)
    length = shortest_cycle(graph.start, graph.neighbour, roots, MAX_STEPS)
    if length < 0:
        raise BeyondLimit(f"finding the girth takes more than the limit of {MAX_STEPS:,} steps")
    return length or None


def short_cycles(matrix: Matrix) -> list[Cycles]:
    """The cycles of length g, g + 2 and g + 4, for girth g. Empty if there is no cycle."""
    g = girth(matrix)
    if g is None:
        return []
    return [Cycles(length, _by_row(matrix, length)) for length in (g, g + 2, g + 4)]


def shortest_cycles_by_row(matrix: Matrix) -> Ints:
    """How many cycles of the girth's length pass through each row: 0 if there is no cycle."""
    g = girth(matrix)
    counts = frozen(np.zeros(matrix.rows), np.int64) if g is None else _by_row(matrix, g)
    if counts is None:
        raise BeyondLimit(
            f"counting the cycles of length {g} takes more than the limit of {MAX_STEPS:,} steps"
        )
    return counts


@lru_cache(12)
def _by_row(matrix: Matrix, length: int) -> Ints | None:
    if matrix.lifting and (standard := unlifted(matrix)):
        counts, places = _by_row(standard, length), row_places(matrix.rows, matrix.lifting)
        return None if counts is None else frozen(counts[np.argsort(places)], np.int64)
    ring = closed_ring(matrix, GROUP)
    if ring is None or girth(ring.matrix) != girth(matrix):
        return _counted(matrix, length)
    counts = _counted(ring.matrix, length)
    if counts is None or counts.max() > _MAX_LISTED:
        return _counted(matrix, length)
    return frozen(counts[ring.place] - cycles_on_missing_edge(matrix, length), np.int64)


def _counted(matrix: Matrix, length: int) -> Ints | None:
    """Closed walks that never turn back are cycles while they are shorter than twice the girth.

    Of the three lengths only 8, at girth 4, is not, and there the figures of eight are taken off.
    """
    from refmodel.codes import walks

    graph = _tanner(matrix)
    start, neighbour, z = graph.start, graph.neighbour, graph.period
    closed, eights = np.zeros((2, matrix.rows), np.int64)

    def count_closed(roots: Ints, budget: int) -> int:
        return walks.closed_walks(start, neighbour, graph.twin, roots, length // 2, closed, budget)

    def count_eights(roots: Ints, budget: int) -> int:
        return walks.figures_of_eight(start, neighbour, roots, eights, budget)

    if (girth(matrix), length) == (4, 8):
        nodes = np.arange(0, matrix.rows + matrix.columns, z)
        if not _within_limit("Counting pairs of 4-cycles", count_eights, nodes):
            return None
    if not _within_limit(f"Counting {length}-cycles", count_closed, np.arange(0, matrix.rows, z)):
        return None
    by_block = closed[::z] - eights.reshape(-1, z).sum(axis=1) // walks.EIGHT_PARTS
    return frozen(np.repeat(by_block, z), np.int64)


def _within_limit(what: str, count: Callable[[Ints, int], int], roots: Ints) -> bool:
    """Count from every root, a sample at a time, and give up once the samples show too much work.

    `count` returns the steps that it took, and stops early when they pass its budget.
    """
    parts, steps = min(_PARTS, roots.size), 0
    with progress(what, parts) as advance:
        for part in range(parts):
            allowed = min(MAX_STEPS, MAX_STEPS * (2 * part + 4) // parts)
            steps += count(roots[part::parts].copy(), allowed - steps)
            if steps > allowed:
                return False
            advance(1)
    return True
