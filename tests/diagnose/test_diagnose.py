"""Diagnosis: the hardware is a nearby design, and only its values say which."""

import dataclasses
import json

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.corners.mutations import slips
from refmodel.diagnose import trial
from refmodel.hardware import timing_for
from tests.comparison.hardware import Rig, channels, small, writes_of
from tests.helpers import WORKED_EXAMPLE, design_on


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("rig"), frames=channels(8))


def settings_of(label):
    return dict(pair.split("=") for pair in label.split())


@pytest.mark.parametrize(
    "label",
    [
        "check.rounding=nearest",
        "check.beta=5/4",
        "check.rule=offset",
        "format.channel=5",
        "format.message=5",
        "format.v2c=7",
        "format.posterior=6",
        "format.posterior=4",
        "format.message=3",
        "decoder.iterations=1",
        "format.range=full format.most_negative=wrap",
        "decoder.iterations=4",
        "decoder.early_stop=false",
        "hardware.check_latency=2",
        "hardware.variable_latency=3",
        "hardware.stop_latency=2",
        "hardware.order=greedy",
    ],
)
def test_a_log_names_its_setting_and_only_settings_that_reproduce_it(rig, label):
    def log_of(slip):
        slipped = rig.design.changed(settings_of(slip))
        word = slipped.format.of("channel")
        return writes_of(slipped, rig.frames.clip(word.low, word.high))

    lines = log_of(label)
    found = rig.log(lines, diagnose=True).explained_by
    assert label in found
    assert all(log_of(each) == lines for each in found if each != label)


@pytest.mark.parametrize("prefix", ["/", "/iterations", "/memories/v2c", "/frames/posterior"])
def test_any_datasets_will_do(rig, prefix):
    datasets = rig.datasets(prefix, changes={"check.rounding": "ceil"})
    assert rig.hdf5(datasets, diagnose=True).explained_by == ["check.rounding=ceil"]


@pytest.mark.parametrize(
    "label", ["variable.adders=saturating", "variable.subtract_from=posterior"]
)
def test_the_adders(tmp_path, label):
    rig = Rig(tmp_path, small(changes={"format.posterior": 6}))
    assert label in rig.log(rig.writes(settings_of(label)), diagnose=True).explained_by


def test_phases_that_do_not_overlap(tmp_path):
    rig = Rig(tmp_path, small(changes={"hardware.order": "greedy"}))
    lines = rig.writes({"hardware.overlap": False})
    assert rig.log(lines, diagnose=True).explained_by == ["hardware.overlap=false"]


def test_the_zero_convention(tmp_path):
    rig = Rig(tmp_path, frames=np.zeros((1, 23), int))
    datasets = rig.datasets("/frames/hard", changes={"variable.zero_is": 1})
    assert rig.hdf5(datasets, diagnose=True).explained_by == ["variable.zero_is=1"]


def test_a_layered_posterior_takes_its_difference_along():
    design = small("layered", {"format.difference": 8})
    found = {slip.label: slip for slip in slips(design)}
    assert found["format.posterior=7"].design(design).format.difference == 7
    assert found["format.posterior=7 format.difference=8"].design(design).format.difference == 8
    assert not any(label.startswith(("variable.adders", "hardware.order")) for label in found)


def test_the_files_own_design_is_never_believed(rig, tmp_path):
    other = tmp_path / "other.h5"
    refmodel.write_vectors(other, rig.design.changed({"check.rounding": "ceil"}), rig.frames)
    with h5py.File(other, "r+") as file:
        file.attrs["design"] = file.attrs["design"].replace("ceil", "nearest")
    assert refmodel.compare(rig.golden, other, diagnose=True).explained_by == [
        "check.rounding=ceil"
    ]


def test_nothing_explains_one_wrong_value(rig):
    lines = rig.writes()
    next(x for x in lines if x[:3] == [2, 0, "c2v"])[5] += 1
    outcome = rig.log(lines, diagnose=True)
    assert (outcome.explained_by, outcome.explained_together) == ([], [])
    assert "Nothing explains it" in str(outcome)


