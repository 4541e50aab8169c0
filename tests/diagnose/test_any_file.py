"""Diagnosis of every kind of hardware file, in every way of comparing."""

import numpy as np
import pytest

import refmodel
from refmodel.comparison.matching.scope import MODES
from tests.comparison.hardware import Rig, channels, small, text_of
from tests.comparison.waves import compare_waves

SLIP = {"check.rounding": "ceil"}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("any"), small("layered"), channels(3), trace="io")


def bits(rig, result, **options):
    return rig.log(text_of(result.hard.astype(int)).encode(), **options)


def information(rig, result, **options):
    hard = result.hard[:, rig.design.code.information]
    return rig.log(text_of(hard.astype(int)).encode(), bits="information", **options)


def hard(rig, result, **options):
    return rig.hdf5({"/frames/hard": result.hard.astype(np.uint8)}, **options)


def snapshots(rig, _, **options):
    return rig.hdf5(rig.datasets("/iterations", changes=SLIP), **options)


def results(rig, result, **options):
    lines = [[f, 0, "hard", 0, 0, *row] for f, row in enumerate(result.hard.astype(int))]
    lines += [[f, 0, "iterations", 0, 0, count] for f, count in enumerate(result.iterations)]
    return rig.log(lines, **options)


def waveform(rig, _, **options):
    return compare_waves(rig, rig.writes(SLIP), **options)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((bits, {"by": by}) for by in MODES),
        (information, {"frames": range(1)}),
        (hard, {}),
        (snapshots, {"frames": range(2, 3)}),
        (results, {"by": "outputs", "ignore_stop": True}),
        (waveform, {"by": "layer", "ignore_stop": True, "frames": range(1, 3)}),
    ],
)
def test_the_slip_is_named(rig, kind, options):
    result = refmodel.decode(rig.design.changed(SLIP), rig.frames)
    assert "check.rounding=ceil" in kind(rig, result, diagnose=True, **options).explained_by


@pytest.mark.parametrize("stops", [False, True])
def test_a_core_that_takes_two_cycles_a_layer(rig, tmp_path, stops):
    (tmp_path / "stop.py").write_text(
        "def stop(iteration):\n    return dict(stop=iteration == 2)\n"
    )
    changes = SLIP | {"datapath.file": tmp_path / "stop.py"} if stops else SLIP
    lines = [[frame, 2 * cycle, *rest] for frame, cycle, *rest in rig.writes(changes)]
    counts = refmodel.decode(rig.design.changed(changes), rig.frames).iterations
    lines += [[f, 0, "iterations", 0, 0, count] for f, count in enumerate(counts)]
    report = str(rig.log(lines, diagnose=True))
    assert "3 frames tried is right once you make this change: check.rounding=ceil" in report
    assert f"values with --by iteration{' --ignore-stop' * stops}." in report
    assert "only" not in report and "Nothing explains it" not in report
