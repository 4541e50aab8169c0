"""Frames come from the mixture as it is written, and their weights are exact."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refmodel
from refmodel.channel.noise import Link
from refmodel.studies.floor.kernels import alias_table
from refmodel.studies.floor.mixture import Mixture, Setting
from refmodel.studies.floor.sampling import _thin
from refmodel.studies.floor.tilts import TILTS, Tilt, tilted
from tests.helpers import design_on, random_matrix


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 2**32) | st.sampled_from([0, 1, 2**29]), min_size=7, max_size=7))
def test_an_alias_table_gives_each_level_exactly_its_count(cuts):
    counts, table, room = np.diff([0, *sorted(cuts), 2**32]), np.empty(8, np.uint32), 2**29
    alias_table(counts, table)
    given_out = [0] * 8
    for level, entry in enumerate(table.tolist()):
        given_out[level] += entry % room
        given_out[entry // room] += room - entry % room
    assert given_out == counts.tolist()


@pytest.fixture(scope="module", params=["lifted", "unstructured"])
def mixture(request):
    if request.param == "lifted":
        keys = {"code": "nr-bg2-z6", "rate_match.transmitted": 400, "matrix.filler": 3}
        design = refmodel.load_design(overrides=keys | {"quantiser.rounding": "floor"})
    else:
        design = design_on(random_matrix(1, 37, 80, 0.08))
    setting, rng = Setting.of(design, Link(design.code, 5)), np.random.default_rng(0)
    backgrounds = np.full((3, setting.groups[0].size, 2), 0.5)
    backgrounds[..., 0] = rng.random(backgrounds.shape[:2]) * [[0], [0.05], [0.2]]
    places = np.concatenate([rng.choice(80, 5, replace=False) for _ in range(4)]).astype(np.int32)
    tilts = rng.integers(1, len(TILTS), 20).astype(np.int32)
    shares = np.array([0.2, 0.1, 0.15, 0.05, 0.1, 0.15, 0.25])
    return Mixture(setting, backgrounds, np.arange(0, 21, 5), places, tilts, shares)


def plain_weight(mixture, symbols):
    law, symmetry = mixture.setting.law, mixture.setting.symmetry

    def ratio(column, tilt):
        kind, symbol = law.kind[column], symbols[column]
        return tilted(law, kind, tilt).flat[symbol] / law.p[kind].flat[symbol]

    group, density = mixture.setting.groups[1], 0
    for share, background in zip(mixture.shares, mixture.backgrounds, strict=False):
        density += share * np.prod([ratio(c, Tilt(*background[g])) for c, g in enumerate(group)])
    for k, share in enumerate(mixture.shares[3:]):
        own = slice(*mixture.start[k : k + 2])
        for turn in range(symmetry.size):
            columns = symmetry.turned(symmetry.column[mixture.places[own]], turn)
            ratios = [ratio(c, TILTS[t]) for c, t in zip(columns, mixture.tilts[own], strict=True)]
            density += share / symmetry.size * np.prod(ratios)
    return 1 / density


def test_weights_equal_their_definition(mixture):
    symbols = mixture.symbols(mixture.choices(0, 100), np.arange(100))
    weights = np.exp(mixture.weigh(symbols)[0])
    expected = [plain_weight(mixture, frame) for frame in symbols[::9]]
    np.testing.assert_allclose(weights[::9], expected, rtol=0.01)


def test_weighted_frames_have_the_channels_law(mixture):
    count, law = 40_000, mixture.setting.law
    symbols = mixture.symbols(mixture.choices(0, count), np.arange(count))
    weights = np.exp(mixture.weigh(symbols)[0])
    evidence = law.evidence.reshape(len(law.p), -1)[law.kind, symbols]
    assert weights.mean() == pytest.approx(1, abs=0.03)
    assert np.abs(evidence.mean(axis=0) - law.mean_evidence).max() > 0.2
    weighted = np.average(evidence, axis=0, weights=weights)
    np.testing.assert_allclose(weighted, law.mean_evidence, atol=0.15)


def test_a_frame_can_be_drawn_again_alone_and_carries_a_random_codeword(mixture):
    choices, setting = mixture.choices(4096, 700), mixture.setting
    every = mixture.symbols(choices, np.arange(700))
    np.testing.assert_array_equal(mixture.symbols(choices, np.array([3, 650])), every[[3, 650]])
    codewords = setting.law.frames(every)[1]
    assert not setting.design.code.matrix.syndrome(codewords).any()
    assert 0.45 < codewords.mean() < 0.55


def test_thinning_keeps_sums_unbiased():
    rng = np.random.default_rng(0)
    logs, sort, sums = rng.normal(0, 2, 200), np.arange(200) % 2, []
    for _ in range(1500):
        kept, chance = _thin(logs, sort, 10, rng.random(200))
        assert kept.size == 20
        sums.append([(np.exp(logs[kept]) / chance).sum(), (1 / chance).sum()])
    np.testing.assert_allclose(np.mean(sums, axis=0), [np.exp(logs).sum(), 200], rtol=0.03)
