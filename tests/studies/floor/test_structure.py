"""Symmetry, and the search of the graph."""

import numpy as np
import pytest

import refmodel
from refmodel.codes.matrix import Matrix
from refmodel.studies.floor.graph import Graph
from refmodel.studies.floor.sets import shape_of
from refmodel.studies.floor.symmetry import symmetry_of
from tests.helpers import random_matrix


def matrix_of(code, **keys):
    return refmodel.load_design(overrides={"code": code, **keys}).code.matrix


def unsatisfied(matrix, columns):
    return int(matrix.syndrome(np.isin(np.arange(matrix.columns), columns)).sum())


@pytest.mark.parametrize(
    ("code", "keys", "size"),
    [
        ("wifi-648-1/2", {}, 27),
        ("dvbs2-short-1/2", {}, 360),
        ("dvbs2-short-1/2", {"matrix.lifting": 360}, 360),
    ],
)
def test_a_turn_keeps_a_sets_shape(code, keys, size):
    matrix = matrix_of(code, **keys)
    if not keys:
        matrix = Matrix(matrix.rows, matrix.columns, matrix.edge_row, matrix.edge_column)
    symmetry = symmetry_of(matrix)
    columns = matrix.edge_column[matrix.edges_of_row(5)]
    turned = symmetry.turned(columns, 11)
    assert symmetry.size == size == symmetry.copies(tuple(columns))
    assert unsatisfied(matrix, turned) == unsatisfied(matrix, columns)
    first, turns = symmetry.canonical(turned.tolist())
    assert first == symmetry.canonical(columns.tolist())[0]
    assert set(symmetry.turned(np.array(first), turns)) == set(turned) != set(columns)


def test_a_random_matrix_has_no_symmetry_and_a_regular_set_has_few_copies():
    assert symmetry_of(random_matrix(0, 12, 24)).size == 1
    assert symmetry_of(matrix_of("wifi-648-1/2")).copies((0, 9, 18)) == 9


def test_growth_counts_unsatisfied_checks_and_follows_the_noise():
    matrix = matrix_of("wifi-648-1/2")
    chain = list(range(351, 648, 27))  # the accumulator's columns at one offset
    cost = np.where(np.isin(np.arange(648), chain), -1.0, 5.0)
    order, left = Graph(matrix).grown(np.array([chain[4], 7]), cost, 2)
    assert sorted(order[0, :11]) == chain
    for columns, counts in zip(order, left, strict=True):
        sizes = range(1, np.count_nonzero(columns >= 0) + 1)
        assert [unsatisfied(matrix, columns[:size]) for size in sizes] == list(counts[: len(sizes)])


@pytest.mark.parametrize(
    ("columns", "odd", "kind"),
    [
        ((0, 1, 2, 3), [], "codeword"),
        ((0, 1, 2), [2, 4, 5], "absorbing"),
        ((0, 1), [1, 2, 3, 4], "trapping"),
    ],
)
def test_kinds(columns, odd, kind):
    pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    matrix = Matrix.from_dense([[column in pair for column in range(4)] for pair in pairs])
    shape = shape_of(Graph(matrix), columns)
    assert (shape["unsatisfied_rows"], shape["kind"]) == (odd, kind)
