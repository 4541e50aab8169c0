"""What reports and refusals say of a user's likely slips."""

import pytest

import refmodel
from tests.comparison.hardware import MATRIX, Rig, small, text_of


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("notes"))


@pytest.mark.parametrize("by", ["cycle", "order"])
@pytest.mark.parametrize(
    ("kept", "note"),
    [
        (["c2v"], "The log has no v2c or posterior; add --memory c2v."),
        (["v2c", "posterior"], "The log has no c2v; add --memory v2c --memory posterior."),
    ],
)
def test_a_log_of_some_memories(rig, by, kept, note):
    lines = [x for x in rig.writes() if x[2] in kept]
    outcome = rig.log(lines, by=by, diagnose=True)
    assert (outcome.match, outcome.notes) == (False, [note])
    assert "Nothing explains" not in str(outcome)
    assert rig.log(lines, by=by, memories=kept).match


def test_a_log_cut_short_is_not_taken_for_one_memorys(rig):
    assert rig.log(rig.writes()[:9]).notes == []


def test_other_input_frames(rig):
    outcome = rig.hdf5(rig.datasets(frames=rig.frames[::-1]), diagnose=True)
    assert "The input frames differ" in str(outcome)
    assert "Nothing explains" not in str(outcome)
    misloaded = rig.datasets("/frames/llr", "/memories/channel")
    misloaded["/memories/channel"][0, 0, 0] ^= 1
    assert "input frames" not in str(rig.hdf5(misloaded))


@pytest.mark.parametrize(
    ("printed", "cause"), [(lambda x: x % 256, "unsigned"), (lambda x: "x", "never loaded")]
)
def test_a_known_cause_is_not_called_unexplained(rig, printed, cause):
    report = str(rig.log([[*x[:5], *map(printed, x[5:])] for x in rig.writes()], diagnose=True))
    assert cause in report
    assert "Nothing explains" not in report


def test_a_fault_that_misses_the_outputs_is_still_a_fault(rig):
    lines = rig.writes()
    next(x for x in lines if x[:3] == [2, 0, "c2v"])[5] += 1
    assert rig.log(lines, diagnose=True).notes[-1].endswith("--by outputs would miss it.")


@pytest.mark.parametrize(("shift", "given"), [(1, 0), (-1, 0), (5, 3)])
def test_a_shifted_log_has_its_first_cycle_named(rig, shift, given):
    lines = [[x[0], x[1] + shift, *x[2:]] for x in rig.writes()]
    report = str(rig.log(lines, cycle_offset=given))
    assert f"first c2v write of frame 0 is in its cycle {shift}, and the model's is in" in report
    assert f"--cycle-offset {shift}." in report


@pytest.mark.parametrize(("schedule", "units"), [("layered", 3), ("vertical", 4), ("flooding", 0)])
def test_a_write_away_from_home(run, tmp_path, schedule, units):
    rig = Rig(tmp_path, small(schedule), trace="memories")
    lines = rig.writes()
    line = next(x for x in lines if x[2:5] == ["posterior", 0, 2])
    line[5] += 1
    outcome = rig.log(lines)
    shown = run("show", "golden.h5", "--cycle", line[1]).stdout
    assert ("address is the slot: --memory posterior" in shown) == bool(units)
    if not units:
        assert outcome.notes == []
        return
    address, unit = divmod(outcome.first.column, units)
    assert f"2 is the write's slot. The value is stored at unit {unit}, address {address}," in str(
        outcome
    )
    stored = rig.datasets("/memories/posterior")
    stored["/memories/posterior"][line[1], unit, address] += 1
    outcome = rig.hdf5(stored)
    assert (outcome.first.unit, outcome.first.address, outcome.notes) == (unit, address, [])


def test_swapped_arguments(run, rig, tmp_path):
    (tmp_path / "good.log").write_text(text_of(rig.writes()))
    rig.hdf5({"/frames/hard": [[0] * MATRIX.columns]})
    for hardware in ("good.log", rig.folder / "rtl.h5"):
        assert "swap the two" in run("compare", hardware, rig.golden, status=2).stderr
    (tmp_path / "cut.h5").write_bytes(rig.golden.read_bytes()[:-500])
    for pair in (("good.log", "good.log"), ("cut.h5", rig.golden), ("absent.h5", rig.golden)):
        assert "swap" not in run("compare", *pair, status=2).stderr


@pytest.mark.parametrize(
    ("mangle", "cause"),
    [
        (lambda _: b"version https://git-lfs.github.com/spec/v1\nsize 9\n", "Git LFS pointer"),
        (lambda data: data.replace(b"\r\n", b"\n"), "line endings"),
        (lambda data: data.replace(b"\n", b"\r\n"), "line endings"),
        (lambda data: data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"), "line endings"),
    ],
)
def test_what_version_control_did_is_named(run, rig, tmp_path, mangle, cause):
    (tmp_path / "bad.h5").write_bytes(mangle(rig.golden.read_bytes()))
    for command in (["check"], ["show"], ["export"], ["compare", rig.golden]):
        assert cause in run(*command, "bad.h5", status=2).stderr
    with pytest.raises(refmodel.InputError, match=cause):
        refmodel.compare("bad.h5", rig.golden)
