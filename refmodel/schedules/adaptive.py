"""The adaptive column groups of Chang and Su: Method I and Method II."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.support.arrays import Array, Flags, Ints


@dataclass(frozen=True, eq=False)
class Choice:
    """A group, by rising column, and every column's measures at the time that it was chosen."""

    columns: Ints
    measures: dict[str, Ints]


def adaptive_groups(design: Design, look: Callable[[], tuple[Array, Array]]) -> Iterator[Choice]:
    """One iteration's groups. `look` returns the posteriors and the v2c as they now stand.

    The caller updates each group before it asks for the next.
    """
    matrix, decoder = design.code.matrix, design.decoder
    assert decoder.threshold is not None
    waiting = matrix.column_weights > 0
    while waiting.any():
        posterior, v2c = look()
        hard = design.variable.decisions(posterior)
        failed = matrix.syndrome(hard)[matrix.edge_row].astype(np.bool_)
        e = _omega(matrix, _count(matrix, failed))
        if decoder.schedule == "adaptive-1":
            f = np.where(e < decoder.threshold, 0, _count(matrix, failed & _leads(matrix, e)))
            a = _omega(matrix, _count(matrix, _next_signs(matrix, v2c) != hard[matrix.edge_column]))
            measures = {"E": e, "F": f, "A": a}
            candidates = _greatest(a, _greatest(f, waiting)) if f[waiting].max() > 0 else None
        else:
            measures = {"E": e}
            candidates = _greatest(e, waiting) if e[waiting].max() >= decoder.threshold else None
        group = np.flatnonzero(waiting) if candidates is None else _unconnected(matrix, candidates)
        group = group[: decoder.group]
        waiting[group] = False
        yield Choice(group, measures)


def _count(matrix: Matrix, edges: Flags) -> Ints:
    """For each column, how many of its edges are flagged."""
    return np.bincount(matrix.edge_column[edges], minlength=matrix.columns)


def _omega(matrix: Matrix, x: Ints) -> Ints:
    """floor(x * greatest column weight / this column's weight)."""
    return np.asarray(x * int(matrix.column_weights.max()) // matrix.column_weights.clip(1))


def _leads(matrix: Matrix, e: Ints) -> Flags:
    """For each edge, whether no column of its row, updated or not, has a greater E than its own."""
    own = e[matrix.edge_column]
    return np.asarray(own == _over_row(np.maximum, matrix, own))


def _next_signs(matrix: Matrix, v2c: Array) -> Flags:
    """For each edge, the XOR of the signs of its row's other v2c."""
    negative = v2c < 0
    return np.asarray(negative ^ _over_row(np.logical_xor, matrix, negative))


def _over_row(combine: np.ufunc, matrix: Matrix, values: Array) -> Array:
    """For each edge, the values of its whole row combined."""
    used = matrix.compact
    return np.asarray(combine.reduceat(values, used.row_start[:-1])[used.edge_row])


def _greatest(measure: Ints, among: Flags) -> Flags:
    return np.asarray(among & (measure == measure[among].max()))


def _unconnected(matrix: Matrix, candidates: Flags) -> Ints:
    """Take candidates by rising index, dropping those that share a check with one taken."""
    taken, busy = [], np.zeros(matrix.rows, np.bool_)
    for column in np.flatnonzero(candidates).tolist():
        rows = matrix.edge_row[matrix.edges_of_column(column)]
        if not busy[rows].any():
            busy[rows] = True
            taken.append(column)
    return np.array(taken)
