import numpy as np
import pytest

from refmodel.studies.quantisation.curve import Curve, Reading
from refmodel.studies.quantisation.floor import levelled
from refmodel.studies.quantisation.loss import crossing, loss
from refmodel.studies.quantisation.trials import Goal
from tests.studies.quantisation.analytic import AnalyticTrials, Waterfall

FLOAT = Waterfall(1.55, floating=True)
GOAL = Goal(0.05, precision=0.04)


def measured(design, reference=FLOAT, goal=GOAL, seed=0):
    trials = AnalyticTrials(goal, seed)
    curve = Curve(trials, design, reference.crossing(goal.rate))
    return loss(curve, Curve(trials, reference)), trials.spent


@pytest.mark.parametrize(
    ("design", "reference"),
    [
        pytest.param(Waterfall(1.58, likeness=0.97), FLOAT, id="close"),
        pytest.param(Waterfall(2.1, 1.6, 0.8), FLOAT, id="far"),
        pytest.param(Waterfall(1.6, 2, 0.9, floor=0.045, floor_slope=1), FLOAT, id="knee"),
        pytest.param(Waterfall(0.83, 40, 0.9), Waterfall(0.8, 45, floating=True), id="long code"),
    ],
)
def test_about_95_percent_of_intervals_hold_the_true_loss(design, reference):
    truth = design.crossing(GOAL.rate) - reference.crossing(GOAL.rate)
    found = [measured(design, reference, seed=seed)[0].db for seed in range(250)]
    assert 0.915 <= np.mean([low <= truth <= high for _, low, high in found]) <= 0.985


def test_a_scout_that_is_low_by_chance_does_not_trap_the_search():
    class Unlucky(AnalyticTrials):
        def run(self, model, ebn0, frames, *stop):
            first_look = ebn0 == 2.75 and frames <= 6 / GOAL.rate
            return super().run(Waterfall(-9) if first_look else model, ebn0, frames, *stop)

    model = Waterfall(1.95)
    assert model.rate(2.75) == pytest.approx(GOAL.rate, rel=0.2)
    curve = Curve(Unlucky(GOAL), model)
    _, low, high = crossing(curve)
    assert min(np.diff(sorted(curve.samples))) >= 0.125
    assert low <= model.crossing(GOAL.rate) <= high


def test_paired_noise_saves_frames():
    goal = Goal(0.05, precision=0.01)
    alike, unlike = (measured(Waterfall(1.56, likeness=x), goal=goal)[1] for x in (0.999, 0))
    assert 4 * sum(alike.values()) < sum(unlike.values())


def test_decoders_that_never_disagree_still_have_an_interval():
    value, low, high = measured(Waterfall(1.55))[0].db
    assert low < value == 0 < high


@pytest.mark.parametrize("half", [-7.3, 0.4, 17.8])
def test_the_range_is_found_and_the_precision_met(half):
    model = Waterfall(half)
    value, low, high = crossing(Curve(AnalyticTrials(Goal(0.01)), model))
    assert value == pytest.approx(model.crossing(0.01), abs=0.03)
    assert high - low <= 2 * 0.02


def test_a_floor_above_the_target_is_given_up_quickly():
    design, trials = Waterfall(1.6, floor=0.01, floor_slope=0.3), AnalyticTrials(Goal(1e-6))
    assert Curve(trials, design, FLOAT.crossing(1e-6)).bracket() is None
    assert sum(trials.spent.values()) < 30_000


def test_a_late_waterfall_is_not_taken_for_a_floor():
    assert measured(Waterfall(7.55))[0].db.value == pytest.approx(6, abs=0.15)


def test_a_flat_crossing_gets_a_wide_interval_that_holds_the_truth():
    design = Waterfall(1.6, floor=0.06, floor_slope=0.15)
    found, _ = measured(design, goal=Goal(0.05, max_frames=8192))
    assert not found.precise
    assert found.db.low < design.crossing(0.05) - FLOAT.crossing(0.05) < found.db.high


def test_running_out_of_frames_is_flagged():
    found, spent = measured(Waterfall(1.7), goal=Goal(0.05, precision=0.001, max_frames=5000))
    assert not found.precise
    assert max(spent.values()) <= 5000


@pytest.mark.parametrize(
    ("errors", "where"),
    [
        pytest.param([50_000, 2000, 60, 1], None, id="waterfall"),
        pytest.param([50_000, 2000, 100, 80, 60], 4.0, id="floor"),
        pytest.param([50_000, 16_000, 2300, 135, 20], None, id="too few to tell"),
        pytest.param([100_000, 99_990, 99_000, 84_000, 16_000], None, id="late start"),
        pytest.param([80_000, 45_000, 14_000, 2300, 200], None, id="the top of a waterfall"),
    ],
)
def test_a_floor_needs_a_surely_shallow_slope(errors, where):
    readings = [Reading(2.5 + i / 2, count, 100_000) for i, count in enumerate(errors)]
    found = levelled(readings, waterfall=1.8)
    assert (found and found.ebn0) == where
