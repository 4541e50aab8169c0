"""Packing a model's tables, which for all 102 NR graphs would be 138 MB of C."""

from collections.abc import Iterable

import numpy as np

from refmodel.support.arrays import Ints

_SHORTEST = 4  # a run is worth the three entries that describe it


def packed(table: Ints, lags: Iterable[int]) -> list[int]:
    """The count; then, as often as needed, n, n entries, and the length and the lag of a run.

    In a run, each entry goes on in a straight line from those one and two lags before it, as the
    edges of a circulant do at a lag of their node's weight.
    """
    values = np.ravel(table).astype(np.int32)
    count, places = len(values), np.arange(len(values), dtype=np.int32)
    ends, best = places.copy(), np.zeros(len(values), np.int32)  # of the longest run from here
    for lag in (lag for lag in lags if 0 < 2 * lag < count):
        follows = values[2 * lag :] == 2 * values[lag:-lag] - values[: -2 * lag]
        end = np.minimum.accumulate(np.where(follows, count, places[2 * lag :])[::-1])[::-1]
        best[2 * lag :][end > ends[2 * lag :]] = lag
        np.maximum(ends[2 * lag :], end, out=ends[2 * lag :])
    starts = np.minimum.accumulate(np.where(ends - places < _SHORTEST, count, places)[::-1])[::-1]
    words, done = [count], 0
    while done < count:
        start = int(starts[done])
        stop, lag = (int(ends[start]), int(best[start])) if start < count else (count, 0)
        words += [start - done, *values[done:start].tolist(), stop - start, lag]
        done = stop
    return words
