"""DVB-S2, ETSI EN 302 307: eleven normal and ten short frames.

In the standard's order of rows and columns H is not made of circulants, so it has no lifting size
unless a design asks for one: see `refmodel.codes.accumulator`.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.standard import Standard, pairs, sections

GROUP = 360
_LENGTHS = {"normal": 64800, "short": 16200}


def codes() -> Iterator[Standard]:
    for name, lines in sections("dvbs2").items():
        columns = _LENGTHS[name.partition("-")[0]]
        rows = columns - GROUP * len(lines)
        build = partial(_matrix, name, rows, columns)
        yield Standard(f"dvbs2-{name}", columns, rows, None, build, group=GROUP)


def addresses(name: str, rows: int) -> list[list[int]]:
    """The standard's table for this code: the rows of the first column of each group."""
    table = pairs("dvbs2", name.removeprefix("dvbs2-"))
    return [[a + b * (rows // GROUP) for a, b in line] for line in table]


def _matrix(name: str, rows: int, columns: int) -> Matrix:
    table = addresses(name, rows)
    group, address = np.array([(t, x) for t, line in enumerate(table) for x in line]).T
    j = np.arange(GROUP)[:, None]
    information_row = ((address + j * (rows // GROUP)) % rows).ravel()
    information_column = (GROUP * group + j).ravel()
    # The parity columns are an accumulator: number i is in rows i and i + 1.
    i = np.arange(rows)
    parity = columns - rows + i
    row = np.concatenate([information_row, i, i[1:]])
    return Matrix(rows, columns, row, np.concatenate([information_column, parity, parity[:-1]]))
