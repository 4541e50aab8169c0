"""The law of a channel value is that of the frames which `simulate` draws."""

import math

import numpy as np
import pytest
from scipy.stats import chi2

import refmodel
from refmodel.channel.fast import Drawn
from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link
from refmodel.studies.floor.law import law_of

REPEATED = {"code": "nr-bg2-z4", "rate_match.transmitted": 480, "matrix.filler": 5}
SOFT_BITS = {"quantiser.thresholds": [-2.5, 0, 2], "quantiser.levels": [-9, -2, 3, 9]}
LOPSIDED = {"quantiser.rounding": "floor", "format.range": "full", "format.channel": 4}


@pytest.mark.parametrize(
    ("settings", "channel"),
    [
        ({}, Channel()),
        (LOPSIDED, Channel(modulation="qpsk")),
        ({"format.channel": 10, "format.fraction": 4}, Channel()),
        (SOFT_BITS, Channel(erasure=0.1)),
        (REPEATED, Channel()),
        (REPEATED, Channel("rayleigh", erasure=0.2)),
        (REPEATED, Channel("bsc")),
        (REPEATED, Channel("bec")),
        (REPEATED | {"quantiser.soft_buffer": 4, "format.channel": 4}, Channel()),
    ],
)
def test_it_fits_seeded_frames(settings, channel):
    design = refmodel.load_design(overrides={"code": "ccsds-tc-128", **settings})
    link = Link.of(design, 3, 1, channel)
    law, drawn = law_of(design, link), Drawn(link, 0, 4096)
    symbols = law.symbols(drawn.channel(design), drawn.codeword)
    np.testing.assert_allclose(law.p.sum(axis=2), 1, rtol=1e-9)
    for kind, p in enumerate(law.p):
        seen = np.bincount(symbols[:, law.kind == kind].ravel(), minlength=p.size).reshape(2, -1)
        expected = p * seen.sum(axis=1, keepdims=True)
        assert not seen[expected == 0].any()
        common = expected > 5
        misfit = ((seen - expected)[common] ** 2 / expected[common]).sum()
        assert chi2.sf(misfit, common.sum()) > 1e-4


def test_far_tails_keep_their_digits():
    design = refmodel.load_design()
    law, mean = law_of(design, Link(design.code, 10)), 20
    lowest = math.erfc((mean + 15.25) / math.sqrt(4 * mean)) / 2
    assert law.p[0, 0, 1] == pytest.approx(lowest, rel=1e-9, abs=0)
    assert law.p[0, 1, -1] == pytest.approx(lowest, rel=1e-9, abs=0)


@pytest.mark.parametrize("ebn0", [5, 60])
def test_hard_decisions_in_fading_follow_the_textbook(ebn0):
    hard = {"quantiser.thresholds": [0], "quantiser.levels": [-4, 4]}
    design, snr = refmodel.load_design(overrides=hard), 10 ** (ebn0 / 10) / 2
    law = law_of(design, Link.of(design, ebn0, 0, Channel("rayleigh")))
    assert law.p[0, 0, 32 - 4] == pytest.approx((1 - math.sqrt(snr / (1 + snr))) / 2, rel=1e-6)


@pytest.mark.parametrize(
    "channel",
    [Channel(modulation="16qam"), Channel("rayleigh", "qpsk"), Channel("rayleigh", fading_block=2)],
)
def test_bits_that_share_their_noise_are_refused(channel):
    design = refmodel.load_design()
    with pytest.raises(refmodel.InputError, match="share their noise"):
        law_of(design, Link.of(design, 3, 0, channel))
