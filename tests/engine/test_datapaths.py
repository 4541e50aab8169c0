"""The engine on users' datapaths, beside the plain model."""

import numpy as np
import pytest

from refmodel import decode
from refmodel.design.keys import SCHEDULES
from refmodel.engine.stepper import Stepper
from refmodel.reference.decoder import decode_plain, iterate
from refmodel.reference.units import Frame
from tests.datapath.random_files import design_with_random_file
from tests.helpers import assert_same_results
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
@pytest.mark.parametrize("seed", range(3))
def test_random_files(schedule, seed, monkeypatch):
    seed += 3 * SCHEDULES.index(schedule)
    monkeypatch.setenv("REFMODEL_CPU", "generic" if seed % 5 == 0 else "native")
    assert_equal_on_a_random_file(seed, schedule)
