"""What is said to be seen, and said to be impossible, against the hand-written arithmetic."""

import random

import numpy as np
import pytest

from refmodel.corners.candidates import Candidates
from refmodel.corners.catalogue import Catalogue
from refmodel.corners.mutations import slips
from refmodel.corners.proofs import Prover
from refmodel.design.keys import SCHEDULES
from refmodel.engine.interpreter.program import Program
from refmodel.engine.interpreter.run import interpret
from refmodel.errors import InputError
from refmodel.hardware import timing_for
from tests.corners.witness import corners_reached
from tests.helpers import assert_same_results, design_on, random_matrix
from tests.strategies import random_settings

# The oracle sees these only as they bear on an edge's own c2v, or in words of its own.
LOOSER = ("`", "tied minima", "turns back", "a negative g", "rounding tie")


def tight_design(seed):
    """Widths a bit or two apart, where a bound decides whether a stage can saturate."""
    rng = random.Random(seed)
    settings = random_settings(rng, SCHEDULES[seed % len(SCHEDULES)])
    channel = rng.randint(2, 5)
    for stage, most in ("channel", 0), ("c2v", 2), ("v2c", 2), ("posterior", 4), ("difference", 4):
        settings[f"format.{stage}"] = max(2, channel + rng.randint(-1, most))
    settings["check.offset"] = rng.randint(0, 2)
    matrix = random_matrix(seed, rng.randint(2, 5), rng.randint(4, 8), rng.choice([0.3, 0.6]))
    return design_on(matrix, settings)


def some_frames(design, count):
    candidates = Candidates(design, 1)
    return np.concatenate([candidates.openers(), candidates.batch(0, count)])


@pytest.mark.parametrize("seed", range(21))
def test_a_corner_is_seen_just_when_the_oracle_meets_it(seed):
    design = tight_design(seed)
    catalogue, frames = Catalogue(Prover(timing_for(design))), some_frames(design, 8)
    watched, met = catalogue.see(frames), [corners_reached(design, frame) for frame in frames]
    by_column = design.decoder.schedule in SCHEDULES[4:]  # check also makes c2v that are not kept
    for corner in catalogue.corners:
        seen, wanted = corner.margin(watched) > 0, np.array([corner.name in each for each in met])
        assert not (corner.impossible and wanted.any()), corner.name
        if not any(words in corner.name for words in LOOSER):
            # The oracle passes over rows of one edge, and values that an iteration overwrites.
            more = by_column or corner.name.startswith(("a zero v2c", "the most negative"))
            assert (seen >= wanted if more else seen == wanted).all(), corner.name


@pytest.mark.parametrize("rounding", ["floor", "nearest", "ceil"])
@pytest.mark.parametrize("rule", ["m-nmsa", "normalised"])
def test_a_rounding_tie_is_that_of_the_exact_value(rule, rounding):
    design = design_on([[1, 1, 1, 1]], {"check.rule": rule, "check.rounding": rounding})
    design = design.changed({"decoder.iterations": 1})
    catalogue, frames = Catalogue(Prover(timing_for(design))), some_frames(design, 200)
    (tie,) = (each for each in catalogue.corners if each.name == "rounding tie in the check rule")
    wanted = [tie.name in corners_reached(design, frame) for frame in frames]
    assert any(wanted)
    assert (tie.margin(catalogue.see(frames)) > 0).tolist() == wanted


def proved_equivalent(design):
    """How many slips are, having checked that each changes no result of some frames."""
    prover, frames, proved = Prover(timing_for(design)), some_frames(design, 22), 0
    golden = interpret(Program(design), frames)[0]
    for slip in (slip for slip in slips(design) if not (slip.negated or slip.retimes)):
        try:
            slipped = slip.design(design)
        except InputError:
            continue
        if prover.is_equivalent(slipped):
            proved += 1
            assert_same_results(interpret(Program(slipped), frames)[0], golden)
    return proved


def test_a_slip_that_is_called_equivalent_changes_no_result():
    assert sum(proved_equivalent(tight_design(seed)) for seed in range(3)) > 10


def test_the_bounds_of_a_regular_code_by_hand():
    # Rows of four and columns of three. M-NMSA's greatest g is floor(31 - 1.1 * 31 / 3) = 19.
    design = design_on([[1, 1, 1, 1]] * 3)
    prover = Prover(timing_for(design))
    assert (prover.ranges["c2v"], prover.ranges["posterior"]) == ((-19, 19), (-88, 88))
    for settings, equivalent in (
        ({"format.c2v": 7}, True),
        ({"format.c2v": 5}, False),
        ({"format.posterior": 9}, True),
        ({"format.posterior": 7}, False),
        ({"variable.adders": "saturating"}, True),
        ({"format.v2c": 7}, False),
    ):
        assert prover.is_equivalent(design.changed(settings)) == equivalent


@pytest.mark.parametrize(("width", "bound"), [(8, 31 + 3 * 31), (7, 63)])
def test_a_layered_posterior_that_never_saturates_is_a_sum(width, bound):
    settings = {"decoder.schedule": "layered", "check.rule": "min-sum", "format.posterior": width}
    design = design_on([[1, 1, 1, 1]] * 3, settings)
    assert Prover(timing_for(design)).ranges["posterior"] == (-bound, bound)


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_min_sum_saturates_a_wider_v2c_away_and_offset_does_not(schedule):
    design = design_on([[1, 1, 1, 1]] * 3, {"decoder.schedule": schedule, "check.rule": "min-sum"})
    clamped = {"format.range": "full", "format.most_negative": "clamp"}
    for ours, slip, equivalent in (
        ({}, {"format.v2c": 7}, True),
        ({}, {"format.v2c": 5}, False),
        ({"format.c2v": 7}, {"format.v2c": 7}, False),
        ({"check.rule": "offset"}, {"format.v2c": 7}, False),
        ({"check.rule": "offset"}, clamped, True),
        ({"check.rule": "offset"}, {"format.range": "full"}, False),
    ):
        golden = design.changed(ours)
        assert Prover(timing_for(golden)).is_equivalent(golden.changed(slip)) == equivalent
