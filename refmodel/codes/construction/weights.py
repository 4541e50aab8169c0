"""From a degree distribution to each column's weight, and the sizes that can be built."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from refmodel.codes.matrix import check_size
from refmodel.errors import InputError
from refmodel.limits import MAX_WEIGHT


def column_weights(
    columns: int, shares: Mapping[int, Fraction | int], of_edges: bool = False
) -> list[int]:
    """Each column's weight, heaviest first, from each weight's share of the columns or the edges.

    Shares need not sum to 1. The largest remainders get the columns that rounding leaves over.
    """
    check_size(1, columns)
    if not shares or min(shares) < 1 or min(shares.values()) < 0 or not any(shares.values()):
        raise InputError("a degree distribution needs weights of 1 or more, with positive shares")
    parts = {w: Fraction(shares[w]) / (w if of_edges else 1) for w in sorted(shares, reverse=True)}
    exact = {w: part * columns / sum(parts.values()) for w, part in parts.items()}
    counts = {w: int(count) for w, count in exact.items()}
    for w in sorted(exact, key=lambda w: counts[w] - exact[w])[: columns - sum(counts.values())]:
        counts[w] += 1
    return [w for w, count in counts.items() for _ in range(count)]


def check_request(rows: int, weights: Sequence[int], max_edges: int) -> None:
    """Refuse columns of these weights if they cannot be built on this many rows."""
    columns, edges = len(weights), sum(weights)
    check_size(rows, columns)
    if rows >= columns:
        raise InputError(f"a code needs fewer rows than columns, not {rows} and {columns}")
    if min(weights) < 1 or max(weights) > min(rows, MAX_WEIGHT):
        raise InputError(
            f"a column weight must be from 1 to {min(rows, MAX_WEIGHT):,}, with {rows:,} rows"
        )
    if edges > max_edges:
        raise InputError(f"that is {edges:,} ones, but this method's limit is {max_edges:,}")
    if edges > rows * MAX_WEIGHT:
        raise InputError(f"the rows would have more ones than the limit of {MAX_WEIGHT:,}")
