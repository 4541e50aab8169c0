"""Each channel against theory. test_noise.py holds the fast frames equal to the plain ones."""

import hashlib
import math

import numpy as np
import pytest
from scipy import stats

import refmodel
from refmodel.channel import generator, kernels
from refmodel.channel.fast import Drawn
from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link
from refmodel.codes.crc import POLYNOMIALS, remainder

WIFI = refmodel.load_design()
NR = {"code": "nr-bg2-z10", "rate_match.transmitted": 180}


def signed(frames):
    """The LLRs, positive where they are right."""
    return frames.llr * (1.0 - 2 * frames.codeword)


def assert_share(events, probability):
    assert stats.binomtest(int(events.sum()), events.size, probability).pvalue > 0.001


@pytest.mark.parametrize("p", [0.003, 0.11])
def test_a_bsc_turns_bits_over_and_says_how_sure_each_is(p):
    sent = refmodel.frames(WIFI, 500, channel="bsc", crossover=p)
    np.testing.assert_allclose(abs(sent.llr), math.log((1 - p) / p), rtol=1e-15)
    for bit in 0, 1:
        assert_share(signed(sent)[sent.codeword == bit] < 0, p)
    assert set(sent.channel.flat) == {s * round(2 * math.log((1 - p) / p)) for s in (-1, 1)}


def test_a_bsc_stands_where_hard_decisions_are_wrong_as_often():
    link = Link(WIFI.code, 4.0, 0, Channel("bsc"))
    assert link.probability == pytest.approx(stats.norm.sf(10**0.2), rel=1e-5)
    assert link.at("crossover", link.probability).ebn0 == pytest.approx(4, abs=1e-4)
    by_ebn0 = refmodel.frames(WIFI, channel="bsc", ebn0=4)
    assert (by_ebn0.llr == refmodel.frames(WIFI, crossover=link.probability).llr).all()


def test_an_event_on_the_edge_of_its_probability_goes_by_the_whole_draw():
    keys, events = np.array([1, 2], np.uint64), np.empty((3, 50), np.uint8)
    draws = generator.draws(1, 2, 7, 3, 50)
    for bound in 0, int(draws[1, 9]), int(draws[1, 9]) + 1, 2**52:
        kernels.draw_events(keys, 7, bound, events)
        np.testing.assert_array_equal(events, draws < bound)


def test_a_bec_erases_bits_and_is_sure_of_the_rest():
    sent = refmodel.frames(WIFI, 300, channel="bec", erasure=0.3)
    assert set(signed(sent).flat) == {0, np.inf}
    assert set(sent.channel.flat) == {-31, 0, 31}
    assert_share(sent.llr == 0, 0.3)


@pytest.mark.parametrize("floating", [False, True])
def test_on_a_bec_min_sum_fails_just_where_peeling_does(floating):
    design = WIFI.changed({"code": "ccsds-tc-128", "check.rule": "min-sum"})
    design = design.changed({"decoder.iterations": 100})
    sent, h = refmodel.frames(design, 256, erasure=0.4), design.code.matrix
    dense = np.zeros((h.rows, h.columns), int)
    dense[h.edge_row, h.edge_column] = 1
    erased = sent.llr == 0
    for _ in range(100):
        erased &= (erased @ dense.T == 1) @ dense == 0
    wrong = (erased & (sent.codeword == 1)).any(axis=1)  # a bit that stays erased is taken as 0
    options = {"erasure": 0.4, "errors": 0, "max_frames": 256, "float": floating}
    assert refmodel.simulate(design, **options).points[0].codeword_errors == wrong.sum() > 20


def test_erasures_fall_on_another_channel_without_changing_the_rest():
    plain, erased = (refmodel.frames(WIFI, 100, ebn0=3, erasure=p) for p in (0, 0.05))
    assert ((erased.llr == plain.llr) | (erased.llr == 0)).all()
    assert_share(erased.llr == 0, 0.05)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_rayleigh_fading_has_the_error_rate_of_theory_and_true_llrs(modulation):
    llr = signed(refmodel.frames(WIFI, 400, channel="rayleigh", ebn0=8, modulation=modulation))
    snr = 10**0.8 / 2
    assert_share(llr[:, ::2] < 0, (1 - math.sqrt(snr / (1 + snr))) / 2)
    assert llr.mean() == pytest.approx(4 * snr, rel=0.01)  # so the gain's mean square is 1
    # Only a receiver that knows the gain is wrong as often as its LLRs say.
    assert (llr < 0).mean() == pytest.approx((1 / (1 + np.exp(abs(llr)))).mean(), rel=0.03)


