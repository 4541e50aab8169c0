"""A schedule is a list of steps, and a step is one operation on some rows or columns in turn."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.design.keys import ADAPTIVE
from refmodel.design.sections import Decoder
from refmodel.support.arrays import Ints


class Operation(Enum):
    """What a unit does with one row or column. The value names the memories that it writes."""

    CHECK = ("c2v",), "row"
    VARIABLE = ("v2c", "posterior"), "column"
    LAYER = ("c2v", "v2c", "posterior"), "row"  # subtract, check, add back
    GATHER = ("c2v",), "column"  # the c2v of one column's edges

    def __init__(self, writes: tuple[str, ...], node: str) -> None:
        self.writes, self.node = writes, node


@dataclass(frozen=True, eq=False)
class Step:
    """`nodes` are rows or columns. Only under LAYER does their order change the results."""

    operation: Operation
    nodes: Ints


def row_group(matrix: Matrix, rows: Ints) -> tuple[Step, Step]:
    """check(r) for some rows, then variable(c) for the columns that they touch."""
    columns = np.concatenate([matrix.edge_column[matrix.edges_of_row(r)] for r in rows])
    return Step(Operation.CHECK, rows), Step(Operation.VARIABLE, np.unique(columns))


def column_group(columns: Ints) -> tuple[Step, Step]:
    """The c2v of some columns' edges, then variable(c) for those columns."""
    return Step(Operation.GATHER, columns), Step(Operation.VARIABLE, columns)


def _consecutive(nodes: Ints, size: int | None) -> list[Ints]:
    assert size is not None
    return [nodes[start : start + size] for start in range(0, len(nodes), size)]


def layer_order(matrix: Matrix, decoder: Decoder) -> Ints:
    """The layers in the order that they run. One that is pruned does not, even if it is listed."""
    order = np.array(decoder.layer_order or matrix.layers)
    return np.asarray(order[np.isin(order, matrix.layers)])


def _flooding(matrix: Matrix, decoder: Decoder) -> Iterator[Step]:
    yield Step(Operation.CHECK, matrix.used_rows)
    yield Step(Operation.VARIABLE, matrix.used_columns)


def _layered(matrix: Matrix, decoder: Decoder) -> Iterator[Step]:
    layers = np.arange(matrix.rows).reshape(-1, matrix.lifting or 1)
    yield Step(Operation.LAYER, layers[layer_order(matrix, decoder)].ravel())


def _horizontal(matrix: Matrix, decoder: Decoder) -> Iterator[Step]:
    for rows in _consecutive(matrix.used_rows, decoder.group):
        yield from row_group(matrix, rows)


def _overlapping(matrix: Matrix, decoder: Decoder) -> Iterator[Step]:
    from refmodel.schedules.overlapping import overlapping_groups

    for rows, columns in overlapping_groups(matrix):
        yield Step(Operation.CHECK, rows)
        yield Step(Operation.VARIABLE, columns)


def _vertical(matrix: Matrix, decoder: Decoder) -> Iterator[Step]:
    for columns in _consecutive(matrix.used_columns, decoder.group):
        yield from column_group(columns)


FIXED_SCHEDULES: dict[str, Callable[[Matrix, Decoder], Iterable[Step]]] = {
    "flooding": _flooding,
    "layered": _layered,
    "horizontal": _horizontal,
    "overlapping": _overlapping,
    "vertical": _vertical,
}


def is_adaptive(design: Design) -> bool:
    """Whether the steps depend on the frame."""
    return design.decoder.schedule in ADAPTIVE


def fixed_steps(design: Design) -> tuple[Step, ...]:
    """One iteration of a schedule that is not adaptive."""
    return _steps(design.code.matrix, design.decoder)


@lru_cache(maxsize=16)
def _steps(matrix: Matrix, decoder: Decoder) -> tuple[Step, ...]:
    return tuple(FIXED_SCHEDULES[decoder.schedule](matrix, decoder))
