"""The words that candidate frames are built on."""

import numpy as np

from refmodel.codes.code import Code
from refmodel.codes.encoder import encode
from refmodel.codes.matrix import Matrix
from refmodel.corners.dice import Dice
from refmodel.errors import InputError
from refmodel.support.arrays import Bits

_BROKEN_ROWS = 24


def codewords(code: Code, dice: Dice, count: int) -> Bits:
    """Random codewords."""
    if not code.information_bits:
        return np.zeros((count, code.matrix.columns), np.uint8)
    bits = dice.below(2, count * code.information_bits).reshape(count, -1)
    return encode(code, bits.astype(np.uint8))


def near_codewords(code: Code, dice: Dice, count: int) -> Bits:
    """Words that fail a few checks, and are mostly far from any codeword.

    Sent strongly, one neither converges nor collapses. Its messages grow until they saturate, and
    each failed check then sends the largest c2v against the largest sums.
    """
    matrix, used = code.full_matrix, code.matrix.used_rows
    rows = used[np.unique(np.arange(_BROKEN_ROWS) * (len(used) - 1) // (_BROKEN_ROWS - 1))]
    # Give each of these rows a column of its own. A 1 there makes the rest of the row fail.
    row = np.append(rows, matrix.edge_row)
    column = np.append(np.arange(rows.size), matrix.edge_column + rows.size)
    filler = np.append(np.zeros(rows.size, np.bool_), code.filler)
    try:
        widened = Matrix(matrix.rows, matrix.columns + rows.size, row, column)
        wider = Code(code.name, widened, code.transmitted, filler)
        free = wider.information_bits
    except InputError:  # the code was already at a limit of size
        return codewords(code, dice, count)
    bits = dice.below(2, count * free).reshape(count, free)
    own = int(wider.information[: rows.size].sum())
    bits[:, :own] = 0
    if own:
        # One failed check lets the messages grow furthest. More give more chances to meet a sum.
        for word in range(count):
            bits[word, dice.below(own, 1 if word % 3 else 4)] = 1
    return encode(wider, bits.astype(np.uint8))[:, rows.size :]
