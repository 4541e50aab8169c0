"""Where each edge's and column's value lives, and which of them a unit's write carries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.formats import Format
from refmodel.support.arrays import Array, Ints, first_true


@dataclass(frozen=True, eq=False)
class Memory:
    """c2v, v2c or posterior.

    A *cell* is an edge for a message memory and a column for the posterior, and -1 is an unused
    lane. Each table of cells has one more row than there are nodes, so that node -1 has no cells.
    """

    name: str
    format: Format
    node: str  # "row" or "column": what a unit is given when it writes this memory
    units: int  # how many units write it
    lanes: Ints  # [nodes + 1] or [nodes + 1, lanes]: the cells that a node's write carries
    homes: Ints  # [addresses, units]: the node whose word lives there
    words: Ints  # like `lanes`: the cells of a node's word

    @cached_property
    def layout(self) -> Ints:
        """The cell at each [unit, address] or [unit, address, lane]."""
        return np.ascontiguousarray(self.words[self.homes.T])

    @property
    def write_shape(self) -> tuple[int, ...]:
        """The shape of one cycle's write."""
        return self.units, *self.lanes.shape[1:]

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the whole memory."""
        return *self.homes.T.shape, *self.words.shape[1:]


def row_lanes(matrix: Matrix) -> Ints:
    """[M + 1, dc]: each row's edges, by rising column."""
    return _lanes(matrix.row_weights, np.arange(matrix.edges))


def column_lanes(matrix: Matrix) -> Ints:
    """[N + 1, dv]: each column's edges, by rising row."""
    return _lanes(matrix.column_weights, matrix.column_edges)


def _lanes(weights: Ints, edges: Ints) -> Ints:
    table = np.full((len(weights) + 1, weights.max()), -1, np.int32)
    table[:-1][np.arange(table.shape[1]) < weights[:, None]] = edges
    return table


def cells_of(values: Array, cells: Ints, unused: int = 0) -> Array:
    """`values` at some cells, with `unused` where the cell is -1."""
    return np.append(values, np.array(unused, values.dtype))[cells]


def home_of(memory: Memory, cell: int) -> dict[str, int]:
    """The unit, the address and any lane at which a cell is stored."""
    return dict(zip(("unit", "address", "lane"), first_true(memory.layout == cell), strict=False))
