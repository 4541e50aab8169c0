"""The interpreter against the plain model."""

import numpy as np
import pytest

import refmodel
from refmodel.design.keys import SCHEDULES
from refmodel.engine.interpreter.operations import writes_to
from refmodel.engine.interpreter.program import Program
from refmodel.engine.interpreter.run import interpret
from refmodel.reference.decoder import decode_plain
from tests.datapath.recordings import DESIGNS, recording
from tests.helpers import assert_same_results
from tests.strategies import random_channel, random_design

STOPS = [
    {},
    {"decoder.first_test": 0},
    {"decoder.stop": "unchanged", "decoder.first_test": 0},
    {"decoder.stop": "on-the-fly"},
]


def assert_plain(design, seed, frames=4):
    channel = random_channel(seed, design, frames)
    assert_same_results(interpret(Program(design), channel)[0], decode_plain(design, channel))


@pytest.mark.parametrize("seed", range(28))
def test_every_schedule_and_stop_rule(seed):
    assert_plain(random_design(seed, SCHEDULES[seed % 7]).changed(STOPS[seed % 4]), seed)


PIPELINES = [
    {"hardware.architecture": "block-serial"},
    {"hardware.architecture": "block-serial", "hardware.stall": False, "hardware.bypass": 1},
    {"hardware.stall": False, "hardware.write_back": "accumulate"},
]


def pipelined(settings):
    keys = {"code": "nr-bg2-z2", "decoder.schedule": "layered", "decoder.iterations": 3}
    return refmodel.load_design(None, {**keys, "hardware.check_latency": 4, **settings})


@pytest.mark.parametrize("settings", PIPELINES)
def test_pipelines(settings):
    assert_plain(pipelined(settings), 1, 2)


def test_a_crc():
    keys = {"decoder.crc": "16", "decoder.stop": "crc", "decoder.iterations": 2}
    design = refmodel.load_design(None, {"code": "nr-bg2-z2", **keys})
    channel = np.vstack([np.full(104, 9), random_channel(0, design, 2)])
    result = interpret(Program(design), channel)[0]
    assert set(result.converged) == {True, False}
    assert_same_results(result, decode_plain(design, channel))


@pytest.mark.parametrize("settings", [{}, *PIPELINES])
def test_a_columns_last_write_is_its_posterior(settings):
    design = pipelined({**settings, "decoder.early_stop": False})
    channel = random_channel(3, design, 1)
    posterior = decode_plain(design, channel).posterior[0]
    for column in (0, 5, 103):
        writes = list(writes_to(Program(design), channel[0], 2, "posterior", column))
        assert len(writes) == design.code.matrix.column_weights[column]
        assert writes[-1][-1].result == posterior[column]


@pytest.mark.parametrize("name", DESIGNS)
def test_the_datapaths_of_real_decoders(data, tmp_path, name):
    design, case = recording(data, name, tmp_path)
    result = interpret(Program(design), case["llr"])[0]
    assert (
        result.iterations + ~result.converged * (name == "labrador") == case["iterations"]
    ).all()
    if "flag" in case:
        assert (result.hard[:, : case["hard"].shape[1]] == case["hard"]).all()
    else:
        assert (result.posterior == case["posterior"]).all()
