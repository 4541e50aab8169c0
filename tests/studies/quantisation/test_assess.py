"""Real decoders, on the default code."""

from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from refmodel import load_design
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.measure import Stop, measure, spans
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.store import MemoryStore
from refmodel.studies.quantisation.assess import Assessor, best_trade_offs
from refmodel.studies.quantisation.family import Family, Variant
from refmodel.studies.quantisation.floor import CAUSES, Floor, diagnose
from refmodel.studies.quantisation.nearby import NearOrFar
from refmodel.studies.quantisation.saturation import look_inside
from refmodel.studies.quantisation.trials import Goal, Trials, whole_blocks

BASE = load_design()


@pytest.fixture(scope="module")
def trials():
    with open_runner(2) as runner:
        yield Trials(runner, MemoryStore(), Goal(0.02, precision=0.04))


@pytest.fixture(scope="module")
def assess(trials):
    assessor = Assessor(trials)
    yardsticks = [assessor.reference(Model(BASE, True))]
    return lambda changes: assessor.assess(Variant(changes, Family(BASE)), yardsticks)


def test_two_fraction_bits_floor_in_codeword_errors_by_message_saturation(assess):
    found = assess({"format.fraction": 2})
    assert abs(found.loss.db.value) < 0.15  # the loss alone would hide it
    assert 1e-4 < found.floor.reading.rate < 6e-4
    assert CAUSES[found.floor.stage] == "message saturation"
    assert found.floor.rescued["message"] > 0.8 * found.floor.retried
    assert found.floor.rescued["posterior"] < 0.2 * found.floor.retried


def test_the_default_design_has_no_floor_and_meets_the_target_where_it_is_said_to(assess, trials):
    found = assess({})
    assert found.floor is None
    assert found.deepest.rate < 1e-4
    for floating, ebn0 in (False, found.loss.ebn0), (True, found.loss.reference_ebn0):
        link = Link(BASE.code, round(ebn0, 3), seed=99)
        tally = measure([Model(BASE, floating)], link, Stop(300, 10**6), trials.runner).tallies[0]
        assert tally.frame_errors / tally.frames == pytest.approx(0.02, rel=0.3)


def test_four_bit_messages_never_reach_the_target(assess):
    found = assess({"format.message": 4})
    assert found.loss is None
    assert found.floor.reading.rate == pytest.approx(0.2, abs=0.05)
    assert sum(sample.frames for sample in found.curve.samples.values()) < 30_000
    assert found.reference is assess({}).reference


@pytest.mark.parametrize(
    ("changes", "ebn0", "stage"),
    [
        ({"decoder.schedule": "layered", "format.posterior": 6}, 5, "posterior"),
        ({"quantiser.step": 4}, 4, "step"),
        ({"format.channel": 2}, 5, "channel"),
    ],
)
def test_the_stage_at_fault_is_named(trials, changes, ebn0, stage):
    design = BASE.changed(changes)
    assert diagnose(design, trials.run(Model(design), ebn0, 128)).stage == stage


@pytest.mark.parametrize(
    ("wide", "real", "stage"), [(9, 9, "all"), (2, 9, "float"), (2, 3, "none")]
)
def test_no_stage_is_named_without_evidence(wide, real, stage):
    rescued = {"message": 5, "posterior": 1, "channel": 0, "all": wide, "float": real}
    assert Floor(None, 10, rescued).stage == stage


def test_saturation_and_histograms_agree_with_theory():
    design = BASE.changed({"format.channel": 4, "decoder.early_stop": False})
    link = Link(design.code, 2.5)
    inside = look_inside(design, link)
    mean, deviation = 2 / link.variance, 2 / link.variance**0.5

    def beyond(llr):
        return ndtr((mean - llr) / deviation) + ndtr((-mean - llr) / deviation)

    channel = inside.histograms["channel"]
    assert inside.saturation["channel"] == pytest.approx(beyond(7.5 * 0.5), abs=0.005)
    assert channel[[0, -1]].sum() / channel.sum() == pytest.approx(beyond(6.5 * 0.5), abs=0.005)
    assert inside.saturation["c2v"] == 0  # it is never above the v2c that it comes from
    v2c = inside.histograms["v2c"]
    assert v2c.sum() == inside.frames * 10 * design.code.matrix.edges
    assert 0 < inside.saturation["v2c"] < v2c[[0, -1]].sum() / v2c.sum()
    wrong = inside.convergence.wrong_bits
    assert wrong[0] == pytest.approx(ndtr(-mean / deviation), abs=0.005)
    assert len(wrong) == 11
    assert wrong[-1] < wrong[0] / 10


def test_an_answer_does_not_depend_on_what_was_asked_before(trials):
    model, fresh = Model(BASE), trials.fresh(5)
    first = fresh.run(model, 2.0, 10_000, 30)
    assert fresh.run(model, 2.0, 3000).frames > first.frames
    assert fresh.run(model, 2.0, 10_000, 30) == first
    assert (
        first.failed("frame").tolist()
        != trials.run(model, 2.0, 10_000, 30).failed("frame").tolist()
    )


def test_only_large_blocks_go_to_the_cluster(trials):
    far = Mock(wraps=trials.runner, workers=2)
    split = Trials(NearOrFar(trials.runner, far), MemoryStore(), trials.goal)
    assert split.run(Model(BASE), 3.0, 10_240) == trials.run(Model(BASE), 3.0, 10_240)
    assert [call.args[2:] for call in far.submit.call_args_list] == [(8192, 1024), (9216, 1024)]


@settings(max_examples=40)
@given(st.integers(1, 300_000), st.sampled_from([7, 648, 64_800, 10**6]))
def test_whole_blocks_never_cut_a_block(frames, columns):
    bound = whole_blocks(frames)
    assert frames <= bound <= 1.25 * frames + 64
    assert bound in {first for first, _ in spans(columns, 2 * bound)}


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=8))
def test_the_best_trade_offs_fall_as_bits_rise(points):
    best = sorted({p for p, kept in zip(points, best_trade_offs(points), strict=True) if kept})
    assert (np.diff([db for _, db in best]) < 0).all()
    assert all(any(b <= bits and d <= db for b, d in best) for bits, db in points)
