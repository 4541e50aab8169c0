import json
import os
import resource
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

import refmodel
from refmodel.files import replacing
from refmodel.vectors import size

COMMAND = [sys.executable, "-m", "refmodel"]
NATURAL = ["--set", "hardware.order=natural"]


def test_the_default_run(run, run_json):
    summary, result = run("vectors").stdout, run_json("vectors", "-o", "sub/again.h5")
    decoded = run_json("decode")
    assert result["digest"] in summary
    assert (result["frames"], result["period"]) == (8, 16)
    last = result["variable_start"] + 12
    assert result["cycles"] == sum((count - 1) * 16 + last for count in decoded["iterations"])
    with refmodel.open_vectors("vectors.h5") as vectors:
        assert vectors.design == refmodel.load_design()
        assert vectors["/frames/hard"][:].tolist() == decoded["hard"]
        assert vectors["/frames/codeword"][:].tolist() == decoded["hard"]
        assert vectors["/frames/converged"][:].tolist() == decoded["converged"] == [True] * 8


def test_a_repeated_run_imports_nothing_slow(run):
    run("vectors")
    command = [sys.executable, "-X", "importtime", "-m", "refmodel", "vectors"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split()[-1] for line in imports.splitlines()}
    assert "h5py" in loaded
    assert not loaded & {"numba", "scipy", "matplotlib", "rich"}


def test_decode_needs_no_order(run_json, monkeypatch):
    monkeypatch.setattr("refmodel.hardware.folding.choose.schedule_for", pytest.fail)
    assert len(run_json("decode", "--code", "wifi-1296-3/4", "--frames", 3)["hard"]) == 3


def test_american_spellings_and_the_float_model(run_json, tmp_path):
    (tmp_path / "llr.txt").write_text("-3 " + "4 " * 647)
    settings = "--set", "check.rule=normalized", "--set", "quantizer.step=0.25"
    fixed = run_json("decode", "--llr", "llr.txt", "--quantized", *settings)
    real = run_json("decode", "--llr", "llr.txt", "--quantized", *settings, "--float")
    assert fixed["posterior"][0][0] == -3 + 12 * 3
    assert real["posterior"][0][0] == (-3 + 12 * 3) / 4


def test_a_file_and_json_come_from_one_decoding(run_json, monkeypatch):
    decode, counts = refmodel.decode, []

    def counted(design, channel, threads):
        counts.append(len(channel))
        return decode(design, channel, threads)

    alone = run_json("decode", "--frames", 5)
    monkeypatch.setattr("refmodel.engine.decode.decode", counted)
    assert run_json("decode", "--frames", 5, "-o", "out.npy") == alone
    assert np.load("out.npy").tolist() == alone["hard"]
    assert sum(counts) == 5


def read_hdf5(path):
    with h5py.File(path) as file:
        return file["frames/hard"][:]


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("out.h5", read_hdf5),
        ("out.npz", lambda path: np.load(path)["hard"]),
        ("out.npy", np.load),
        ("out.mat", lambda path: loadmat(path)["hard"]),
        ("out.json", lambda path: np.array(json.loads(path.read_text())["hard"])),
        ("out.csv", lambda path: np.loadtxt(path, delimiter=",")),
        ("out.txt", np.loadtxt),
    ],
)
def test_decode_saves_every_batch(run, run_json, tmp_path, name, read):
    run("decode", "--frames", 1700, "-o", name)
    run("vectors", "--frames", 1700, "--trace", "io")
    assert (read(tmp_path / name) == read_hdf5("vectors.h5")).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["vectors", "--set", "check.rule=sum-product"], "no fixed-point form"),
        (["decode", "--set", "check.rule=sum-product"], "--float"),
        (["vectors", "--set", "format.message"], "KEY=VALUE"),
        (["vectors", "absent.toml"], "absent.toml: no such file"),
        (["vectors", "-o", "."], "is a folder"),
        (["vectors", "d.toml", "-o", "d.toml"], "is also an input"),
        (["vectors", "--frames", 10**8], "over the limit of 1.0 TB; try --trace io"),
        (["vectors", "--set", "hardware.variable_units=1000000", *NATURAL], None),
        (["decode", "-o", "out.xyz"], "must end in"),
        (["vector"], "the nearest is vectors"),
    ],
)
def test_refusals_write_nothing(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr(size, "MAX_ITERATION_BYTES", 10**6)
    (tmp_path / "d.toml").write_text("# mine")
    assert (message or "at a time, over the limit") in run(*arguments, status=2).stderr
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("d.toml", "# mine")]


def test_a_run_that_would_not_fit_the_disk_is_refused(run, monkeypatch):
    monkeypatch.setattr(size, "free_bytes", lambda _: 5 * 10**6)
    message = run("vectors", "--frames", 200, status=2).stderr
    assert "the disk has 5.0 MB free; try --trace" in message
    run("vectors", "--frames", 8)  # over 5 MB only before compression


@pytest.mark.parametrize("room", [1000, 60_000, 1_000_000])
def test_a_full_disk_keeps_the_earlier_file(tmp_path, room):
    (tmp_path / "vectors.h5").write_text("earlier")
    done = subprocess.run(
        [*COMMAND, "vectors", "--frames", "20", *NATURAL],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, done.stderr) == (
        2,
        "error: vectors.h5: cannot write: file too large\n",
    )
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("vectors.h5", "earlier")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_keeps_the_earlier_file(tmp_path, number):
    (tmp_path / "vectors.h5").write_text("earlier")
    with subprocess.Popen(
        [*COMMAND, "vectors", "--frames", "3000", *NATURAL],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not any(path.stat().st_size > 10**6 for path in tmp_path.glob(".*.partial")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        message = process.communicate()[1]
    assert (tmp_path / "vectors.h5").read_text() == "earlier"
    left = list(tmp_path.glob(".*.partial"))
    if number == signal.SIGKILL:
        with pytest.raises(refmodel.InputError):
            refmodel.open_vectors(left[0])
    else:
        assert (process.returncode, message, left) == (130, b"interrupted\n", [])


def test_replacing_follows_a_link_and_keeps_the_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with replacing(link) as partial:
        partial.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize("command", ["vectors", "decode"])
def test_the_share_of_clipped_values_is_reported(run, run_json, tmp_path, command):
    (tmp_path / "llr.txt").write_text("16 15.5 3 4 " * 162)
    assert run_json(command, "--llr", "llr.txt")["clipped_share"] == 0.25
    assert "25.00% of the channel values" in run(command, "--llr", "llr.txt").stdout


def test_the_way_to_change_the_design_starts_from_the_one_given(run):
    given, quick = "--code ccsds-tc-128 --set format.message=5", ("--frames", 1, "--trace", "io")
    assert f"refmodel init design.toml {given}" in run("vectors", *given.split(), *quick).stdout
    run("init", "d.toml", *given.split())
    said = run("vectors", "d.toml", *quick).stdout
    assert "edit d.toml" in said
    assert "refmodel init" not in said
