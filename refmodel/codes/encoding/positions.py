"""Which columns of H carry information, and which parity.

Going from the last column to the first, a column is parity if it is independent of the parity
columns already found. The others are the information positions.
"""

from functools import lru_cache

import numpy as np

from refmodel.codes.encoding.system import System
from refmodel.codes.encoding.triangle import Graph
from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Flags, frozen

CACHED_ENCODERS = 4


@lru_cache(CACHED_ENCODERS)
def _last_columns(matrix: Matrix) -> System:
    return System(Graph.of(matrix), range(max(matrix.columns - matrix.rows, 0), matrix.columns))


@lru_cache(CACHED_ENCODERS)
def information_positions(matrix: Matrix) -> Flags:
    """A flag for each column. There are N - rank(H) of them set."""
    system = _last_columns(matrix)
    first = system.unknowns[0]
    information = np.arange(matrix.columns) < first
    information[system.dependent_unknowns()] = True
    information[system.extension(range(first - 1, -1, -1))] = False
    return frozen(information, np.bool_)


@lru_cache(CACHED_ENCODERS)
def parity_columns(matrix: Matrix) -> System:
    """H as equations in its parity columns."""
    system, parity = _last_columns(matrix), np.flatnonzero(~information_positions(matrix)).tolist()
    return system if parity == list(system.unknowns) else System(system.graph, parity)