@pytest.mark.parametrize(("modulation", "block", "bits"), [("qpsk", 1, 2), ("bpsk", 100, 100)])
def test_a_block_of_symbols_shares_a_gain(modulation, block, bits):
    link = Link(WIFI.code, 100, 0, Channel("rayleigh", modulation, block))
    power = abs(Drawn(link, 0, 100).llr()) / 2e10
    np.testing.assert_allclose(power, power[:, np.arange(648) // bits * bits], rtol=0.02)
    assert stats.kstest(power[:, ::bits].ravel(), "expon").pvalue > 0.001


@pytest.mark.parametrize(("modulation", "bits"), [("bpsk", 1), ("8psk", 3), ("1024qam", 10)])
def test_esn0_is_ebn0_times_the_information_in_a_symbol(modulation, bits):
    link = Link(WIFI.code, 0, 0, Channel(modulation=modulation)).at("esn0", 6.5)
    assert link.esn0 == 6.5
    assert link.ebn0 == pytest.approx(6.5 - 10 * math.log10(bits / 2), abs=1e-6)
    energy = {"1024qam": 682}.get(modulation, 1)
    assert energy / (2 * link.variance) == pytest.approx(10**0.65, rel=1e-6)


def test_retransmissions_send_each_version_in_turn():
    design = refmodel.load_design(None, NR | {"rate_match.retransmissions": [2, 3, 1]})
    alone = [refmodel.load_design(None, NR | {"rate_match.version": v}) for v in (0, 2, 3, 1)]
    assert design.code.transmitted.tolist() == [c for d in alone for c in d.code.transmitted]
    options = {"esn0": -4, "errors": 0, "max_frames": 64}
    once, four = (refmodel.simulate(d, **options).points[0] for d in (alone[0], design))
    assert once.frame_errors > 50 and four.frame_errors == 0


@pytest.mark.parametrize(("width", "expected"), [(None, [6, 15]), (6, [6, 15]), (5, [6, 3])])
def test_a_soft_buffer_saturates_as_each_value_is_added(width, expected):
    settings = {"rate_match.retransmissions": [0, 0, 0], "quantiser.soft_buffer": width}
    design = refmodel.load_design(None, NR | settings | {"format.channel": 5})
    lsbs = np.zeros((4, 180))
    lsbs[:, 0], lsbs[:, 1] = (1, 2, 4, -1), (14, 14, 0, -12)
    assert refmodel.quantise(design, lsbs.ravel() / 2)[0, 20:22].tolist() == expected


def test_a_soft_buffer_takes_values_that_are_already_rounded():
    settings = NR | {"rate_match.retransmissions": [0, 0, 0]}
    ideal = refmodel.load_design(None, settings)
    buffered = ideal.changed({"quantiser.soft_buffer": 8})
    assert [refmodel.quantise(d, [0.2] * 720)[0, 20] for d in (ideal, buffered)] == [2, 0]


PINNED = {
    "b511612c80b2a97b": {"modulation": "8psk"},
    "1b1a4ddce8df00de": {"modulation": "1024qam"},
    "8edfbe04b3024d03": {"crossover": 0.05},
    "5737ccedfe0ea2e9": {"erasure": 0.3},
    "08aa8bf9dbcad2b7": {
        "channel": "rayleigh",
        "modulation": "16qam",
        "fading_block": 5,
        "erasure": 0.1,
    },
}


@pytest.mark.parametrize("digest", PINNED)
def test_the_frames_never_change(digest):
    sent = refmodel.frames(WIFI, 70, **PINNED[digest])
    content = sent.llr.astype("<f8").tobytes() + sent.codeword.tobytes()
    assert hashlib.sha256(content).hexdigest()[:16] == digest


@pytest.mark.parametrize("crc", POLYNOMIALS)
def test_random_frames_end_in_a_right_crc(crc):
    design = refmodel.load_design(None, NR | {"matrix.filler": 12, "decoder.crc": crc})
    link = Link.of(design, 2.0)
    codewords = Drawn(link, 60, 9).codeword
    np.testing.assert_array_equal(codewords, link.codewords(60, 9))
    assert [remainder(word[:88], crc) for word in codewords] == [0] * 9
    assert (codewords[:, :64] == Link(design.code, 2.0).codewords(60, 9)[:, :64]).all()
