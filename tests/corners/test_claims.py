"""What is said to be seen, and said to be impossible, against the plain model."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refmodel.corners import rules
from refmodel.corners.bounds import bounds_of
from refmodel.corners.candidates import Candidates
from refmodel.corners.catalogue import corners_of
from refmodel.corners.equivalence import why_equivalent
from refmodel.corners.mutations import slips
from refmodel.corners.observer import Observer
from refmodel.design.design import datapath_of
from refmodel.design.keys import SCHEDULES
from refmodel.reference.decoder import decode_plain
from tests.corners.witness import corners_reached
from tests.datapath.oracle import FixedPoint
from tests.helpers import design_on, random_matrix
from tests.strategies import random_settings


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


@given(st.integers(0, 10_000), st.lists(st.integers(-16, 16), min_size=1, max_size=6))
def test_the_rules_on_arrays_are_the_plain_rules(seed, values):
    design = tight_design(seed)
    plain = FixedPoint(datapath_of(design))
    v2c = [plain.sat("v2c", x) for x in values]
    sizes = rules.magnitudes(design.format, np.array(values))
    g = rules.sizes_sent(design.check, sizes.min(keepdims=True), sizes.sum(keepdims=True), len(v2c))
    sign = -1 if sum(x < 0 for x in v2c) % 2 else 1
    assert plain.sat("c2v", sign * int(g[0])) == plain.check(v2c)
    weighed = rules.weighed(np.abs(values), design.reweight.rho, design.check.rounding)
    assert weighed.tolist() == [abs(plain.weigh(x, design.reweight.rho)) for x in values]


@pytest.mark.parametrize("seed", range(28))
def test_a_corner_is_seen_just_when_the_plain_model_meets_it(seed):
    design = tight_design(seed)
    corners, observer = corners_of(design, bounds_of(design)), Observer(design)
    for frame in some_frames(design, 8):
        met = corners_reached(design, frame)
        seen = {corner.name for corner in corners if corner.reached(observer.watch(frame))}
        assert seen == met & {corner.name for corner in corners}
        assert not [corner.name for corner in corners if corner.impossible and corner.name in met]


def test_a_slip_that_is_called_equivalent_changes_no_result():
    proved = 0
    for seed in range(14):
        design = tight_design(seed)
        frames, bounds = some_frames(design, 4), bounds_of(design)
        golden = vars(decode_plain(design, frames))
        for slip in slips(design):
            slipped = slip.design(design)
            if not (slip.negated or slip.timing_only) and why_equivalent(design, slipped, bounds):
                proved += 1
                for name, values in vars(decode_plain(slipped, frames)).items():
                    assert np.array_equal(values, golden[name]), (seed, slip.label)
    assert proved > 50


def test_the_bounds_of_a_regular_code_by_hand():
    # Rows of four and columns of three. M-NMSA's greatest g is floor(31 - 1.1 * 31 / 3) = 19.
    design = design_on([[1, 1, 1, 1]] * 3)
    bounds = bounds_of(design)
    assert (bounds.c2v, bounds.v2c, bounds.posterior) == (19, 31 + 2 * 19, 31 + 3 * 19)
    for settings, equivalent in (
        ({"format.c2v": 7}, True),
        ({"format.c2v": 5}, False),
        ({"format.posterior": 9}, True),
        ({"format.posterior": 7}, False),
        ({"variable.adders": "saturating"}, True),
        ({"format.v2c": 7}, False),
    ):
        assert bool(why_equivalent(design, design.changed(settings), bounds)) == equivalent
