import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel.codes.construction.draws import Draws
from refmodel.hardware.folding.greedy import greedy_order
from tests.helpers import random_matrix


def papers_try(matrix, shuffled):
    """The algorithm as Park and Kang state it, with sets."""
    columns_of = [matrix.edge_column[matrix.edges_of_row(r)].tolist() for r in range(matrix.rows)]
    rows_of = [set(matrix.edge_row[matrix.edges_of_column(c)]) for c in range(matrix.columns)]
    chosen, touched, completed = [], [], []

    def merit(row):
        completes = sum(rows_of[c] <= {row, *chosen} for c in columns_of[row])
        return completes, sum(c in touched for c in columns_of[row])

    while rest := [row for row in shuffled if row not in chosen]:
        chosen.append(max(rest, key=merit) if chosen else rest[0])
        touched += [c for c in columns_of[chosen[-1]] if c not in touched]
        completed += [c for c in touched if c not in completed and rows_of[c] <= set(chosen)]
    return chosen, completed


def shuffle(draws, count):
    order = []
    for i in range(count):
        j = draws.below(2**31) * (i + 1) >> 31
        order.append(i)
        order[i], order[j] = order[j], order[i]
    return order


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.integers(1, 14),
    st.integers(1, 24),
    st.integers(1, 4),
    st.integers(1, 5),
)
def test_it_is_the_first_best_of_the_papers_tries(seed, rows, columns, m, n):
    matrix, draws = random_matrix(seed, rows, columns, 0.2), Draws(0)

    def spread(order):
        a, b = (
            np.argsort(order[0])[matrix.edge_row] // m,
            np.argsort(order[1])[matrix.edge_column] // n,
        )
        return (a - b).max() + (b - a).max()

    expected = min((papers_try(matrix, shuffle(draws, rows)) for _ in range(6)), key=spread)
    assert [part.tolist() for part in greedy_order(matrix, m, n, tries=6)] == list(expected)


@pytest.mark.parametrize("batch", [1, 50])
def test_the_batch_size_does_not_change_the_order(monkeypatch, batch):
    matrix = random_matrix(1, 20, 40, 0.1)
    expected = greedy_order(matrix, 2, 4, tries=99)
    monkeypatch.setattr("refmodel.hardware.folding.greedy._BATCH_DRAWS", batch)
    assert all(map(np.array_equal, greedy_order(matrix, 2, 4, tries=99), expected))
