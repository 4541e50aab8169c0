"""`refmodel compare`: its status, its JSON and its refusals."""

import h5py
import pytest

from tests.comparison.hardware import Rig, small, text_of


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


def test_a_match_and_a_mismatch(run, run_json, rig, tmp_path):
    good, bad = rig.writes(), rig.writes({"check.rounding": "nearest"})
    (tmp_path / "good.log").write_text(text_of(good))
    (tmp_path / "bad.log").write_text(text_of(bad))
    assert f"4 of 4 frames: {len(good):,} writes" in run("compare", "golden.h5", "good.log").stdout
    matched = run_json("compare", "golden.h5", "good.log", "--diagnose", "--frames", "0,2:")
    assert (matched["match"], matched["first"], matched["explained_by"]) == (True, None, [])
    assert matched["compared"]["frames"] == 3

    result = run_json("compare", "golden.h5", "bad.log", "--diagnose", status=1)
    assert (result["match"], result["explained_by"]) == (False, ["check.rounding=nearest"])
    keys = ("frame", "cycle", "iteration", "memory", "row", "column", "expected", "actual")
    last_of_row_0 = [0, 0, 0, "c2v", 0, 19, good[0][-1], bad[0][-1]]
    assert good[0][:-1] == bad[0][:-1]
    assert [result["first"][key] for key in keys] == last_of_row_0
    report = run("compare", "golden.h5", "bad.log", status=1).stdout
    assert all(words in report for words in ("cycle 0", "row 0, column 19", "zmin", "--diagnose"))


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_what_export_writes_is_a_match(run, run_json, tmp_path, schedule):
    Rig(tmp_path, small(schedule))
    run("export", "golden.h5", "--format", "log", "--format", "vcd", "-o", "out")
    logged = run_json("compare", "golden.h5", "out/writes.log", "--strict")
    ports = [
        f'{name} = {{write = "{name}.write", address = "{name}.address", data = "{name}.data"}}'
        for name in ("c2v", "v2c", "posterior")
    ]
    framing = [f'{name} = "{name}"' for name in ("clock", "frame", "cycle")]
    (tmp_path / "map.toml").write_text("\n".join(framing + ports))
    assert (
        run_json("compare", "golden.h5", "out/trace.vcd", "--signals", "map.toml", "--strict")
        == logged
    )


@pytest.mark.parametrize("side", [0, 1], ids=["golden", "other"])
def test_a_bad_file_on_either_side_exits_with_2(run, rig, tmp_path, side):
    data = rig.golden.read_bytes()
    with h5py.File(rig.golden) as file:
        chunk = file["/writes/v2c/data"].id.get_chunk_info(0)
    flipped = bytearray(data)
    flipped[chunk.byte_offset + chunk.size // 2] ^= 4
    files = {"cut": data[:-500], "flipped": flipped, "newer": data, "noise": bytes(range(256))}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with h5py.File(tmp_path / "newer", "r+") as file:
        file.attrs["format_version"] = 2
    with h5py.File(tmp_path / "foreign", "w") as file:
        file["temperatures"] = [1.5, 2.5]
    (tmp_path / "folder").mkdir()
    causes = {
        "cut": ["damaged"] * 2,
        "flipped": ["damaged"] * 2,
        "newer": ["version 2"] * 2,
        "noise": ["not an HDF5 file", "not a write log"],
        "foreign": ["not a vector file", "nothing to compare"],
        "absent": ["no such file"] * 2,
        "folder": ["directory"] * 2,
    }
    for name, cause in causes.items():
        arguments = ["golden.h5", name] if side else [name, "golden.h5"]
        result = run("compare", *arguments, "--json", status=2)
        assert result.stdout == ""
        assert result.stderr.startswith(f"error: {name}") and cause[side] in result.stderr


@pytest.mark.parametrize("frames", ["4", "0:999999999999", "2:2", "1-3"])
def test_frames_that_the_golden_file_has_not(run, rig, frames):
    assert "frames" in run("compare", "golden.h5", "golden.h5", "--frames", frames, status=2).stderr
