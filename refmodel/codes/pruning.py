"""5G NR at a high rate: hardware leaves out the block rows whose parity bits are not sent."""

from dataclasses import replace

import numpy as np

from refmodel.codes.code import Code
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.support.arrays import Flags

_CORE_LAYERS = 4  # each later block row has a parity block of its own


def needed_layers(code: Code) -> Flags:
    """For each block row, whether pruning keeps it."""
    h = code.full_matrix
    if h.lifting is None or h.columns <= h.rows:
        raise InputError(f"{code.name}: rate_match.prune is for the 5G NR codes")
    sent = ~code.punctured[h.columns - h.rows :].reshape(-1, h.lifting)
    return np.asarray(sent.any(axis=1) | (np.arange(len(sent)) < _CORE_LAYERS))


def pruned(code: Code) -> Code:
    """The code without the edges of those block rows. Rows and columns keep their numbers."""
    h, needed = code.full_matrix, needed_layers(code)
    if needed.all() or code.unpruned is not None:
        return code
    kept = needed.repeat(h.rows // len(needed))[h.edge_row]
    matrix = Matrix(h.rows, h.columns, h.edge_row[kept], h.edge_column[kept], h.lifting)
    return replace(code, matrix=matrix, unpruned=h)
