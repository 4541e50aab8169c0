from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refmodel
from refmodel.codes.load import load_code
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.codes.rate_matching import choose
from refmodel.errors import InputError


def matched(name="nr-bg2-z64", filler=72, **settings):
    return load_code(name, options=MatrixOptions(filler=filler), rate_match=RateMatch(**settings))


def test_the_worked_example():
    assert matched().information.sum() == 640
    assert matched(transmitted=120).transmitted.tolist() == list(range(128, 248))
    code = matched(transmitted=600, version=0)
    assert code.transmitted.tolist() == [*range(128, 568), *range(640, 800)]
    assert np.flatnonzero(code.filler).tolist() == list(range(568, 640))
    assert np.flatnonzero(code.punctured).tolist() == [*range(128), *range(800, 3328)]
    assert code.rate == 568 / 600
    assert matched(transmitted=6256).transmitted.tolist() == 2 * [
        *range(128, 568),
        *range(640, 3328),
    ]


def test_a_repeated_bits_llrs_add_before_quantising():
    settings = {"matrix.filler": 72, "rate_match.transmitted": 6256, "rate_match.interleave": 2}
    design = refmodel.load_design(overrides={"code": "nr-bg2-z64", **settings})
    # Alone, 0.2 rounds to 0 at a step of 0.5.
    (channel,) = refmodel.quantise(design, np.full((1, 6256), 0.2))
    assert channel.tolist() == [0] * 128 + [1] * 440 + [31] * 72 + [1] * 2688


def test_without_a_length_the_buffer_is_sent_once():
    assert matched(version=0) == matched()
    assert matched(version=3, buffer=1000).transmitted.size == 1000 - 72


@pytest.mark.parametrize(("graph", "blocks"), [(1, [0, 17, 33, 56]), (2, [0, 13, 25, 43])])
def test_where_each_version_starts(graph, blocks):
    starts = [matched(f"nr-bg{graph}-z10", 0, version=v).transmitted[0] for v in range(4)]
    assert starts == [20 + 10 * block for block in blocks]


def test_the_interleaver_writes_rows_and_reads_columns():
    sent = matched(transmitted=8, interleave=4).transmitted - 128
    assert sent.tolist() == [0, 2, 4, 6, 1, 3, 5, 7]


@given(st.data(), st.sampled_from([1, 2]), st.sampled_from([2, 7, 12]), st.integers(0, 3))
def test_equals_the_standards_loops(data, graph, z, version):
    systematic, blocks, starts = {1: (22, 66, (0, 17, 33, 56)), 2: (10, 50, (0, 13, 25, 43))}[graph]
    filler = data.draw(st.integers(0, (systematic - 3) * z))
    size = data.draw(st.integers(1, blocks * z))
    order = data.draw(st.sampled_from([1, 2, 4, 6, 8, 10]))
    length = order * data.draw(st.integers(1, 200))
    selected, place = [], starts[version] * size // (blocks * z) * z
    while len(selected) < length:
        column = 2 * z + place % size
        if not systematic * z - filler <= column < systematic * z:
            selected.append(column)
        place += 1
    expected = [
        selected[i * length // order + j] for j in range(length // order) for i in range(order)
    ]
    settings = {"transmitted": length, "version": version, "buffer": size, "interleave": order}
    assert matched(f"nr-bg{graph}-z{z}", filler, **settings).transmitted.tolist() == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"buffer": 3201}, "the whole buffer has 3,200 bits"),
        ({"interleave": 3}, "a symbol has 1, 2, 4, 6, 8 or 10 bits"),
        ({"interleave": 4, "transmitted": 601}, "the next is 604"),
        ({"filler": 600, "buffer": 10}, "nothing but filler"),
        ({"name": "wifi-648-1/2", "version": 0}, "is for the built-in 5G NR codes"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        matched(**settings)


@pytest.mark.parametrize(
    ("payload", "rate", "expected"),
    [
        (24, "1/3", (2, 7, 30, 1)),  # 40 bits in 6 blocks
        (176, "1/3", (2, 32, 128, 1)),
        (184, "1/3", (2, 26, 60, 1)),  # 200 bits in 8 blocks
        (552, "1/3", (2, 64, 72, 1)),  # 568 bits in 9 blocks
        (640, "1/3", (2, 72, 64, 1)),
        (292, "0.9", (2, 40, 92, 1)),
        (293, "0.9", (1, 15, 21, 1)),
        (3824, "0.67", (2, 384, 0, 1)),
        (3824, "0.68", (1, 176, 32, 1)),
        (3840, "1/4", (2, 208, 124, 2)),  # two blocks of 1,956
        (8424, "1/2", (1, 384, 0, 1)),
        (10000, "449/1024", (1, 240, 244, 2)),  # two blocks of 5,036
    ],
)
def test_the_choice_of_code_worked_by_hand(payload, rate, expected):
    choice = choose(payload, Fraction(rate))
    assert (choice.base_graph, choice.lifting, choice.filler, choice.blocks) == expected


@pytest.mark.parametrize(
    ("payload", "crc", "rate", "base_graph"),
    [(292, 16, "0.9", 2), (293, 16, "0.9", 1), (3824, 16, "1/2", 2), (3825, 24, "1/2", 1)],
)
def test_a_block_that_has_its_crc_gets_the_same_code(payload, crc, rate, base_graph):
    choice = choose(payload + crc, Fraction(rate), crc=False)
    assert choice.base_graph == base_graph
    assert choice == choose(payload, Fraction(rate))


def test_a_choice_sends_whole_symbols():
    assert choose(100, Fraction(3, 7), order=6, crc=False).transmitted == 234


def test_a_block_that_does_not_split_evenly_is_refused():
    with pytest.raises(InputError, match="do not split into 2 equal code blocks"):
        choose(10001, Fraction(1, 2))
