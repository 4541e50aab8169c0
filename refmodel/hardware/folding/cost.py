"""The size and the ports of flooding's logical memories."""

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design.design import Design
from refmodel.hardware.folding.schedule import Schedule, edge_slots
from refmodel.support.arrays import Ints


def logical_bits(design: Design, schedule: Schedule) -> dict[str, int]:
    """The bits of flooding's logical memories, unused lanes and spare places included."""
    matrix, widths = design.code.matrix, design.format
    rows, columns = schedule.check_rows.size, schedule.variable_columns.size
    return {
        "c2v": rows * int(matrix.row_weights.max()) * widths.c2v,
        "v2c": columns * int(matrix.column_weights.max()) * widths.v2c,
        "posterior": columns * widths.posterior,
        "channel": columns * widths.channel,
    }


def read_ports(matrix: Matrix, schedule: Schedule) -> dict[str, int]:
    """The most words that one cycle reads from one logical memory."""
    a, b = edge_slots(matrix, schedule.check_rows, schedule.variable_columns)
    # Transposing a table of slots makes `slot_of` give the unit.
    check_unit, variable_unit = edge_slots(
        matrix, schedule.check_rows.T, schedule.variable_columns.T
    )
    return {"c2v": _most_words(b, check_unit, a), "v2c": _most_words(a, variable_unit, b)}


def _most_words(cycle: Ints, memory: Ints, address: Ints) -> int:
    _, access = np.unique(cycle * (memory.max() + 1) + memory, return_inverse=True)
    depth = address.max() + 1
    return int(np.bincount(np.unique(access * depth + address) // depth).max())
