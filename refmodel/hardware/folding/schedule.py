"""A folded flooding schedule."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Ints, frozen

Order: TypeAlias = tuple[Ints, Ints]  # check_rows and variable_columns


@dataclass(frozen=True, eq=False)
class Schedule:
    """In iteration i, check slot a issues in cycle i*P + a and variable slot b in i*P + S + b."""

    check_rows: Ints  # [Rc, m], with -1 in a spare place
    variable_columns: Ints  # [Rv, n]
    period: int  # P
    variable_start: int  # S


def in_slots(order: Ints, units: int) -> Ints:
    """Cut an order of rows, or of columns, into slots. The spare places come last."""
    spare = np.full(-len(order) % units, -1)
    return frozen(np.concatenate([order, spare]).reshape(-1, units), np.int32)


def slot_of(slots: Ints) -> Ints:
    """The slot of each row, or of each column."""
    slot, unit = np.nonzero(slots >= 0)
    result = np.full(slots.max() + 1, -1, np.int64)
    result[slots[slot, unit]] = slot
    return result


def edge_slots(matrix: Matrix, check_rows: Ints, variable_columns: Ints) -> tuple[Ints, Ints]:
    """For each edge, its row's slot a and its column's slot b."""
    return slot_of(check_rows)[matrix.edge_row], slot_of(variable_columns)[matrix.edge_column]
