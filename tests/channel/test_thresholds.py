import numpy as np
import pytest
from scipy import optimize, stats

import refmodel

DESIGN = refmodel.load_design()


def cell_chances(thresholds, mean):
    """For bit 0, whose LLR is normal with this mean and twice that variance."""
    return np.diff(stats.norm.cdf([-np.inf, *sorted(thresholds), np.inf], mean, np.sqrt(2 * mean)))


def information(thresholds, mean):
    zero, one = cell_chances(thresholds, mean), cell_chances(-np.array(thresholds), mean)[::-1]
    return (
        stats.entropy(zero + one, base=2)
        - (stats.entropy(zero, base=2) + stats.entropy(one, base=2)) / 2
    )


@pytest.mark.parametrize(("levels", "esn0"), [(2, 0), (3, 0), (4, 0), (4, 6), (8, 2)])
def test_no_other_thresholds_keep_more_information(levels, esn0):
    found, mean = refmodel.thresholds(DESIGN, levels, esn0=esn0), 4 * 10 ** (esn0 / 10)
    start = np.linspace(-3, 3.5, levels - 1)
    best = optimize.minimize(lambda t: -information(t, mean), start, tol=1e-9)
    assert information(found.thresholds, mean) == pytest.approx(-best.fun, abs=2e-5)
    assert found.information == pytest.approx(-best.fun, abs=1e-3)
    assert found.information < found.unquantised_information
    chances = cell_chances(found.thresholds, mean)
    assert found.llrs == pytest.approx(np.log(chances / chances[::-1]), abs=0.03)
    assert found.levels == [round(2 * llr) for llr in found.llrs]


def test_two_soft_bits_decode_where_two_bits_of_equal_steps_fail(run):
    said = run("thresholds", "--levels", 4, "--ebn0", 3).stdout.splitlines()
    with open("flash.toml", "w") as file:
        file.write("\n".join(said[-2:]))
    designs = DESIGN.changed({"format.channel": 2}), refmodel.load_design("flash.toml")
    steps, levels = (refmodel.simulate(d, 7, errors=0, max_frames=256).points[0] for d in designs)
    assert steps.frame_errors > 230 and levels.frame_errors == 0


def test_levels_shrink_to_fit_the_channel():
    assert refmodel.thresholds(DESIGN.changed({"format.channel": 3}), ebn0=3).levels == [
        -3,
        -1,
        1,
        3,
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("thresholds --crossover 0.1", "values enough for 4 levels"),
        ("thresholds --levels 1", "whole number from 2"),
        ("decode --set quantiser.levels=-1,1", "one level more than"),
        ("decode --set quantiser.thresholds=1,0", "rising numbers"),
        ("decode --set quantiser.thresholds=0 --set quantiser.levels=-32,9", "has -32, but"),
    ],
)
def test_bad_input(run, arguments, message):
    assert message in run(*arguments.split(), status=2).stderr
