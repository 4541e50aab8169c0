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
from refmodel.reference.result import Result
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


def assert_decodes_as_the_plain_model(design, channel, *counts):
    """On so many frames drawn from these, so that lanes change frames at every iteration."""
    plain = decode_plain(design, channel)
    for count in counts:
        drawn = np.random.default_rng(count).integers(len(channel), size=count)
        expected = Result(*(each[drawn] for each in vars(plain).values()))
        assert_same_results(decode(design, channel[drawn]), expected)


def assert_equal_on_a_random_file(seed, schedule):
    design = design_with_random_file(seed, schedule)
    channel = random_channel(seed, design, 12)
    assert_decodes_as_the_plain_model(design, channel, [3, 17, 67, 300][seed % 4])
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


# All that a frame has of its own, which must neither leak into its lane's next nor be disturbed.
REMEMBERING = """
ROM = [k * 5 % 63 - 31 for k in range(63)]

def load(channel):
    return dict(posterior=ROM[channel + 31], v2c=channel)

def check(v2c, c2v, state, iteration):
    new = [v2c[k - 1] - c2v[k] // 2 + state[k] - iteration for k in range(len(v2c))]
    return dict(c2v=new, state=[s + 1 for s in state], tally=[v2c[0] & 1])

def decide(posterior, previous):
    return dict(hard=(posterior < 0) != previous)

def stop(history, changed, iteration):
    stop = (history[0][0] + history[1][0] + changed + iteration) % 4 == 0
    return dict(stop=stop, converged=history[2][0] < 0)
"""


@pytest.mark.parametrize(("schedule", "first_test"), [("layered", 0), ("flooding", 2)])
def test_lanes_at_different_iterations(schedule, first_test):
    decoder = {"schedule": schedule, "first_test": first_test, "iterations": 7}
    design = with_file(random_matrix(1, 4, 9, 0.5), REMEMBERING, **decoder)
    channel = random_channel(0, design, 50)
    assert {first_test, 4, 7} < set(decode_plain(design, channel).iterations.tolist())
    assert_decodes_as_the_plain_model(design, channel, 500)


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
    assert_decodes_as_the_plain_model(design, channel, 1, 198)
    assert_steps_as_the_plain_model(design, channel[3])


def test_the_float_twin_of_a_file_is_sum_product_with_the_same_schedule_and_stop_rule():
    decoder = {"schedule": "layered", "stop": "on-the-fly", "iterations": 4}
    design = with_file(random_matrix(2, 7, 13), COUNTED, **decoder)
    twin = design_on(design.code.matrix, {"check.rule": "sum-product", "decoder": decoder})
    llr = np.random.default_rng(0).normal(2, 2, (9, 13))
    fast, plain = decode_float(design, llr), decode_plain_float(twin, llr)
    np.testing.assert_allclose(fast.posterior, plain.posterior, rtol=1e-9, atol=1e-9)
    assert fast.iterations.tolist() == plain.iterations.tolist()