def test_a_setting_that_explains_only_a_part_is_not_listed(rig):
    lines = rig.writes({"check.rounding": "nearest"})
    lines[-1][5] += 1
    outcome = rig.log(lines, diagnose=True)
    assert outcome.explained_by == []
    assert f"nearest explains only as far as frame 7, cycle {lines[-1][1]}" in outcome.notes[0]


def test_no_setting_explains_frames_too_few_or_too_many(rig):
    lines = rig.writes({"check.rounding": "nearest"})
    outcome = rig.log([*lines, [8, 0, "c2v", 0, 0, 1]], diagnose=True)
    assert (outcome.explained_by, "nearest explains only" in outcome.notes[-1]) == ([], True)
    assert "cut short" in rig.log(rig.writes()[:9], diagnose=True).notes[0]


@pytest.mark.parametrize("offset", [1, -2, 1000])
def test_a_cycle_offset(rig, offset):
    lines = [[x[0], x[1] + offset, *x[2:]] for x in rig.writes()]
    assert rig.log(lines, diagnose=True).explained_by == [f"cycle.offset={offset}"]
    assert rig.log(lines, cycle_offset=offset).match


@pytest.mark.parametrize("each_frame", [False, True])
def test_a_cycle_offset_in_datasets(rig, each_frame):
    datasets = rig.datasets("/writes", "/frames")
    starts = datasets["/frames/first_cycle"].copy()
    for path in [path for path in datasets if path.startswith("/writes")]:
        idle = -1 if path.endswith("address") else 0
        datasets[path] = np.insert(datasets[path], starts if each_frame else 0, idle, axis=0)
    datasets["/frames/first_cycle"] += np.arange(8) * each_frame
    datasets["/frames/cycles"] += each_frame
    assert rig.hdf5(datasets, diagnose=True).explained_by == ["cycle.offset=1"]


def test_the_llr_sign_either_way(rig):
    mirrored = [x[:5] + [-value for value in x[5:]] for x in rig.writes()]
    for lines in (mirrored, writes_of(rig.design, -rig.frames)):
        assert rig.log(lines, diagnose=True).explained_by == ["llr.sign=inverted"]
    assert rig.log(mirrored, negate=True).match
    outcome = rig.hdf5(rig.datasets(frames=-rig.frames), diagnose=True)
    assert (outcome.first.memory, outcome.explained_by) == ("channel", ["llr.sign=inverted"])


@pytest.mark.parametrize(
    "label", ["quantiser.rounding=floor", "format.channel=7", "format.fraction=2"]
)
def test_another_quantiser_shows_in_the_inputs(tmp_path, label):
    llr = np.random.default_rng(0).normal(4, 7, (4, 23))
    rig = Rig(tmp_path, frames=refmodel.quantise(small(), llr))
    frames = refmodel.quantise(small(changes=settings_of(label)), llr)
    datasets = rig.datasets(changes=settings_of(label), frames=frames)
    assert rig.hdf5(datasets, diagnose=True).explained_by[0] == label


def test_other_frames_are_not_explained(rig):
    assert rig.hdf5(rig.datasets(frames=channels(8, seed=9)), diagnose=True).explained_by == []


def test_codewords_that_the_golden_file_lacks_are_passed_over(rig):
    datasets = rig.datasets("/writes", "/frames")
    datasets["/frames/codeword"] = np.zeros_like(datasets["/frames/hard"])
    datasets["/writes/c2v/data"][datasets["/frames/first_cycle"][2], 0, 0] += 1
    outcome = rig.hdf5(datasets, diagnose=True)
    assert (outcome.first.frame, outcome.first.memory) == (2, "c2v")
    assert outcome.notes[-1].endswith("--by outputs would miss it.")


