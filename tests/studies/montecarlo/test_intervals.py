import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import refmodel
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo import intervals
from refmodel.studies.montecarlo.measure import Stop, measure
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.summary import summarise
from refmodel.studies.montecarlo.tally import Tally


@pytest.mark.parametrize(("events", "trials"), [(0, 10), (1, 1), (5, 20), (100, 10**6), (9, 9)])
def test_a_rate_has_the_exact_interval(events, trials):
    exact = stats.binomtest(events, trials).proportion_ci(0.95, "exact")
    assert intervals.rate(events, trials) == pytest.approx((events / trials, *exact), rel=1e-6)


def test_no_errors_in_many_frames_give_the_known_bound():
    assert intervals.rate(0, 10**13).high == pytest.approx(-np.log(0.025) / 10**13, rel=1e-6, abs=0)


def test_a_mean_has_students_interval():
    values = [3, 4, 4, 5, 10, 3]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert intervals.histogram_mean({3: 2, 4: 2, 5: 1, 10: 1}) == pytest.approx((29 / 6, *expected))
    assert intervals.histogram_mean({7: 1}) == (7, 7, 7)


@given(st.lists(st.integers(0, 20), min_size=1, max_size=30), st.sampled_from([0, 1, 10**12]))
def test_the_ber_lies_in_its_interval(bit_errors, clean):
    wrong = [count for count in bit_errors if count]
    sums = {"bit_errors": sum(wrong), "bit_errors_squared": sum(x * x for x in wrong)}
    ber = intervals.bit_error_rate(Tally(len(bit_errors) + clean, len(wrong), **sums), 20)
    assert 0 <= ber.low <= ber.value <= ber.high <= 1
    assert ber.low < ber.high


def test_intervals_cover_at_about_their_rate_when_stopping_on_errors():
    design = refmodel.load_design(None, {"code": "ccsds-tc-128"})

    def row(seed, stop):
        link = Link(design.code, 2.5, seed)
        (tally,) = measure([Model(design)], link, stop, runner).tallies
        return summarise(link, tally, lambda taken: 5 + 10 * taken)

    with open_runner(1) as runner:
        truth = row(1000, Stop(None, 300_000))
        rows = [row(seed, Stop(50, 10**6)) for seed in range(400)]
    for name in ("fer", "cer", "ber", "mean_iterations", "mean_cycles"):
        low, high = np.array([each[f"{name}_interval"] for each in rows]).T
        covered = np.mean((low <= truth[name]) & (truth[name] <= high))
        assert 0.92 <= covered <= 0.985, name
