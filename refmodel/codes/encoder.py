"""A systematic encoder for any H, of any rank."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from refmodel.codes.code import Code
from refmodel.codes.encoding import gf2
from refmodel.codes.encoding.positions import CACHED_ENCODERS, parity_columns
from refmodel.codes.encoding.subcode import spare_positions
from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Array, Bits, Ints

if TYPE_CHECKING:
    from refmodel.codes.encoding.sliced import Program


@lru_cache(CACHED_ENCODERS)
def _program(matrix: Matrix) -> "Program":
    from refmodel.codes.encoding.sliced import program_of

    return program_of(parity_columns(matrix))


def _positions(code: Code, given: int) -> Ints:
    positions = np.flatnonzero(code.information & ~code.filler)
    if given != positions.size:
        raise ValueError(f"{code.name} has {positions.size} information bits, not {given}")
    return positions


def encode(code: Code, bits: Bits) -> Bits:
    """The codewords [frames, N] that carry `bits` [frames, information bits]. Filler is 0."""
    frames = len(bits)
    words = np.zeros((frames, code.matrix.columns), np.uint8)
    words[:, _positions(code, bits.shape[1])] = bits
    for column, sources in spare_positions(code).items():
        words[:, column] = np.bitwise_xor.reduce(words[:, sources], axis=1)
    values = gf2.from_columns(words)
    parity_columns(code.full_matrix).solve(values, frames)
    return np.ascontiguousarray(gf2.to_rows(values, frames).T)


def encode_sliced(code: Code, words: Array) -> Array:
    """`encode` with a frame in each bit of a uint64: [information bits, W] gives [N, W]."""
    from refmodel.codes.encoding.sliced import run

    positions, filler = _positions(code, len(words)), np.flatnonzero(code.filler)
    if spare := spare_positions(code):
        sums = [np.bitwise_xor.reduce(words[np.isin(positions, each)]) for each in spare.values()]
        positions, words = np.append(positions, list(spare)), np.vstack([words, *sums])
    return run(_program(code.full_matrix), code.matrix.columns, positions, words, filler)
