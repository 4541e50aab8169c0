"""The standards in the forms that hardware uses."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refmodel
from refmodel.codes import cycles
from refmodel.codes.blocks import blocks_of
from refmodel.codes.construction.quasi_cyclic import quasi_cyclic
from refmodel.codes.encoder import encode, encode_sliced
from refmodel.codes.facts import facts_of
from refmodel.codes.lifting import is_quasi_cyclic
from refmodel.codes.load import load_code
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.codes.standards import dvbs2
from refmodel.codes.wifi_packet import RATES, packet_of
from refmodel.errors import InputError

LIFTED = MatrixOptions(lifting=360)

# CCSDS 131.0-B, table C-1: the first rows of the generator's circulants B(2,1) and B(2,2).
GENERATOR = (
    "62B21CF0AEE0649FA67B7D0EA6551C1CD194CA77501E0FCF8C85867B9CF679C1"
    "8BCF7939E10F8550661848A4E0A9E9EDB7DAB9EDABA18C168C8E28AACDDEAB1E",
    "64B71F486AD57125660C4512247B229F0017BA649C6C11148FB00B70808286F1"
    "A9790748D296A593FA4FD2C6D7AAF7750F0C71B31AEE5B400C7F5D73AAF00710",
)


@pytest.mark.parametrize("standard", list(dvbs2.codes()), ids=lambda each: each.name)
def test_dvbs2_is_whole_circulants_but_for_one_edge(standard):
    plain, h = load_code(standard.name).matrix, load_code(standard.name, options=LIFTED).matrix
    q, k, blocks = h.rows // 360, h.columns - h.rows, blocks_of(h)
    for i, j in ((0, 0), (1, 0), (q - 1, 7), (3, 359)):
        theirs = plain.edge_column[plain.edges_of_row(q * j + i)]
        assert np.array_equal(h.edge_column[h.edges_of_row(360 * i + j)], theirs)
        assert blocks.columns[k // 360 + i, j] == k + q * j + i
    ((block, unit),) = np.argwhere(blocks.edges < 0)
    assert (blocks.row[block], blocks.shift[block], unit) == (0, 359, 0)
    assert blocks.column[block] == h.columns // 360 - 1
    places = (np.arange(360) + blocks.shift[:, None]) % 360
    there = blocks.edges >= 0
    columns = blocks.columns[blocks.column[:, None], places]
    assert np.array_equal(h.edge_column[blocks.edges][there], columns[there])


def test_lifting_dvbs2_keeps_its_codewords_and_cycles():
    plain, lifted = load_code("dvbs2-short-1/4"), load_code("dvbs2-short-1/4", options=LIFTED)
    bits = np.random.default_rng(0).integers(0, 2, (2, plain.information_bits), np.uint8)
    assert np.array_equal(encode(plain, bits), encode(lifted, bits))
    by_row = [cycles.shortest_cycles_by_row(code.matrix) for code in (plain, lifted)]
    assert np.array_equal(by_row[0].reshape(360, -1).T.ravel(), by_row[1])


def test_a_matrix_that_only_claims_a_lifting_size_has_no_blocks():
    with pytest.raises(InputError, match="not made of circulants of size 3"):
        blocks_of(Matrix(3, 6, [0, 1, 2], [0, 0, 4], 3))


def test_the_near_earth_code_has_its_rank_girth_and_shortening():
    code = load_code("ccsds-c2-8160")
    facts = facts_of(code, count_cycles=False)
    assert (facts["rank"], facts["girth"], facts["row_weights"]) == (1020, 6, {32: 1022})
    assert (code.information_bits, code.rate) == (7136, 223 / 255)
    assert code.transmitted[:-2].tolist() == list(range(18, 8176))
    assert code.filler[code.transmitted[-2:]].all()


@pytest.mark.parametrize("turn", [0, 1, 2, 200, 510])
def test_the_near_earth_code_encodes_as_the_standards_generator_does(turn):
    code = load_code("ccsds-c2-8160")
    bits = np.eye(1, 7136, 511 + turn - 18, np.uint8)
    rows = [np.roll([int(bit) for bit in f"{int(row, 16):0511b}"], turn) for row in GENERATOR]
    word = encode(code, bits)[0]
    assert np.array_equal(word[7154:], np.concatenate(rows))
    assert np.array_equal(encode_sliced(code, bits.T.astype(np.uint64))[:, 0], word)


@pytest.mark.parametrize(("rate", "blocks"), [("1/2", 52), ("5/8", 50), ("3/4", 56), ("13/16", 45)])
def test_802_11ad_has_its_rates_and_no_4_cycles(rate, blocks):
    code = load_code(f"wigig-672-{rate}")
    facts = facts_of(code, count_cycles=False)
    assert (facts["rank"], facts["girth"]) == (672 * (1 - Fraction(rate)), 6)
    assert len(blocks_of(code.matrix)) == blocks
    word = encode(code, np.ones((1, code.information_bits), np.uint8))
    assert not code.matrix.syndrome(word).any()


def test_packets_worked_by_hand():
    # 816 bits in 6 symbols of 208: 1,248 >= 816 + 366, so the long code, 642 short of
    # 1,458. 54 of its 486 parity bits go, but 642 >= 1.2 * 54 * 3, so no symbol is added.
    assert vars(packet_of(100, Fraction(3, 4), 208)) == {
        "length": 1944, "symbols": 6, "filler": [642], "punctured": [54], "repeated": [0]
    }  # fmt: skip
    # 1,136 bits in 11 symbols: two codewords of 1,296, which leave 144 too many. That is over a
    # tenth of the parity with too little filler, so a twelfth symbol is added, and 64 are repeated.
    assert vars(packet_of(140, Fraction(1, 2), 208)) == {
        "length": 1296, "symbols": 12, "filler": [80, 80], "punctured": [0, 0], "repeated": [32, 32]
    }  # fmt: skip


@settings(derandomize=True, max_examples=300)
@given(
    st.integers(1, 400) | st.integers(1, 65_535),
    st.sampled_from(RATES),
    st.sampled_from([52, 104, 208, 312, 648, 2592]),
    st.booleans(),
)
def test_a_packet_carries_its_payload_and_fills_its_symbols(octets, rate, symbol_bits, stbc):
    packet = packet_of(octets, rate, symbol_bits, stbc)
    count = len(packet.filler)
    assert count * packet.length * rate - sum(packet.filler) == 8 * octets + 16
    assert sum(map(packet.transmitted, range(count))) == packet.symbols * symbol_bits
    assert max(packet.punctured) < packet.length * (1 - rate)


def test_wifi_punctures_its_last_parity_and_repeats_from_the_first_bit():
    def sent(count):
        options = MatrixOptions(filler=24), RateMatch(transmitted=count)
        return load_code("wifi-648-1/2", options=options[0], rate_match=options[1]).transmitted

    assert sent(600).tolist() == [*range(300), *range(324, 624)]
    assert sent(630).tolist() == [*range(300), *range(324, 648), *range(6)]
    with pytest.raises(InputError, match="more than the 300 information bits"):
        sent(300)
    with pytest.raises(InputError, match=r"take only rate_match\.transmitted"):
        load_code("wifi-648-1/2", rate_match=RateMatch(version=0))


@pytest.mark.parametrize(
    ("rows", "weights", "z", "girth"),
    [
        (3, [3] * 6, 7, 6),
        (6, [3] * 12, 24, 8),
        (6, [4, 3, 3, 2, 2, 2, 2], 90, 10),
        (3, [3] * 4, 128, 12),
    ],
)
def test_a_quasi_cyclic_code_has_the_girth_and_weights_asked_for(rows, weights, z, girth):
    h = quasi_cyclic(rows, weights, z, girth, 1)
    assert is_quasi_cyclic(h, z)
    assert cycles.girth(h) >= girth
    assert h.column_weights[::z].tolist() == weights
    assert np.ptp(h.row_weights) <= 1


def test_a_girth_that_cannot_be_had_is_refused(monkeypatch):
    monkeypatch.setattr("refmodel.codes.construction.quasi_cyclic._WORK", 20_000)
    with pytest.raises(InputError, match="found no shifts of girth 6 at lifting size 3"):
        quasi_cyclic(3, [3] * 6, 3, 6, 0)


def test_dvbs2_decodes_in_the_standards_columns_with_its_rows_by_layer(run):
    settings = {"decoder.schedule": "layered", "decoder.iterations": 2, "check.rule": "offset"}
    plain = refmodel.load_design(overrides=settings | {"code": "dvbs2-short-1/4"})
    channel = refmodel.frames(plain, 1, ebn0=1).channel
    by_layer = np.arange(12_960).reshape(360, 36).T.ravel().tolist()
    expected = refmodel.decode(plain.changed({"decoder.layer_order": by_layer}), channel)
    lifted = plain.changed({"matrix.lifting": 360})
    assert np.array_equal(refmodel.decode(lifted, channel).posterior, expected.posterior)
    refmodel.write_vectors(
        "v.h5", lifted.changed({"hardware.architecture": "block-serial"}), channel, "writes"
    )
    with refmodel.open_vectors("v.h5") as vectors:
        address, data = (vectors[f"/writes/posterior/{name}"][:] for name in ("address", "data"))
        last = np.flatnonzero(address == 9 + 5)[-1]  # the sixth block of parity
        assert np.array_equal(data[last], vectors["/frames/posterior"][0][3240 + 5 :: 36])
    run("check", "v.h5")


def test_the_near_earth_codes_two_last_bits_are_ignored():
    design = refmodel.load_design(overrides={"code": "ccsds-c2-8160", "check.rule": "min-sum"})
    channel = refmodel.quantise(design, [[2.0] * 8158 + [-50.0] * 2])
    assert channel[0].tolist() == [31] * 18 + [4] * 8158
    point = refmodel.simulate(design, ebn0=[5], max_frames=64, workers=1).points[0]
    assert (point.frames, point.codeword_errors) == (64, 0)
