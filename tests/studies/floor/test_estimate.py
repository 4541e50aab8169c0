"""Estimates against exact sums and against counting."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import chi2, norm

import refmodel
from refmodel.channel.noise import Link
from refmodel.studies.floor.estimate import weighted_rate
from refmodel.studies.floor.limit import floor_of, meets_floor
from refmodel.studies.montecarlo.runners import open_runner
from tests.helpers import design_on

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
# Its values are -2 to 1, so zeros and ones fare very differently.
LOPSIDED = {
    "format": {"channel": 2, "range": "full"},
    "quantiser": {"rounding": "floor", "step": 16},
    "check.rule": "min-sum",
    "decoder.schedule": "layered",
}


@pytest.fixture(scope="module")
def runner():
    with open_runner(1) as threads:
        yield threads


def exact(design, ebn0):
    """The FER and CER of each codeword, summed over every frame that can be received."""
    frames = np.array(list(itertools.product(range(-2, 2), repeat=7)))
    words = np.array(list(itertools.product((0, 1), repeat=7)))
    hard, mean = refmodel.decode(design, frames).hard, 4 * 4 / 7 * 10 ** (ebn0 / 10)
    edges, spread = np.array([-np.inf, -16, 0, 16, np.inf]), math.sqrt(2 * mean)
    p = np.array([np.diff(norm.cdf(edges, mean, spread)), -np.diff(norm.sf(edges, -mean, spread))])
    rates = []
    for word in words[~(words @ np.transpose(HAMMING) % 2).any(axis=1)]:
        chance, wrong = p[word, frames + 2].prod(axis=1), hard != word
        rates.append([chance @ wrong[:, design.code.information].any(1), chance @ wrong.any(1)])
    return np.array(rates)


@pytest.mark.parametrize("ebn0", [8, 17])
def test_it_finds_the_exact_rate_of_a_lopsided_decoder(runner, ebn0):
    design = design_on(HAMMING, LOPSIDED)
    rates = exact(design, ebn0)
    point = floor_of(design, Link(design.code, ebn0), runner, 50_000)
    for estimate, true in zip((point.fer, point.cer), rates.mean(axis=0), strict=True):
        assert estimate.value == pytest.approx(true, rel=0.1, abs=0)
        assert true / 1.3 < estimate.low < estimate.value < estimate.high < true * 1.3
    if ebn0 == 17:
        assert rates.mean(axis=0)[0] < 1e-12
    assert not 0.7 < rates[0, 1] / rates[:, 1].mean() < 1.4  # the all-zero word would mislead


def test_a_limit_is_met_or_missed(runner, monkeypatch):
    monkeypatch.setattr("refmodel.studies.floor.limit._WORK", 10**10)
    design = design_on(HAMMING, LOPSIDED)
    link, true = Link(design.code, 14), exact(design, 14).mean(axis=0)[0]
    missed, passed = (meets_floor(design, link, true * by, runner) for by in (0.5, 2))
    assert (missed[0], passed[0]) == (False, True)
    assert missed[1].frames < passed[1].frames


def test_it_agrees_with_a_long_count(runner):
    # `simulate --ebn0 5.75 --errors 80` met 80 frame errors in 114,819,072 frames.
    keys = {"check.rule": "normalised", "decoder.schedule": "layered", "decoder.iterations": 20}
    design = refmodel.load_design(overrides={"code": "ccsds-tc-128", **keys})
    point = floor_of(design, Link(design.code, 5.75), runner, 150_000)
    assert point.frames <= 150_000
    assert 1 / 1.5 < point.fer.value / (80 / 114_819_072) < 1.5


def test_equal_weights_give_poissons_interval():
    rate = weighted_rate(np.full(12, 1e-9), 1000, 10)
    expected = 12, chi2.ppf(0.025, 24) / 2, chi2.ppf(0.975, 26) / 2
    np.testing.assert_allclose(rate[:3], np.array(expected) * 1e-12)
    assert rate.effective == pytest.approx(12)


def test_the_interval_covers_when_weights_have_a_heavy_tail():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        rate = weighted_rate(1 + rng.pareto(1.4, rng.poisson(200)), 10**6, 10)
        covered += rate.low < 200 * 3.5 / 10**6 < rate.high
    assert covered >= 0.94 * 400
