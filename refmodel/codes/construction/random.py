"""Random matrices: regular ones, and Neal's, whose row weights fall as they may."""

from collections.abc import Sequence
from math import comb

from refmodel.codes.construction.draws import Draws
from refmodel.codes.construction.weights import check_request
from refmodel.codes.matrix import Matrix, check_size
from refmodel.errors import InputError

MAX_EDGES = 1_000_000
_PATIENCE = 100  # moves tried for one edge before one that upsets another is accepted
_SPARE_WORK = 20_000_000  # edges looked at, beyond a few moves for each, before giving up


class _Graph:
    """Edges that can be moved between rows. Each keeps its column."""

    def __init__(self, rows: int, columns: int, four_cycles: bool) -> None:
        self.four_cycles = four_cycles
        self.edges: list[tuple[int, int]] = []
        self.columns_of: list[list[int]] = [[] for _ in range(rows)]
        self.rows_of: list[list[int]] = [[] for _ in range(columns)]
        self.work = 0

    def add(self, row: int, column: int) -> None:
        self.edges.append((row, column))
        self.columns_of[row].append(column)
        self.rows_of[column].append(row)

    def move(self, edge: int, row: int) -> None:
        old, column = self.edges[edge]
        self.edges[edge] = row, column
        self.columns_of[old].remove(column)
        self.columns_of[row].append(column)
        self.rows_of[column][self.rows_of[column].index(old)] = row

    def swap(self, edge: int, other: int) -> None:
        row, other_row = self.edges[edge][0], self.edges[other][0]
        self.move(edge, other_row)
        self.move(other, row)

    def faulty(self, edge: int) -> bool:
        """Whether the edge is doubled, or lies on a 4-cycle where those are not allowed."""
        row, column = self.edges[edge]
        rows = self.rows_of[column]
        self.work += 10 + len(rows) + len(self.columns_of[row])
        if self.work > _SPARE_WORK + 200 * len(self.edges):
            what = "a doubled edge" if self.four_cycles else "4-cycles"
            raise InputError(
                f"found no such matrix without {what}; try more columns, lower weights or PEG"
            )
        if rows.count(row) > 1:
            return True
        if self.four_cycles:
            return False
        others = set(self.columns_of[row]) - {column}
        return any(r != row and not others.isdisjoint(self.columns_of[r]) for r in rows)

    def matrix(self) -> Matrix:
        row, column = zip(*self.edges, strict=True)
        return Matrix(len(self.columns_of), len(self.rows_of), row, column)


def regular(
    columns: int, column_weight: int, row_weight: int, seed: int = 0, four_cycles: bool = True
) -> Matrix:
    """Deal the rows' ones out to the columns, then swap those that clash with random others."""
    check_size(1, columns)
    if row_weight < 1 or columns * column_weight % row_weight:
        raise InputError(
            f"{columns} columns of weight {column_weight} do not fill rows of weight {row_weight}"
        )
    rows, draws = columns * column_weight // row_weight, Draws(seed)
    graph = _empty(rows, [column_weight] * columns, four_cycles)
    dealt = [row for row in range(rows) for _ in range(row_weight)]
    draws.shuffle(dealt)
    for edge, row in enumerate(dealt):
        graph.add(row, edge // column_weight)
    suspects = list(range(len(dealt)))
    while suspects:
        edge, tries = suspects.pop(), 0
        while graph.faulty(edge):
            other, tries = draws.below(len(dealt)), tries + 1
            graph.swap(edge, other)
            if tries % _PATIENCE == 0:
                suspects.append(other)
            elif graph.faulty(edge) or graph.faulty(other):
                graph.swap(edge, other)
    return graph.matrix()


def neal(rows: int, weights: Sequence[int], seed: int = 0, four_cycles: bool = True) -> Matrix:
    """Radford Neal's construction: each column takes its rows at random.

    Ones are then added until each row has two. If every column weight is even, the rows would sum
    to zero, so at least two are added in all. A one on a 4-cycle moves within its column.
    """
    graph, draws = _empty(rows, weights, four_cycles), Draws(seed)
    columns = len(weights)
    for column, weight in enumerate(weights):
        while len(graph.rows_of[column]) < weight:
            if (row := draws.below(rows)) not in graph.rows_of[column]:
                graph.add(row, column)
    for row in range(rows):
        while len(graph.columns_of[row]) < 2:
            if (column := draws.below(columns)) not in graph.columns_of[row]:
                graph.add(row, column)
    if not any(weight % 2 for weight in weights):
        while len(graph.edges) < min(sum(weights) + 2, rows * columns):
            row, column = draws.below(rows), draws.below(columns)
            if row not in graph.rows_of[column]:
                graph.add(row, column)
    while faulty := [edge for edge in range(len(graph.edges)) if graph.faulty(edge)]:
        for edge in faulty:
            _move_within_column(graph, edge, draws)
    return graph.matrix()


def _move_within_column(graph: _Graph, edge: int, draws: Draws) -> None:
    for _ in range(_PATIENCE):
        if not graph.faulty(edge):
            return
        if len(graph.columns_of[graph.edges[edge][0]]) > 2:
            graph.move(edge, draws.below(len(graph.columns_of)))
        else:  # the row must keep two ones
            graph.swap(edge, draws.below(len(graph.edges)))


def _empty(rows: int, weights: Sequence[int], four_cycles: bool) -> _Graph:
    check_request(rows, weights, MAX_EDGES)
    pairs = sum(comb(weight, 2) for weight in weights)
    if not four_cycles and pairs > comb(rows, 2):
        raise InputError(
            f"4-cycles cannot be avoided: the columns join {pairs:,} pairs of rows, "
            f"and {rows:,} rows make only {comb(rows, 2):,}"
        )
    return _Graph(rows, len(weights), four_cycles)