def test_no_setting_explains_another_codeword(tmp_path):
    frames, sent = np.full((1, 23), 9), np.zeros((1, 23), int)
    for name in ("golden.h5", "rtl.h5"):
        refmodel.write_vectors(tmp_path / name, small(), frames, codeword=sent)
    with h5py.File(tmp_path / "rtl.h5", "r+") as file:
        file["/frames/codeword"][0, 3] = 1
    outcome = refmodel.compare(tmp_path / "golden.h5", tmp_path / "rtl.h5", diagnose=True)
    assert (outcome.first.memory, outcome.first.column) == ("codeword", 3)
    assert (outcome.explained_by, outcome.explained_together) == ([], [])


def test_a_pipeline_stage_that_the_schedule_does_not_allow_for(rig):
    late = rig.design.changed({"hardware.check_latency": 2})
    timing = timing_for(late, timing_for(rig.design).schedule)
    lines = writes_of(late, rig.frames, timing)
    outcome = rig.log(lines, diagnose=True)
    assert outcome.explained_by == ["hardware.check_latency=2"]
    assert "before it is written" in outcome.notes[0]


@pytest.mark.parametrize(
    "label", ["check.alpha=27/32", "check.rule=table check.table=[0,0,1,2,3,3,4,9,6]"]
)
def test_a_rule_is_fitted(tmp_path, label):
    design = small(changes={"check.rule": "normalised", "format.v2c": 4 if "[" in label else 6})
    rig = Rig(tmp_path, design, channels(8))
    lines = rig.writes(settings_of(label))
    (found,) = rig.log(lines, diagnose=True).explained_by
    assert found.split("=")[0] == label.split("=")[0]
    assert rig.writes(settings_of(found)) == lines


def test_two_settings_are_listed_apart(rig):
    lines = rig.writes({"check.rounding": "nearest", "format.posterior": 6})
    outcome = rig.log(lines, diagnose=True)
    assert outcome.explained_by == []
    assert outcome.explained_together == [["check.rounding=nearest", "format.posterior=6"]]


def test_a_pair_is_listed_with_each_setting_that_the_frames_cannot_tell_apart(rig):
    lines = rig.writes({"format.v2c": 5, "decoder.iterations": 4})
    found = [sorted(each) for each in rig.log(lines, diagnose=True).explained_together]
    assert sorted(found) == [["decoder.iterations=4", f"format.{x}=5"] for x in ("message", "v2c")]


def test_a_stall_is_told_from_wrong_values(rig):
    lines = [[x[0], x[1] + (x[1] > 2), *x[2:]] for x in rig.writes()]
    assert rig.log(lines, diagnose=True).notes[-1].endswith("compare with --by order.")


def test_dropping_guesses_by_one_operation_loses_none(rig, monkeypatch):
    logs = [
        rig.writes(settings_of(x)) for x in ("format.c2v=5", "format.v2c=5", "format.range=full")
    ]
    quick = [dataclasses.asdict(rig.log(lines, diagnose=True)) for lines in logs]
    monkeypatch.setattr(trial, "witness", lambda *_: None)
    assert [dataclasses.asdict(rig.log(lines, diagnose=True)) for lines in logs] == quick
    assert all(outcome["explained_by"] for outcome in quick)


def test_a_saved_order_with_a_spare_slot_meets_orders_without_one(tmp_path):
    order = {"check_rows": [[0, 1], [2, 3]], "variable_columns": [[0, 1, 2], [3, 4, 5], [-1] * 3]}
    (tmp_path / "order.json").write_text(json.dumps(order))
    design = design_on(WORKED_EXAMPLE[0], {"hardware.order": tmp_path / "order.json"})
    for name, rule in (("a.h5", "m-nmsa"), ("b.h5", "min-sum")):
        changed = design.changed({"check.rule": rule})
        refmodel.write_vectors(tmp_path / name, changed, [[6, -2, 5, 15, 3, 4]])
    found = refmodel.compare(tmp_path / "a.h5", tmp_path / "b.h5", diagnose=True)
    assert "check.rule=min-sum" in found.explained_by
