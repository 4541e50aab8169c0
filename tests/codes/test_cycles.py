from math import comb, factorial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel.codes import cycles
from refmodel.codes.accumulator import closed_ring
from refmodel.codes.cycles import girth, short_cycles, shortest_cycles_by_row
from refmodel.codes.lifting import expand
from refmodel.codes.load import load_code
from refmodel.codes.matrix import Matrix


def brute_force(matrix, length):
    """The cycles through each row, by following every path from a cycle's lowest row."""
    neighbours = [[] for _ in range(matrix.rows + matrix.columns)]
    for r, c in zip(matrix.edge_row.tolist(), matrix.edge_column.tolist(), strict=True):
        neighbours[r].append(matrix.rows + c)
        neighbours[matrix.rows + c].append(r)
    counts = [0] * matrix.rows

    def follow(path):
        for node in neighbours[path[-1]]:
            if len(path) < length and node > path[0] and node not in path:
                follow([*path, node])
            elif len(path) == length and node == path[0] and path[1] < path[-1]:
                for row in path[::2]:
                    counts[row] += 1

    for row in range(matrix.rows):
        follow([row])
    return counts


def assert_equals_brute_force(matrix):
    lengths = range(4, 2 * min(matrix.rows, matrix.columns) + 1, 2)
    g = next((length for length in lengths if any(brute_force(matrix, length))), None)
    assert girth(matrix) == g
    found = {each.length: each.by_row.tolist() for each in short_cycles(matrix)}
    assert found == {n: brute_force(matrix, n) for n in ((g, g + 2, g + 4) if g else ())}
    assert shortest_cycles_by_row(matrix).tolist() == found.get(g, [0] * matrix.rows)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 9), st.floats(0.1, 0.7))
def test_counts_equal_brute_force(seed, rows, columns, density):
    dense = np.random.default_rng(seed).random((rows, columns)) < density
    assert_equals_brute_force(Matrix.from_dense(dense))


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(2, 7))
def test_quasi_cyclic_counts_equal_brute_force(seed, z):
    assert_equals_brute_force(expand(np.random.default_rng(seed).integers(-1, z, (3, 4)), z))


@pytest.mark.parametrize("seed", range(20))
def test_large_girths_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    row = np.concatenate([rng.choice(30, 2, replace=False) for _ in range(27)])
    assert_equals_brute_force(Matrix(30, 27, row, np.repeat(np.arange(27), 2)))


@pytest.mark.parametrize("seed", range(12))
def test_an_accumulators_counts_equal_brute_force(monkeypatch, seed):
    z, rows, i = 5, 15, np.arange(15)
    monkeypatch.setattr(cycles, "GROUP", z)
    rng = np.random.default_rng(seed)
    addresses = [3 * rng.integers(z, size=3) + [0, 1, 2] for _ in range(1 + seed % 2)]
    ones = [
        ((x + 3 * j) % rows, z * t + j)
        for t, xs in enumerate(addresses)
        for x in xs
        for j in range(z)
    ]
    first = z * len(addresses)
    row, column = zip(*ones, strict=True)
    matrix = Matrix(
        rows, first + rows, [*row, *i, *i[1:]], [*column, *(first + i), *(first + i[:-1])]
    )
    assert closed_ring(matrix, z) is not None
    assert_equals_brute_force(matrix)


def test_dvbs2_is_counted_alike_with_and_without_its_symmetry():
    h = load_code("dvbs2-short-3/4").matrix
    mirrored = Matrix(h.rows, h.columns, h.edge_row, h.columns - 1 - h.edge_column)
    assert (closed_ring(h, 360) is None, closed_ring(mirrored, 360) is None) == (False, True)
    for quick, plain in zip(short_cycles(h), short_cycles(mirrored), strict=True):
        assert np.array_equal(quick.by_row, plain.by_row)


def test_a_false_lifting_size_is_not_trusted():
    dense = np.random.default_rng(1).random((6, 9)) < 0.5
    assert_equals_brute_force(Matrix.from_dense(dense, lifting=3))


def test_a_complete_graph_has_its_known_counts():
    totals = [each.total for each in short_cycles(Matrix.from_dense(np.ones((7, 9))))]
    assert totals == [
        comb(7, k) * comb(9, k) * factorial(k) * factorial(k - 1) // 2 for k in (2, 3, 4)
    ]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("nr-bg2-z10", 40),
        ("nr-bg1-z15", 930),
        ("wimax-2304-3/4a", 288),
        ("wimax-576-5/6", 48),
        ("ccsds-ar4ja-1024-4/5", 320),
    ],
)
def test_four_cycles_equal_those_of_the_public_matrices(name, count):
    matrix = load_code(name).matrix
    assert (girth(matrix), shortest_cycles_by_row(matrix).sum()) == (4, 2 * count)


def test_a_long_ring_is_one_cycle():
    i = np.arange(20_000)
    ring = Matrix(i.size, i.size + 1, [*i, *i], [*i, *np.roll(i, 1)])
    assert girth(ring) == 40_000


def test_a_count_beyond_the_limit_is_not_given(monkeypatch):
    monkeypatch.setattr(cycles, "MAX_STEPS", 20_000)
    assert [each.total for each in short_cycles(Matrix.from_dense(np.ones((8, 11))))] == [
        comb(8, 2) * comb(11, 2),
        comb(8, 3) * comb(11, 3) * 6,
        None,
    ]
    with pytest.raises(cycles.BeyondLimit, match="length 4 takes more than the limit of 20,000"):
        shortest_cycles_by_row(Matrix.from_dense(np.ones((30, 41))))
