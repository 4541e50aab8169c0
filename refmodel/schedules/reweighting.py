"""Which checks are given the weight rho (Liu and de Lamare)."""

import numpy as np

from refmodel.design import Design
from refmodel.support.arrays import Flags


def reweighted_rows(design: Design) -> Flags:
    """True for a row whose weight is rho, and False for one whose weight is 1."""
    matrix = design.code.matrix
    if design.reweight.mode != "cycles":
        return np.full(matrix.rows, design.reweight.mode == "uniform")
    from refmodel.codes.cycles import shortest_cycles_by_row

    cycles = shortest_cycles_by_row(matrix).astype(np.int64)
    return np.asarray((cycles * matrix.used_rows.size >= cycles.sum()) & (cycles > 0))
