"""`System.solve`, compiled, on 64 frames a word."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from refmodel.codes.encoding.system import System
from refmodel.support.arrays import Array
from refmodel.support.jit import compiled


@dataclass(frozen=True)
class Program:
    """Step i sets word `target[i]` to the XOR of the words `source[start[i] : start[i + 1]]`.

    The first `before` steps take the deferred columns as 0, and leave the core rows' sums in words
    past the last column. The core is then solved, and the other steps redo what that changes.
    """

    target: Array
    start: Array
    source: Array
    before: int
    deferred: Array
    inverse: Array
    words: int


def program_of(system: System) -> Program:
    """The steps that solve a system whose unknowns are independent."""
    triangle, columns_of = system.triangle, system.graph.columns_of
    columns, deferred = len(system.graph.rows_of), set(triangle.deferred)
    core = triangle.core_rows if deferred else []
    order = list(zip(triangle.columns, triangle.rows, strict=True))
    sums = [(columns + i, row) for i, row in enumerate(core)]

    needed, early = {c for row in core for c in columns_of[row]}, []
    for column, row in reversed(order):
        if column in needed:
            needed.update(columns_of[row])
            early.append((column, row))
    steps = [
        (target, [c for c in columns_of[row] if c != target and c not in deferred])
        for target, row in early[::-1] + sums
    ]
    before = len(steps)
    stale = set(deferred)
    for column, row in order:
        if column not in needed or not stale.isdisjoint(columns_of[row]):
            stale.add(column)
            steps.append((column, [c for c in columns_of[row] if c != column]))
    return Program(
        np.array([target for target, _ in steps], np.uint32),
        np.cumsum([0, *(len(sources) for _, sources in steps)]).astype(np.uint32),
        np.fromiter(chain.from_iterable(sources for _, sources in steps), np.uint32),
        before,
        np.array(triangle.deferred, np.uint32),
        system.inverse.copy(),
        columns + 8 * system.inverse.shape[1],
    )


def run(program: Program, columns: int, positions: Array, words: Array, zeros: Array) -> Array:
    """The codewords with `words` at `positions` and 0 at `zeros`."""
    p = program
    values = np.empty((p.words, words.shape[1]), np.uint64)
    values[positions] = words
    values[zeros] = 0
    values[columns:] = 0
    _steps(values, p.target, p.start, p.source, 0, p.before)
    _core(values, columns, p.deferred, p.inverse)
    _steps(values, p.target, p.start, p.source, p.before, p.target.size)
    return values[:columns]


@compiled
def _steps(
    values: Array, target: Array, start: Array, source: Array, first: int, stop: int
) -> None:
    width = values.shape[1]
    for step in range(first, stop):
        result = values[target[step]]
        i, end = np.int64(start[step]), np.int64(start[step + 1])
        if (end - i) & 1:
            a = values[source[i]]
            for w in range(width):
                result[w] = a[w]
            i += 1
        else:
            for w in range(width):
                result[w] = 0
        while i < end:
            a, b = values[source[i]], values[source[i + 1]]
            for w in range(width):
                result[w] ^= a[w] ^ b[w]
            i += 2


@compiled
def _core(values: Array, columns: int, deferred: Array, inverse: Array) -> None:
    """Multiply by the inverse, eight core rows at a time, from tables of the sums of four."""
    width = values.shape[1]
    table = np.zeros((2, 16, width), np.uint64)
    for column in deferred:
        values[column] = 0
    for byte in range(inverse.shape[1]):
        for half in range(2):
            for bit in range(4):
                row = values[columns + 8 * byte + 4 * half + bit]
                for lower in range(1 << bit):
                    a, result = table[half, lower], table[half, lower + (1 << bit)]
                    for w in range(width):
                        result[w] = a[w] ^ row[w]
        for j in range(deferred.size):
            marks = inverse[j, byte]
            a, b, result = table[0, marks & 15], table[1, marks >> 4], values[deferred[j]]
            for w in range(width):
                result[w] ^= a[w] ^ b[w]
