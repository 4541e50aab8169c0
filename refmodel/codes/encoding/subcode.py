"""CCSDS's near-earth code, which uses 7,154 of the 7,156 information positions of its H.

Inverting either parity block of a codeword leaves a codeword. The standard chooses among the four
by a generator made of circulants, whose first rows end in 0. That fixes the two spare positions.
"""

from functools import lru_cache

import numpy as np

from refmodel.codes.code import Code
from refmodel.codes.encoding import gf2
from refmodel.codes.encoding.positions import CACHED_ENCODERS, information_positions, parity_columns
from refmodel.support.arrays import Ints


@lru_cache(CACHED_ENCODERS)
def spare_positions(code: Code) -> dict[int, Ints]:
    """Each information position of H that the code leaves, and the columns whose XOR it is."""
    h, z = code.full_matrix, code.full_matrix.lifting or 1
    spare = np.flatnonzero(information_positions(h) & ~code.information).tolist()
    if not spare:
        return {}
    count = int(code.information.sum()) // z
    first_rows = np.zeros((count, h.columns), np.uint8)
    first_rows[range(count), range(0, count * z, z)] = 1
    values = gf2.from_columns(first_rows)
    parity_columns(h).solve(values, count)
    blocks = gf2.to_rows(values, count).T.reshape(count, -1, z)
    blocks = blocks ^ blocks[:, :, -1:]
    # Row t of a circulant is its first row, turned t places to the right.
    return {c: np.flatnonzero(blocks[:, c // z, (c - np.arange(z)) % z]) for c in spare}
