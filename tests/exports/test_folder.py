"""A folder holds one whole export, and whatever else its owner keeps there."""

import errno
import itertools
import json
import os
from pathlib import Path

import pytest

from refmodel.exports.formats import packages
from tests.exports.exports import contents, golden, manifest, tables


@pytest.fixture
def earlier(run):
    """bench/, with an export and a file of the user's."""
    golden(trace="io")
    run("export", "golden.h5")
    Path("bench/tb.sv").write_text("mine")
    return contents("bench")


def test_a_different_export_replaces_every_earlier_file(run, earlier):
    assert "removed" in run("export", "golden.h5", "--format", "csv", "--frame", "2").stderr
    listed = {entry["name"] for entry in manifest()["files"]}
    assert set(contents("bench")) == {*listed, "manifest.json", "tb.sv"}
    assert not list(Path("bench").glob("*.hex"))


def test_another_format_of_the_same_export_joins_it(run, earlier):
    Path("bench/code_row.hex").write_text("cut")
    run("export", "golden.h5", "--format", "log")
    assert Path("bench/frames_llr.hex").read_bytes() == earlier["frames_llr.hex"]
    assert "frames_llr" in tables() and "code_row" not in tables()
    assert manifest()["files"][-1]["name"] == "writes.log"


@pytest.mark.parametrize("name", ["manifest.json", "frames_llr.hex"])
@pytest.mark.parametrize("text", ["mine", '{"files": []}', "[1]"])
def test_a_users_file_is_never_replaced(run, name, text):
    golden(trace="io")
    Path(name).write_text(text)
    before = contents(".")
    result = run("export", "golden.h5", "-o", ".", status=2)
    assert f"{name}: is not from an earlier export" in result.stderr
    assert contents(".") == before


def test_an_edited_manifest_reaches_nothing_outside_its_folder(run, earlier):
    Path("outside.txt").write_text("mine")
    edited = manifest()
    edited["files"].append({"name": "../outside.txt"})
    Path("bench/manifest.json").write_text(json.dumps(edited))
    run("export", "golden.h5", "--frame", "0")
    assert Path("outside.txt").read_text() == "mine"


def test_a_file_is_not_a_folder(run, earlier):
    assert "is a file" in run("export", "golden.h5", "-o", "golden.h5", status=2).stderr


def test_a_full_disk_changes_nothing(run, earlier, monkeypatch):
    def full(parameters):
        yield b"package"
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(packages, "vhdl_package", full)
    assert "no space left" in run("export", "golden.h5", "--frame", "0", status=2).stderr
    assert contents("bench") == earlier
    run("export", "golden.h5", "-o", "new/bench", status=2)
    assert not Path("new").exists()


def test_an_interruption_at_any_move_restores_the_earlier_export(run, monkeypatch):
    golden(trace="writes")
    run("export", "golden.h5", "--format", "log", "--format", "vcd")
    before, replace = contents("bench"), os.replace
    for failing in range(5):
        calls = itertools.count()

        def interrupted(source, target, calls=calls, failing=failing):
            if next(calls) == failing:
                # This is also what a power cut would leave.
                assert manifest()["complete"] == (failing == 0)
                raise KeyboardInterrupt
            replace(source, target)

        monkeypatch.setattr(os, "replace", interrupted)
        run("export", "golden.h5", "--format", "log", "--frame", "0", status=130)
        assert contents("bench") == before


def test_an_unfinished_export_can_be_run_again(run, earlier):
    names = [{"name": entry["name"]} for entry in manifest()["files"]]
    unfinished = {"format": manifest()["format"], "complete": False, "files": names}
    Path("bench/manifest.json").write_text(json.dumps(unfinished))
    Path("bench/frames_llr.hex").unlink()
    run("export", "golden.h5")
    assert contents("bench") == earlier


def test_a_coe_too_wide_for_xilinxs_generator_draws_a_notice(run):
    run("vectors", "--frames", 1, "--trace", "io", "-o", "golden.h5")
    assert "stops at 4,608; give --rom-pack" in run("export", "golden.h5", "--format=coe").stderr
    assert "4,608" not in run("export", "golden.h5", "--format=coe", "--rom-pack=value").stderr
