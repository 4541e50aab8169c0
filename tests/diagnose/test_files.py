"""Diagnosis of a user's datapath, of stop rules, and of real decoders."""

import h5py
import numpy as np
import pytest

import refmodel
from refmodel.corners.mutations import slips
from refmodel.corners.sites import probes_of
from tests.comparison.hardware import Rig, channels, small
from tests.datapath.recordings import recording

CORE = """from refmodel.datapath import clip, min_of_others, odd_of_others

OFFSET = 1


def layer(posterior, c2v):
    t = [clip(p - r, -31, 31) for p, r in zip(posterior, c2v)]
    least = min_of_others([abs(x) for x in t])
    odd = odd_of_others([x < 0 for x in t])
    size = [max((7 * m >> 3) - OFFSET, 0) for m in least]
    new = [-g if flip else g for g, flip in zip(size, odd)]
    return dict(c2v=new, posterior=[x + r for x, r in zip(t, new)])
"""
STOP = "def stop(syndrome):\n    return dict(stop=syndrome < 3)\n"


def with_file(folder, text, **keys):
    folder.mkdir(exist_ok=True)
    (folder / "core.py").write_text(text)
    return small("layered", {"datapath.file": folder / "core.py", **keys})


def diagnosed(folder, golden, hardware, frames, trace="writes"):
    refmodel.write_vectors(folder / "golden.h5", golden, frames, trace="io")
    refmodel.write_vectors(folder / "rtl.h5", hardware, frames, trace=trace)
    return refmodel.compare(folder / "golden.h5", folder / "rtl.h5", diagnose=True)


@pytest.mark.parametrize(
    ("right", "wrong", "label", "trace"),
    [
        ("OFFSET = 1", "OFFSET = 2", "datapath.OFFSET=2", "writes"),
        ("x < 0", "x <= 0", "core.py, line 9: `x < 0` becomes `x <= 0`", "writes"),
        ("7 * m >> 3", "7 * m + 4 >> 3", "line 10: `7 * m >> 3` becomes `7 * m + 4 >> 3`", "io"),
        ("clip(p - r, -31, 31)", "p - r", "line 7: `clip(p - r, -31, 31)` becomes `p - r`", "io"),
    ],
    ids=["a constant", "a comparison", "a rounding", "a missing clip"],
)
def test_a_change_to_the_file_is_named_with_its_line(tmp_path, right, wrong, label, trace):
    golden = with_file(tmp_path / "golden", CORE)
    hardware = with_file(tmp_path / "rtl", CORE.replace(right, wrong))
    if "<" in right:  # a zero's sign shows only where the least magnitude of 0 still sends some
        golden, hardware = (each.changed({"datapath.OFFSET": -1}) for each in (golden, hardware))
    outcome = diagnosed(tmp_path, golden, hardware, channels(8), trace)
    assert any(each.endswith(label) for each in outcome.explained_by), outcome
    assert ("OFFSET is the constant of core.py, line 3." in outcome.notes) == ("OFFSET" in right)


def test_the_scoreboard_speaks_in_the_files_names_and_lines(tmp_path):
    design = with_file(tmp_path, CORE)
    rig = Rig(tmp_path, design, channels(1), trace="io")
    with refmodel.Scoreboard(design) as board:
        board.add_frame(rig.frames[0])
        for frame, cycle, memory, unit, address, *values in rig.writes({"datapath.OFFSET": 0}):
            if memory != "v2c":
                board.write(frame, cycle, memory, unit, address, values)
        with pytest.raises(
            AssertionError, match=r"(?s)core.py, line 10: size\[\d\] = max.*datapath.OFFSET=0"
        ):
            board.check()


@pytest.mark.parametrize(("ours", "theirs"), [(0, 1), (1, 0)])
def test_frames_of_no_iteration(tmp_path, ours, theirs):
    golden, hardware = (small("layered", {"decoder.first_test": k}) for k in (ours, theirs))
    outcome = diagnosed(tmp_path, golden, hardware, np.vstack([[9] * 23, channels(3)]))
    assert outcome.explained_by == [f"decoder.first_test={theirs}"]
    assert outcome.notes[-1] == "The hardware differs from the design only in when it stops."
    assert f"The hardware ran frame 0 for {theirs} iteration" in str(outcome)


