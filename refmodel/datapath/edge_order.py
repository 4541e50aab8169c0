"""The order of the entries in a function's lists."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from refmodel.codes.code import Code
from refmodel.datapath.source import Source
from refmodel.errors import InputError, brief
from refmodel.support.arrays import Ints, frozen

_PAIR = re.compile(r"[\s,;]*([\d.e+]+)[\s,;]+([\d.e+]+)[\s,;]*", re.IGNORECASE)


class EdgeOrder(NamedTuple):
    """All edges, node by node. The matrix's `row_start` and `column_start` cut them up."""

    by_row: Ints
    by_column: Ints


@lru_cache(maxsize=16)
def edge_order(code: Code, listing: Source | None) -> EdgeOrder:
    """As a text of `row column` lines has it, or else by rising column and by rising row."""
    matrix = code.matrix
    if listing is None:
        return EdgeOrder(frozen(np.arange(matrix.edges), np.int32), matrix.column_edges)
    lines = _lines_of_edges(code, listing)
    by_row, by_column = (np.lexsort((lines, n)) for n in (matrix.edge_row, matrix.edge_column))
    return EdgeOrder(frozen(by_row, np.int32), frozen(by_column, np.int32))


def _lines_of_edges(code: Code, listing: Source) -> Ints:
    full = code.full_matrix
    pairs = list(zip(full.edge_row.tolist(), full.edge_column.tolist(), strict=True))
    numbers: dict[tuple[float, float], int] = {pair: edge for edge, pair in enumerate(pairs)}
    lines = np.zeros(full.edges, np.int32)
    for number, line in enumerate(listing.text.splitlines(), 1):
        words, place = re.split("[#%]|//", line)[0].replace('"', ""), f"{listing}, line {number}"
        if not re.search(r"\d", words):
            continue
        try:
            row, column = map(float, found.groups() if (found := _PAIR.fullmatch(words)) else ())
        except ValueError:
            raise InputError(f"{place}: {brief(words)} is not a row and a column") from None
        edge, spelt = numbers.get((row, column)), f"row {row:.15g}, column {column:.15g}"
        if edge is None:
            raise InputError(f"{place}: {spelt} is not an edge of {code.name}; both count from 0")
        if lines[edge]:
            raise InputError(f"{place}: {spelt} is already on line {lines[edge]}")
        lines[edge] = number
    kept = lines[code.kept_edges]
    if not kept.all():
        row, column = pairs[code.kept_edges[kept.argmin()]]
        raise InputError(f"{listing}: row {row}, column {column} is missing; list every edge once")
    return np.asarray(kept)
