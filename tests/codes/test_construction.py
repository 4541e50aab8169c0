from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refmodel.codes.construction import random
from refmodel.codes.construction.draws import Draws
from refmodel.codes.construction.peg import peg
from refmodel.codes.construction.random import neal, regular
from refmodel.codes.construction.weights import column_weights
from refmodel.codes.cycles import girth
from refmodel.errors import InputError

seeds = st.integers(0, 2**64 - 1)


def has_four_cycles(matrix):
    dense = np.zeros((matrix.rows, matrix.columns), int)
    dense[matrix.edge_row, matrix.edge_column] = 1
    return np.triu(dense @ dense.T, 1).max() > 1


def test_the_generator_gives_splitmix64s_published_outputs():
    draws = Draws(1234567)
    assert [draws.below(2**64) for _ in range(3)] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


@given(seeds, st.sampled_from([(12, 3, 6), (8, 3, 6), (30, 4, 6), (20, 1, 4), (21, 2, 7)]))
def test_regular_codes_have_their_weights(seed, sizes):
    h = regular(*sizes, seed)
    assert (h.columns, *set(h.column_weights), *set(h.row_weights)) == sizes


@pytest.mark.parametrize("sizes", [(48, 3, 6), (816, 3, 6), (256, 4, 8)])
def test_regular_codes_lose_their_four_cycles_only_if_asked(sizes):
    h = regular(*sizes, four_cycles=False)
    assert (h.columns, *set(h.column_weights), *set(h.row_weights)) == sizes
    assert not has_four_cycles(h)
    assert has_four_cycles(regular(*sizes))


@given(seeds, st.booleans())
def test_neals_codes_have_two_ones_in_every_row(seed, four_cycles):
    h = neal(40, [3] * 60, seed, four_cycles)
    assert h.row_weights.min() >= 2
    assert h.column_weights.min() == 3
    assert len(set(h.row_weights)) > 2
    assert four_cycles or not has_four_cycles(h)


def test_neals_even_columns_get_two_more_ones():
    assert neal(20, [4] * 100).edges == 402
    assert neal(20, [3] * 100).edges == 300


def test_edge_growth_matches_the_girth_of_the_published_code():
    h = peg(252, [3] * 504)  # PEGReg252x504 has girth 8
    assert (girth(h), set(h.column_weights)) == (8, {3})
    assert set(h.row_weights) <= {5, 6, 7}


def test_edge_growth_closes_no_cycle_before_it_must():
    assert girth(peg(30, [2] * 29 + [1] * 5)) is None


def test_edge_growth_follows_a_distribution():
    weights = column_weights(500, {6: 21, 4: 25, 3: 25, 2: 29}, of_edges=True)
    # The columns are in the ratio 21/6 : 25/4 : 25/3 : 29/2, which is 53.7, 95.9, 127.9 and 222.5.
    assert Counter(weights) == {6: 54, 4: 96, 3: 128, 2: 222}
    assert peg(256, weights).column_weights.tolist() == weights
    assert column_weights(4, {2: 1, 5: 3}) == [5, 5, 5, 2]


@pytest.mark.parametrize(
    ("make", "digest"),
    [
        (lambda seed: regular(96, 3, 6, seed, four_cycles=False), "0da8780466c2"),
        (lambda seed: neal(48, [4] * 96, seed), "75c4c13b5101"),
        (lambda seed: peg(48, [3] * 96, seed), "a3686a1b500e"),
    ],
)
def test_a_seed_keeps_its_matrix_from_release_to_release(make, digest):
    assert make(1).digest.startswith(digest)
    assert make(2) != make(1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: regular(10, 3, 4), "do not fill rows of weight 4"),
        (lambda: regular(12, 3, 3), "fewer rows than columns"),
        (lambda: regular(12, 3, 6, four_cycles=False), "4-cycles cannot be avoided"),
        (lambda: regular(72, 5, 9, four_cycles=False), "found no such matrix without 4-cycles"),
        (lambda: neal(40, [5] * 72, four_cycles=False), "found no such matrix without 4-cycles"),
        (lambda: regular(6 * 10**9, 3, 6), "the limit is 1,000,000"),
        (lambda: neal(4, [5] * 10), "from 1 to 4"),
        (lambda: neal(4, [2] * 10, seed=-1), "the seed is -1"),
        (lambda: peg(20_000, [3] * 40_000), "limit is 100,000"),
    ],
)
def test_what_cannot_be_built_is_refused(monkeypatch, make, message):
    monkeypatch.setattr(random, "_SPARE_WORK", 0)
    with pytest.raises(InputError, match=message):
        make()