def test_a_fault_after_a_frame_of_no_iteration(tmp_path):
    golden = small("layered", {"decoder.first_test": 0})
    hardware = golden.changed({"check.rounding": "ceil"})
    outcome = diagnosed(tmp_path, golden, hardware, np.vstack([[9] * 23, channels(3)]))
    assert (outcome.first.frame, outcome.explained_by) == (1, ["check.rounding=ceil"])


def test_a_stop_rule_that_no_setting_gives(tmp_path):
    outcome = diagnosed(tmp_path, small("layered"), with_file(tmp_path, STOP), channels(16), "io")
    assert outcome.explained_by == outcome.explained_together == []
    assert "differs only in when it stops: later in 0, and sooner in" in outcome.notes[-1]
    assert "Nothing explains it" not in str(outcome)


def test_one_mode_of_a_stream(run, run_json, tmp_path):
    modes = '[[modes]]\ncode = "nr-bg2-z2"\n[[modes]]\ncode = "nr-bg2-z3"\n'
    head = 'decoder = { schedule = "layered", iterations = 2 }\ncheck.rule = "offset"\n'
    (tmp_path / "d.toml").write_text(head + modes)
    for name, offset in (("golden.h5", 1), ("rtl.h5", 2)):
        run("vectors", "d.toml", "--frames", 2, "--set", f"check.offset={offset}", "-o", name)
    report = run("compare", "golden.h5", "rtl.h5", "--diagnose", status=1).output
    assert "did in mode 0 is reproduced by this setting:\n  check.offset=2" in report
    assert "--mode N" in run("vectors", "d.toml", "--corners", status=2).stderr


def against_recording(data, folder, name, keys):
    design, case = recording(data, name, folder)
    refmodel.write_vectors(folder / "golden.h5", design.changed(keys), case["llr"], trace="io")
    with h5py.File(folder / "dump.h5", "w") as file:
        for each in case.keys() & {"hard", "iterations"}:
            file[f"/frames/{each}"] = case[each]
        if "flag" not in case:
            file["/frames/posterior"] = case["posterior"]
    return refmodel.compare(folder / "golden.h5", folder / "dump.h5", diagnose=True)


def test_a_real_core_that_tests_before_its_first_iteration(data, tmp_path):
    outcome = against_recording(data, tmp_path, "galen-ar4ja", {"decoder.first_test": None})
    assert outcome.explained_by == ["decoder.first_test=0"]
    assert outcome.notes[-1] == "The hardware differs from the design only in when it stops."


def test_a_real_decoder_with_a_stop_rule_of_its_own(data, tmp_path):
    outcome = against_recording(data, tmp_path, "xdsopl-layered", {"datapath.file": None})
    assert "differs only in when it stops: later in 2, and sooner in 0" in outcome.notes[-1]


DECIDE = """def decide(posterior, previous):
    return dict(hard=posterior < 0, tally=[(posterior < 0) != previous])
"""


def test_two_equal_expressions_on_a_line_are_told_apart(tmp_path):
    golden = with_file(tmp_path / "golden", DECIDE)
    hardware = with_file(tmp_path / "rtl", DECIDE.replace("<", "<=", 1))
    label = "core.py, line 2, column {}: `posterior < 0` becomes `posterior <= 0`"
    assert {label.format(22), label.format(45)} <= {slip.label for slip in slips(golden)}
    found = diagnosed(tmp_path, golden, hardware, np.zeros((1, 23), int), "io").explained_by
    assert label.format(22) in found and label.format(45) not in found


def test_two_equal_corners_on_a_line_are_told_apart(tmp_path):
    text = "def decide(posterior):\n"
    text += "    return dict(hard=min(posterior, 3) < 0, tally=[min(posterior, 3)])"
    datapath = with_file(tmp_path, text).datapath
    names = {probe.name for probe in probes_of(datapath, datapath.graphs("decide")[0])}
    assert names == {
        f"core.py, line 2, column {k}: `min(posterior, 3)` takes its limit" for k in (22, 52)
    }
