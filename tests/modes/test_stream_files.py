"""Writing, opening, checking and showing a vector file of modes."""

import hashlib
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import refmodel
from tests.exports.exports import datasets
from tests.vectors.resealing import datasets_of

DESIGN = """
decoder.schedule = "layered"
[[modes]]
code = "nr-bg1-z2"
[[modes]]
code = "nr-bg2-z4"
rate_match.transmitted = 100
rate_match.prune = true
decoder.iterations = 4
"""
FEW = ("design.toml", "--trace", "io", "-o", "golden.h5")


@pytest.fixture
def toml(run):
    Path("design.toml").write_text(DESIGN)


def test_each_mode_is_what_its_design_writes_alone(stream, tmp_path):
    with h5py.File(stream.golden) as file:
        assert file.attrs["format_version"] == 2
        assert file["frames/mode"][:].tolist() == stream.order
        lines = ""
        for mode, design in enumerate(stream.alone):
            own = [x for x, m in zip(stream.frames, stream.order, strict=True) if m == mode]
            digest = refmodel.write_vectors(tmp_path / "own.h5", design, own)
            group, expected = file[f"modes/{mode}"], datasets(tmp_path / "own.h5")
            held = {name.replace("/", "_").lower(): group[name][:] for name in datasets_of(group)}
            np.testing.assert_equal(held, expected)
            lines += f"mode {mode} {digest}\n"
        lines += f"order {' '.join(map(str, stream.order))}\n"
        assert file.attrs["digest"] == hashlib.sha256(lines.encode()).hexdigest()
    assert refmodel.check([stream.golden], design=stream.design)


def test_frames_are_read_through_the_stream(layered):
    with refmodel.open_vectors(layered.golden) as vectors:
        assert vectors.frames == 7
        for frame, (channel, mode) in enumerate(zip(layered.frames, layered.order, strict=True)):
            alone = refmodel.decode(layered.alone[mode], channel).posterior[0]
            assert vectors["/frames/posterior"][frame].tolist() == alone.tolist()
            assert vectors["/frames/llr"][:][frame].tolist() == [*channel, *[0] * 42][:42]
        with pytest.raises(refmodel.InputError, match="each mode has its own"):
            vectors["/writes/c2v/data"]


def test_modes_come_in_turn_or_in_a_seeded_order(run_json, toml):
    assert run_json("vectors", *FEW, "--frames", 5)["modes"] == [0, 1, 0, 1, 0]
    first, again, other = (
        run_json("vectors", *FEW, "--frames", 20, "--shuffle", "--seed", seed) for seed in (1, 1, 2)
    )
    assert first == again
    assert sorted(first["modes"]) == [0] * 10 + [1] * 10
    assert [0, 1] * 10 != first["modes"] != other["modes"]
    with h5py.File("golden.h5") as file:
        assert file["frames/mode"][:].tolist() == other["modes"]
        digest = file["modes/1"].attrs["digest"]
    alone = run_json("vectors", *FEW, "--frames", 10, "--seed", 3, "--mode", 1)
    assert alone["digest"] == digest
    assert "modes" not in alone
    with h5py.File("golden.h5") as file:
        assert file.attrs["format_version"] == 1


def test_a_mode_may_have_no_frame(run, toml):
    run("vectors", "design.toml", "--frames", 1, "-o", "golden.h5")
    run("check", "golden.h5", "--design", "design.toml")
    run("show", "golden.h5")
    run("compare", "golden.h5", "golden.h5")


def test_check_names_the_mode_that_is_not_the_designs(run, toml):
    run("vectors", *FEW, "--frames", 2)
    Path("design.toml").write_text(DESIGN.replace("= 4", "= 5"))
    assert "in mode 1" in run("check", "golden.h5", "--design", "design.toml", status=1).stdout
    Path("design.toml").write_text('code = "nr-bg1-z2"')
    assert "has 2 modes" in run("check", "golden.h5", "--design", "design.toml", status=1).stdout


def test_damage_is_found(layered, tmp_path):
    def verdict(path, change):
        shutil.copy(layered.golden, tmp_path / "copy.h5")
        with h5py.File(tmp_path / "copy.h5", "r+") as file:
            file[path][...] = change(file[path][...])
        return str(refmodel.check([tmp_path / "copy.h5"]))

    assert "do not match its digest" in verdict("frames/mode", np.sort)
    assert "does not list the frames" in verdict("frames/mode", np.zeros_like)
    assert "mode 2: the file is damaged" in verdict("modes/2/frames/hard", np.logical_not)
    unsealed = verdict("modes/2/writes/layer", np.zeros_like)
    assert "/modes/2/writes/layer" in unsealed
    assert "frame 2" in unsealed


