"""Diagnosis of block-serial cores, on a code whose timetable is worked by hand.

Its layers use block columns 0, 1, 3 and 1, 2, 3. At a latency of 3, the reads are in cycles 0, 1, 2
and 6, 7, 8, and the writes in 4, 5, 6 and 10, 11, 12.
"""

import json

import numpy as np
import pytest

import refmodel
from tests.diagnose.test_files import CORE, diagnosed

FRAMES = np.random.default_rng(0).integers(-12, 25, (4, 20))
BLOCKS = [(0, 0, 0), (0, 1, 1), (0, 3, 2), (1, 1, 0), (1, 2, 3), (1, 3, 1)]


@pytest.fixture
def design(tmp_path):
    (tmp_path / "base.txt").write_text("0 1 -1 2\n-1 0 3 1\n")
    (tmp_path / "core.py").write_text(CORE)
    keys = {"code": tmp_path / "base.txt", "matrix.lifting": 5}
    keys |= {"datapath.file": tmp_path / "core.py"}
    keys |= {"decoder.schedule": "layered", "decoder.iterations": 3, "decoder.early_stop": False}
    keys |= {"hardware.architecture": "block-serial", "hardware.check_latency": 3}
    return refmodel.load_design(None, keys)


def unguarded(design, folder, reads, writes, period):
    blocks = [[*block, *cycles] for block, *cycles in zip(BLOCKS, reads, writes, strict=True)]
    (folder / "own.json").write_text(json.dumps({"period": period, "blocks": blocks}))
    keys = {"timetable": folder / "own.json", "stall": False, "bypass": 0}
    return design.changed({f"hardware.{key}": value for key, value in keys.items()})


@pytest.mark.parametrize("trace", ["writes", "io"])
def test_a_core_that_never_stalls(design, tmp_path, trace):
    hardware = design.changed({"hardware.stall": False})
    outcome = diagnosed(tmp_path, design, hardware, FRAMES, trace)
    assert "hardware.stall=false" in outcome.explained_by
    assert (
        "A stall is missing: block [1, 1, 0] is read in cycle 3, and does not see what block "
        "[0, 1, 1] writes to that block column in cycle 5."
    ) in str(outcome)


@pytest.mark.parametrize(
    ("first", "rest", "period", "label", "reader", "writer"),
    [
        (5, 7, 11, "block [1, 1, 0] is read before its stall is over", [1, 1, 0], [0, 1, 1]),
        (5, 6, 10, "the stall before block [1, 1, 0] is a cycle short", [1, 1, 0], [0, 1, 1]),
        (3, 4, 8, "the stall before block [1, 1, 0] is missing", [1, 1, 0], [0, 1, 1]),
        (6, 7, 10, "the stall between iterations is a cycle short", [0, 3, 2], [1, 3, 1]),
    ],
)
def test_one_stall(design, tmp_path, first, rest, period, label, reader, writer):
    reads, writes = [0, 1, 2, first, rest, rest + 1], [4, 5, 6, *range(rest + 3, rest + 6)]
    hardware = unguarded(design, tmp_path, reads, writes, period)
    outcome = diagnosed(tmp_path, design, hardware, FRAMES)
    assert outcome.explained_by == [label]
    assert f"A stall is missing: block {reader} is read" in outcome.notes[-1]
    assert f"does not see what block {writer} writes" in outcome.notes[-1]


def test_a_bypass_that_the_timetable_counts_on(design, tmp_path):
    hardware = unguarded(design, tmp_path, [0, 1, 2, 5, 6, 7], [4, 5, 6, 9, 10, 11], 9)
    outcome = diagnosed(tmp_path, design.changed({"hardware.bypass": 1}), hardware, FRAMES)
    assert outcome.explained_by == ["hardware.bypass=0"]
    assert "A bypass is missing: block [1, 1, 0] is read in cycle 5" in str(outcome)
    assert "what block [0, 1, 1] writes to that block column in cycle 5." in str(outcome)


@pytest.mark.parametrize("label", ["datapath.OFFSET=2", "hardware.write_back=accumulate"])
def test_a_stale_design(design, tmp_path, label):
    golden = design.changed({"hardware.stall": False})
    hardware = golden.changed(dict([label.split("=")]))
    assert diagnosed(tmp_path, golden, hardware, FRAMES).explained_by == [label]


def test_a_pruned_code(tmp_path):
    keys = {"code": "nr-bg2-z2", "rate_match.transmitted": 32, "rate_match.prune": True}
    keys |= {"decoder.schedule": "layered", "decoder.iterations": 2, "check.rule": "offset"}
    keys |= {"hardware.architecture": "block-serial", "hardware.check_latency": 4}
    golden = refmodel.load_design(None, keys)
    frames = np.random.default_rng(1).integers(-9, 25, (2, 104))
    hardware = golden.changed({"hardware.stall": False})
    outcome = diagnosed(tmp_path, golden, hardware, frames, "iterations")
    assert "hardware.stall=false" in outcome.explained_by
    assert "A stall is missing: block [1, " in str(outcome)
