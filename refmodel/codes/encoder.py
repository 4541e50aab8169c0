"""A systematic encoder for any H, of any rank.

Going from the last column to the first, a column is parity if it is independent of the parity
columns already found. The others are the information positions.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from refmodel.codes.encoding import gf2
from refmodel.codes.encoding.system import System
from refmodel.codes.encoding.triangle import Graph
from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Array, Bits, Flags, Ints, frozen

if TYPE_CHECKING:
    from refmodel.codes.code import Code
    from refmodel.codes.encoding.sliced import Program

_KEPT = 4  # matrices whose encoders stay in memory


@lru_cache(_KEPT)
def _last_columns(matrix: Matrix) -> System:
    return System(Graph.of(matrix), range(max(matrix.columns - matrix.rows, 0), matrix.columns))


@lru_cache(_KEPT)
def information_positions(matrix: Matrix) -> Flags:
    """A flag for each column. There are N - rank(H) of them set."""
    system = _last_columns(matrix)
    first = system.unknowns[0]
    information = np.arange(matrix.columns) < first
    information[system.dependent_unknowns()] = True
    information[system.extension(range(first - 1, -1, -1))] = False
    return frozen(information, np.bool_)


@lru_cache(_KEPT)
def _parity_columns(matrix: Matrix) -> System:
    system, parity = _last_columns(matrix), np.flatnonzero(~information_positions(matrix)).tolist()
    return system if parity == list(system.unknowns) else System(system.graph, parity)


@lru_cache(_KEPT)
def _program(matrix: Matrix) -> "Program":
    from refmodel.codes.encoding.sliced import program_of

    return program_of(_parity_columns(matrix))


def _positions(code: "Code", given: int) -> Ints:
    positions = np.flatnonzero(code.information & ~code.filler)
    if given != positions.size:
        raise ValueError(f"{code.name} has {positions.size} information bits, not {given}")
    return positions


def encode(code: "Code", bits: Bits) -> Bits:
    """The codewords [frames, N] that carry `bits` [frames, information bits]. Filler is 0."""
    frames = len(bits)
    words = np.zeros((frames, code.matrix.columns), np.uint8)
    words[:, _positions(code, bits.shape[1])] = bits
    values = gf2.from_columns(words)
    _parity_columns(code.matrix).solve(values, frames)
    return np.ascontiguousarray(gf2.to_rows(values, frames).T)


def encode_sliced(code: "Code", words: Array) -> Array:
    """`encode` with a frame in each bit of a uint64: [information bits, W] gives [N, W]."""
    from refmodel.codes.encoding.sliced import run

    positions, filler = _positions(code, len(words)), np.flatnonzero(code.filler)
    return run(_program(code.matrix), code.matrix.columns, positions, words, filler)
