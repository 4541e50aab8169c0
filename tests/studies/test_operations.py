from dataclasses import astuple

import numpy as np
import pytest

from refmodel.channel.frames import Batch, HeldFrames
from refmodel.channel.noise import NoisyFrames
from refmodel.codes.construction.random import regular
from refmodel.studies.operations import grouping_operations
from tests.helpers import design_on

ADAPTIVE = {"decoder.schedule": "adaptive-2", "decoder.threshold": 2}


@pytest.fixture(scope="module")
def design():
    return design_on(regular(96, 3, 6, four_cycles=False), ADAPTIVE)


def test_one_wrong_bit_is_a_group_of_its_own(design):
    channel = np.full((2, 96), 20, np.int8)
    channel[1, 7] = -1
    (only,) = grouping_operations(design, HeldFrames(Batch(channel)))
    # The clean frame compares 96 columns. The other also has 3 failed checks, then 95 columns.
    assert astuple(only) == (1, 2, 2, (1 + 2) / 2, 18 / 2, (95 + 95 + 94) / 2)


def test_each_iteration_is_sampled_from_the_first_frames_that_reach_it(design):
    (batch,) = NoisyFrames(design, 2.0, 0, 12).batches()
    alone = [grouping_operations(design, HeldFrames(Batch(frame[None]))) for frame in batch.channel]
    found = grouping_operations(design, HeldFrames(batch), sample=3)
    assert len(found) == max(map(len, alone)) > 2
    for i, iteration in enumerate(found):
        reached = [each[i].comparisons for each in alone if len(each) > i]
        assert (iteration.reached, iteration.comparisons) == (len(reached), np.mean(reached[:3]))
    assert grouping_operations(design, HeldFrames(batch), sample=3, only=(2, 3)) == found[1:3]


def test_the_command(run, run_json):
    flags = [f"--set={key}={value}" for key, value in ADAPTIVE.items()]
    report = run_json("measure", "--code=ccsds-tc-128", *flags, "--ebn0=20", "--random-groups=1")
    assert report["random_groups"] == [{"rows": 1, "average_check_number": 1}]
    assert [(row["reached"], row["comparisons"]) for row in report["grouping"]] == [(8, 127)]
    assert "127.0" in run("measure", "--code=ccsds-tc-128", *flags, "--ebn0=20").stdout
    fixed = run("measure", "--frames=3")
    assert f"{2376 / 648:.4f}" in fixed.stdout
    assert "no frames are decoded" in fixed.stderr
    assert "has 324 rows" in run("measure", "--random-groups=325", status=2).stderr
