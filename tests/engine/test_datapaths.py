"""The engine on users' datapaths, beside the plain model."""

import numpy as np
import pytest

from refmodel import decode, decode_float, load_design
from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.datapath.source import Source
from refmodel.design.keys import SCHEDULES
from refmodel.engine.stepper import Stepper
from refmodel.reference.decoder import decode_plain, decode_plain_float, iterate
from refmodel.reference.units import Frame
from tests.datapath.random_files import design_with_random_file
from tests.helpers import assert_same_results, design_on, random_matrix
from tests.strategies import random_channel


def assert_steps_as_the_plain_model(design, channel):
    frame, stepper = Frame(design, channel.tolist()), Stepper(design, counting=True)
    for plain, fast in zip(iterate(frame), stepper.tests(channel), strict=True):
        for name in ("iterations", "hard", "converged", "ends"):
            np.testing.assert_array_equal(getattr(fast, name), getattr(plain, name), name)
        for name, cells in stepper.memories.items():
            assert cells.tolist() == [*getattr(frame, name), 0], name


def assert_equal_on_a_random_file(seed, schedule):
    design = design_with_random_file(seed, schedule)
    channel = random_channel(seed, design, [3, 17, 17, 67][seed % 4])
    assert_same_results(decode(design, channel), decode_plain(design, channel))
    assert_steps_as_the_plain_model(design, channel[0])


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("seed", range(2))
def test_random_files(schedule, seed, monkeypatch):
    seed += 2 * SCHEDULES.index(schedule)
    monkeypatch.setenv("REFMODEL_CPU", "generic" if seed % 5 == 0 else "native")
    assert_equal_on_a_random_file(seed, schedule)


# Each edge is treated in its own way, and sees what its row's other edges were last sent.
LOPSIDED = """
def check(v2c, c2v, state, column_weights):
    new = [v2c[k - 1] - c2v[k - 1] // 2 + k * w for k, w in enumerate(column_weights)]
    return dict(c2v=new, state=[s + state[0] + 1 for s in state], tally=[sum(state)])

def stop(tally, history):
    return dict(stop=(tally[0] + history[1][0]) % 3 == 0)
"""
COUNTED = """
from refmodel.datapath import clip, wrap

def layer(posterior, c2v):
    small = [clip(p, -2, 3) if p != 9 else p for p in posterior]
    turned = [wrap(p, 3) for p in posterior]
    return dict(c2v=small, posterior=[40 * x for x in turned])
"""


def with_file(matrix, text, **decoder):
    return design_on(matrix, {"datapath.file": Source("a.py", text), "decoder": decoder})


@pytest.mark.parametrize("schedule", ["vertical", "adaptive-2"])
def test_a_check_whose_edges_differ_and_depend_on_each_other(schedule):
    decoder = {"schedule": schedule, "group": 4, "threshold": 9, "iterations": 5}
    design = with_file(random_matrix(1, 4, 9, 0.5), LOPSIDED, **decoder)
    channel = random_channel(0, design, 40)
    assert_same_results(decode(design, channel, threads=2), decode_plain(design, channel))
    assert_steps_as_the_plain_model(design, channel[0])


def test_a_files_clips_and_wraps_are_counted_by_name_where_they_are_reached():
    stepper = Stepper(with_file(np.ones((1, 6)), COUNTED, schedule="layered"), counting=True)
    stepper.load(np.array([-5, -3, 0, 3, 4, 9]))
    stepper.iterate()
    counts = {name: each.tolist() for name, each in stepper.counts.items() if each.any()}
    # The wrapped values are 3, -3, 0, 3, -4 and 1.
    assert counts == {
        "small": [5, 2, 1],
        "turned": [6, 1, 2],
        "c2v": [6, 0, 0],
        "posterior": [6, 1, 0],
    }


@pytest.mark.parametrize("schedule", ["layered", "flooding", "vertical", "adaptive-1"])
def test_a_crc_on_a_pruned_code_with_frames_of_no_iteration(schedule):
    decoder = {"schedule": schedule, "group": 40, "threshold": 1, "iterations": 3}
    decoder |= {"stop": "crc", "crc": "16", "first_test": 0}
    matching = {"transmitted": 130, "prune": True}
    keys = {"code": "nr-bg2-z8", "rate_match": matching, "variable.zero_is": 1}
    design = load_design(None, {**keys, "decoder": decoder})
    codewords = Drawn(Link.of(design, 0.0), 0, 6).codeword
    noise = np.random.default_rng(0).normal(size=codewords.shape) * np.arange(6)[:, None]
    channel = (5 - 10.0 * codewords + noise).round().astype(np.int8)
    expected = decode_plain(design, channel)
    assert design.code.dropped.any() and {0, 3} < set(expected.iterations.tolist())
    for frames in (slice(1), np.arange(198) % 6):
        assert_same_results(
            decode(design, channel[frames]),
            type(expected)(*(x[frames] for x in vars(expected).values())),
        )
    assert_steps_as_the_plain_model(design, channel[3])


def test_the_float_twin_of_a_file_is_sum_product_with_the_same_schedule_and_stop_rule():
    decoder = {"schedule": "layered", "stop": "on-the-fly", "iterations": 4}
    design = with_file(random_matrix(2, 7, 13), COUNTED, **decoder)
    twin = design_on(design.code.matrix, {"check.rule": "sum-product", "decoder": decoder})
    llr = np.random.default_rng(0).normal(2, 2, (9, 13))
    fast, plain = decode_float(design, llr), decode_plain_float(twin, llr)
    np.testing.assert_allclose(fast.posterior, plain.posterior, rtol=1e-9, atol=1e-9)
    assert fast.iterations.tolist() == plain.iterations.tolist()
