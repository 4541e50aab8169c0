"""The layout for one frame of a lifted code whose blocks are not each one whole circulant.

Edges are stored along the matrix's diagonals. The lanes hold a *strip*: consecutive rows or
columns whose cells are consecutive too, and distinct. So a strip ends wherever a circulant wraps
round, an edge is missing, or two of a layer's rows meet in a column, as they do in DVB-S2.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from refmodel.codes.accumulator import column_places
from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.engine.kernels.rows import Planes
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.layout import BY_COLUMN, Layout, by_weight, edges_of
from refmodel.engine.pipeline import rows_in_turn
from refmodel.engine.records import fixed_values
from refmodel.engine.units.design import Units
from refmodel.engine.units.unit import Unit
from refmodel.hardware.timing import edge_lists
from refmodel.support.arrays import Array, Ints


class _Strips(NamedTuple):
    """Strip k is `length[k]` of `nodes`, from `start[k]`. Each of those has `weight[k]` edges."""

    nodes: Ints
    start: Ints
    length: Ints
    weight: Ints


@lru_cache(maxsize=4)
def _cells(matrix: Matrix) -> tuple[Ints, Ints]:
    """For each edge, the place of its column in a memory, and its own."""
    column = column_places(matrix)[matrix.edge_column]
    return column, np.argsort(np.lexsort((matrix.edge_row, column - matrix.edge_row)))


def _strips(design: Design, node: str, lanes: int) -> _Strips:
    matrix = design.code.matrix
    (by_column, by_edge), nodes = _cells(matrix), matrix.used_rows
    if node == "column":
        nodes = matrix.used_columns[np.argsort(column_places(matrix)[matrix.used_columns])]
    in_turn = rows_in_turn(design) if node == "row" else None
    nodes = nodes if in_turn is None else in_turn
    weights = (matrix.row_weights if node == "row" else matrix.column_weights)[nodes]
    follows, most = np.zeros(len(nodes), np.bool_), np.full(len(nodes), lanes)
    for weight, places in by_weight(weights):
        edges = edges_of(matrix, edge_lists(design), node, nodes[places], weight)
        columns = by_column[edges]
        steps = np.diff(np.column_stack([places, by_edge[edges], columns]), axis=0)
        follows[places[1:]] = (steps == 1).all(axis=1)
        if in_turn is not None:
            most[places] = np.diff(np.sort(columns)).min(axis=1, initial=lanes)
    place = np.arange(len(nodes))
    start = np.flatnonzero((place - np.maximum.accumulate(place * ~follows)) % most == 0)
    return _Strips(nodes, start, np.diff(start, append=len(nodes)), weights[start])


def mean_strip(design: Design, lanes: int) -> float:
    """How many lanes a row's work fills, on average."""
    return design.code.matrix.edges / int(_strips(design, "row", lanes).weight.sum())


class Diagonals(Layout):
    """`planes` has one, of all the columns in their quasi-cyclic order."""

    def __init__(self, units: Units, lanes: int) -> None:
        super().__init__(units, Lanes.STRIP, lanes)
        design, places = self.design, column_places(self.matrix)
        pitch = (math.ceil(len(places) / lanes) + 1) * lanes
        moved = np.logical_or.accumulate(places != np.arange(len(places)))
        self.planes = Planes(len(places), pitch, [0], places[moved].tolist())
        self.sizes |= dict.fromkeys(units.wiring.kept, self.matrix.edges + lanes)
        self.sizes |= dict.fromkeys(BY_COLUMN, pitch)
        self._strips = {node: _strips(design, node, lanes) for node in ("row", "column")}
        updates = {"layer": "row"}
        if design.decoder.schedule == "flooding":
            updates = {"check": "row", "variable": "column"}
        iteration = [self._add(f, on, partial(units.update, f)) for f, on in updates.items()]
        decide = self._add("decide", "column", lambda _: units.test("decide"), weighed=False)
        load = self._add("load", "column", units.load, units.loads_by_weight())
        parity = decide[:0]
        if "parity" in units.tests:
            parity = self._add("parity", "row", partial(units.test, "parity"))
        self.programs |= {
            "load": np.concatenate([load, *[decide] * bool(units.readers("previous"))]),
            "iteration": np.concatenate(iteration),
            "decide": decide,
            "parity": parity,
        }

    def _add(
        self, function: str, node: str, make: Callable[[int], Unit], weighed: bool = True
    ) -> Ints:
        """An arm for each weight, or one for all. Returns the program that runs them."""
        nodes, start, length, weights = self._strips[node]
        places = np.zeros(len(start), np.int32)
        for weight, chosen in by_weight(weights if weighed else weights.clip(0, 1)):
            lane = np.minimum(np.arange(self.lanes), length[chosen, None] - 1)
            edges = self.edges_of(node, nodes[start[chosen, None] + lane], weight)
            unit, (by_column, by_edge) = make(weight), _cells(self.matrix)
            addresses: list[Array] = [
                (by_column if name in BY_COLUMN else by_edge)[edges[:, 0, k]]
                for name, k in unit.reads + unit.writes
            ]
            fixed, idle = fixed_values(self.design, unit, edges), 64 - length[chosen]
            places[chosen] = self.table.add(function, unit, len(chosen), addresses, fixed, idle)
        return self.table.runs(places if function == "layer" else np.sort(places))
