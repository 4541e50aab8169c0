"""Where each edge's and column's value lives, and which of them a unit's write carries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.datapath import MEMORIES
from refmodel.datapath.formats import Format
from refmodel.design import Design
from refmodel.design.keys import BY_COLUMN
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Array, Ints, first_true

VARIABLE_STATE = "variable_state"
NAMES = (*MEMORIES, VARIABLE_STATE)


@dataclass(frozen=True, eq=False)
class Memory:
    """One of `NAMES`, with its one write port.

    A *cell* is a column for the posterior and an edge for the others, and -1 is an unused lane.
    Each table of cells has one more row than there are nodes, so that node -1 has no cells.
    """

    name: str
    format: Format
    operation: Operation  # the one that writes it, or would
    written: bool
    node: str  # "row", "column" or "edge": what a unit is given when it writes this memory
    units: int  # how many units write it
    lanes: Ints  # [nodes + 1] or [nodes + 1, lanes]: the cells that a node's write carries
    homes: Ints  # [addresses, units]: the node whose word lives there
    words: Ints  # like `lanes`: the cells of a node's word

    @property
    def stores(self) -> str:
        """The datapath's name for it."""
        return stored_in(self.name)

    @property
    def by_edge(self) -> bool:
        """Whether its cells are edges."""
        return self.name != "posterior"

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


def stored_in(name: str) -> str:
    """Where check and variable units both write `state`, the latter have a copy of their own."""
    return "state" if name == VARIABLE_STATE else name


def writers(design: Design) -> dict[str, tuple[Operation, bool]]:
    """Each of a design's memories, the operation that it belongs to, and whether that writes it."""
    datapath, schedule = design.datapath, design.decoder.schedule
    if schedule == "layered":
        owners = dict.fromkeys(datapath.memories, Operation.LAYER)
    else:
        check = Operation.GATHER if schedule in BY_COLUMN else Operation.CHECK
        owners = {"c2v": check, "v2c": Operation.VARIABLE, "posterior": Operation.VARIABLE}
        if "state" in datapath.memories:
            users = [op for op in (check, Operation.VARIABLE) if _returns(design, op, "state")]
            owners |= zip(("state", VARIABLE_STATE), users or [check], strict=False)
    return {name: (op, _returns(design, op, stored_in(name))) for name, op in owners.items()}


def _returns(design: Design, operation: Operation, memory: str) -> bool:
    function = "check" if operation is Operation.GATHER else operation.name.lower()
    if function != "variable" and not design.datapath.has_integers:  # the float model's rule
        return memory == "c2v" or (function == "layer" and memory != "state")
    return memory in design.datapath.writes(function)


def each_alone(count: int) -> Ints:
    """[count + 1]: the table of cells for nodes that are their own one cell."""
    return np.append(np.arange(count, dtype=np.int32), np.int32(-1))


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