@pytest.mark.parametrize(
    "view",
    [(), ("--cycle", 3), ("--cycle", 3, "--memory", "c2v"), ("--column", 2), ("--edge", 5)],
)
def test_show_gives_a_frame_as_its_own_file_does(run_json, stream, view):
    shown = run_json("show", stream.golden, "--frame", 4, *view)
    alone = run_json("show", stream.single(4), "--frame", 0, *view)
    assert shown == alone | {"file": shown["file"], "frame": 4, "mode": 0}


def test_show_lists_the_modes(run, run_json, layered):
    assert run_json("show", layered.golden)["modes"] == layered.order
    assert "frame 3 (mode 2)" in run("show", layered.golden, "--frame", 3).stdout
    run("show", layered.golden, "--plot", "modes.svg")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("format.message = 5", "line 10: a mode cannot set format.message"),
        ("hardware.check_latency = 2", "line 10: a mode cannot set hardware.check_latency"),
    ],
)
def test_a_mode_sets_no_width(run, toml, line, cause):
    Path("design.toml").write_text(f"{DESIGN}{line}\n")
    assert cause in run("vectors", "design.toml", status=2).stderr


@pytest.mark.parametrize(
    "command",
    [
        "decode",
        "schedule -o order.json",
        "schedule --plot cycles.png",
        "schedule --banks",
        "schedule --trade-offs",
        "datapath",
        "measure",
        "floor --ebn0 4",
        "thresholds --ebn0 2",
        "vectors --corners",
        "vectors --llr design.toml",
    ],
)
def test_no_command_takes_one_mode_unasked(run, toml, command):
    name, *options = command.split()
    assert "--mode N" in run(name, "design.toml", *options, status=2).stderr


def test_bad_frames_are_refused(run, layered, toml):
    for options, cause in (
        ({"modes": [0, 3]}, "from 0 to 2"),
        ({"modes": [0]}, "each of the frames"),
        ({"modes": [0, 0]}, "mode 0"),
    ):
        with pytest.raises(refmodel.InputError, match=cause):
            refmodel.write_vectors("x.h5", layered.design, layered.frames[:2], **options)
    assert "has none" in run("vectors", "--shuffle", status=2).stderr
    assert "no mode 2" in run("vectors", "design.toml", "--mode", 2, status=2).stderr
    assert "has modes" in run("decode", "--llr", layered.golden, status=2).stderr
    assert not list(Path().glob("*.h5*"))


def test_a_files_frames_are_decoded_again_in_their_order(run, run_json, toml):
    first = run_json("vectors", *FEW, "--frames", 6, "--shuffle")
    again = "vectors", "design.toml", "--llr", "golden.h5", "--trace", "io"
    assert run_json(*again)["digest"] == first["digest"]
    changed = run_json(*again, "--frames", 3, "--set", "check.rule=min-sum")
    assert changed["modes"] == first["modes"][:3]
    assert run_json("compare", "golden.h5", "vectors.h5", status=1)["first"]["memory"] != "channel"
    assert "has 6 frames" in run(*again, "--frames", 7, status=2).stderr
    assert "has 2 modes" in run(*again, "--set", "modes=wimax-576-*", status=2).stderr


def test_a_function_takes_one_mode_only_when_told_which(layered):
    design, alone, channel = layered.design, layered.alone[2], layered.frames[2]
    for call, part in (
        (lambda d, **m: refmodel.decode(d, channel, **m), lambda x: x.posterior),
        (lambda d, **m: refmodel.decode_float(d, channel, **m), lambda x: x.posterior),
        (lambda d, **m: refmodel.quantise(d, channel / 3, **m), lambda x: x),
        (lambda d, **m: refmodel.encode(d, [1] * alone.code.information_bits, **m), lambda x: x),
        (lambda d, **m: refmodel.frames(d, 2, **m), lambda x: x.channel),
        (lambda d, **m: refmodel.schedule(d, trade_offs=True, **m), lambda x: x.choices),
        (lambda d, **m: refmodel.thresholds(d, ebn0=2, **m), lambda x: x.thresholds),
    ):
        np.testing.assert_equal(part(call(design, mode=2)), part(call(alone)))
        with pytest.raises(refmodel.InputError, match="mode=N"):
            call(design)
        with pytest.raises(refmodel.InputError, match=r"no mode 1\.0"):
            call(design, mode=1.0)
    with pytest.raises(refmodel.InputError, match="mode=N"):
        refmodel.floor(design, 4)
