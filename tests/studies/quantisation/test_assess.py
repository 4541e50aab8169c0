"""Real decoders, on the default code."""

from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import refmodel
from refmodel import load_design
from refmodel.channel.noise import Link
from refmodel.datapath.source import Source
from refmodel.studies.montecarlo.measure import Stop, measure, spans
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.store import MemoryStore
from refmodel.studies.quantisation.assess import Assessor, best_trade_offs, sum_product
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


def test_a_design_that_reaches_the_target_has_a_gap_to_any_reference(trials):
    keys = {"decoder.schedule": "layered", "check.rule": "offset", "check.offset": 1}
    keys |= {"format": {"c2v": 4, "v2c": 5, "channel": 4, "posterior": 5}, "quantiser.step": 1}
    design, assessor = BASE.changed(keys), Assessor(trials)
    yardstick = assessor.reference(sum_product(design.changed({"decoder.iterations": 50})))
    found = assessor.assess(Variant({}, Family(design)), [yardstick])
    assert found.loss.ebn0 > yardstick.ebn0 + 3
    assert found.gaps[0].ebn0 == pytest.approx(found.loss.ebn0, abs=0.3)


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


NAMED_CLIP = """
from refmodel.datapath import clip, min_of_others, odd_of_others


def layer(posterior, c2v):
    t = [p - r for p, r in zip(posterior, c2v)]
    size = [clip(m, 0, 3) for m in min_of_others([abs(x) for x in t])]
    new = [-g if flip else g for g, flip in zip(size, odd_of_others([x < 0 for x in t]))]
    return dict(c2v=new, posterior=[x + r for x, r in zip(t, new)])
"""


def test_saturation_goes_by_the_clips_of_a_datapath_file():
    own = {"datapath.file": Source("core.py", NAMED_CLIP), "decoder.schedule": "layered"}
    design = BASE.changed({"code": "ccsds-tc-128", **own})
    inside = look_inside(design, Link(design.code, 4))
    assert set(inside.histograms) == {"channel", "c2v", "posterior"}
    c2v = inside.histograms["c2v"]
    at_or_beyond_3, at_2 = (c2v[[31 - size, 31 + size]].sum() / c2v.sum() for size in (3, 2))
    assert at_or_beyond_3 - 1.5 * at_2 < inside.saturation["size"] < at_or_beyond_3
    assert inside.saturation["c2v"] == 0


def test_frames_that_take_no_iteration():
    design = BASE.changed({"code": "ccsds-tc-128", "decoder.first_test": 0})
    clean = refmodel.simulate(design, 20, max_frames=64)
    assert (clean.points[0].mean_iterations, clean.points[0].mean_cycles) == (0, 0)
    assert clean.plot().axes[1].get_ylim() == (0, 1)
    inside = look_inside(design, Link(design.code, 20))
    assert inside.convergence.wrong_frames == [0]
    assert inside.histograms["posterior"].sum() == inside.frames * 128


def test_stale_reads_cost_decibels_and_save_cycles_and_a_bus_takes_some_back():
    serial = {"decoder.schedule": "layered", "hardware.architecture": "block-serial"}
    design = BASE.changed({"code": "wimax-576-1/2", "hardware.check_latency": 6, **serial})
    axes = {"hardware.stall": [True, False], "hardware.bus_width": [6, 6000]}
    found = refmodel.study(design, axes, target_fer=0.2, precision=0.1, max_frames=512).designs
    narrow_bus, stalled, _, stale = found
    assert stale.gap_reference == stalled.gap_reference
    assert stale.gap_db > stalled.gap_db + 0.1
    assert stale.mean_cycles / stale.mean_iterations < stalled.mean_cycles / stalled.mean_iterations
    assert narrow_bus.bits_per_cycle == pytest.approx(288 / (576 + stalled.mean_cycles + 48))


def test_a_design_whose_estimated_floor_is_over_the_limit_is_no_best_trade_off(monkeypatch):
    monkeypatch.setattr("refmodel.studies.floor.limit._WORK", 1 << 28)
    design = BASE.changed({"code": "ccsds-tc-128", "check.rule": "min-sum"})
    options = {"target_fer": 0.2, "precision": 0.2, "max_frames": 512, "floor_ebn0": 5}
    found = refmodel.study(design, {"format.message": [3, 6]}, **options, max_floor=4e-3)
    narrow, wide = found.designs
    counted = refmodel.simulate(design.changed(narrow.settings), 5).points[0].fer
    assert narrow.floor_limit.rate == pytest.approx(counted, rel=0.5)
    assert [(d.floor_limit.met, d.best_trade_off) for d in (narrow, wide)] == [(0, 0), (1, 1)]
    assert "too high" in repr(found)
