import csv
import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import refmodel
from refmodel.channel.llr import quantise
from refmodel.channel.noise import NoisyFrames
from refmodel.engine.decode import decode, decode_float
from refmodel.studies.montecarlo.arguments import points as points_of

CODE = "ccsds-tc-128"
SIMULATE = "simulate", "--code", CODE
SCHEDULES = {
    "flooding": {"hardware.stop_latency": 3},
    "layered": {},
    "horizontal": {"decoder.group": 16},
    "overlapping": {"decoder.iterations": 3},
    "vertical": {"decoder.group": 16},
    "adaptive-1": {"decoder.threshold": 1, "hardware.stop_latency": 2},
    "adaptive-2": {"decoder.threshold": 2},
}


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_each_schedule_counts_the_iterations_and_cycles_of_its_vectors(run_json, schedule):
    settings = {"decoder.schedule": schedule, **SCHEDULES[schedule]}
    same = [
        "--code",
        CODE,
        "--ebn0",
        2.5,
        "--seed",
        4,
        *(f"--set={k}={v}" for k, v in settings.items()),
    ]
    (point,) = run_json("simulate", *same, "--max-frames", 70)["points"]
    vectors = run_json("vectors", *same, "--frames", 70, "--trace", "io")
    assert point["mean_cycles"] == pytest.approx(vectors["cycles"] / 70)
    for flags in ([], ["--float"]):
        (point,) = run_json("simulate", *same, "--max-frames", 70, *flags)["points"]
        decoded = run_json("decode", *same, "--frames", 70, *flags)
        assert point["mean_iterations"] == pytest.approx(np.mean(decoded["iterations"]))


def test_the_outputs_agree_and_a_clean_point_is_a_bound(run, run_json):
    command = *SIMULATE, "--ebn0", "2,9", "--max-frames", "1e3", "--errors", 20
    result = run_json(*command, "--csv", "a.csv", "--plot", "a.svg", "-o", "run")
    noisy, clean = result["points"]
    assert noisy["fer"] == noisy["frame_errors"] / noisy["frames"]
    assert noisy["ber"] == noisy["bit_errors"] / noisy["frames"] / 64
    assert not noisy["fer_is_bound"]
    assert (clean["frames"], clean["frame_errors"], clean["fer_is_bound"]) == (1000, 0, True)
    assert clean["fer"] == clean["ber"] == pytest.approx(1 - 0.025 ** (1 / 1000))

    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [float(row["fer_high"]) for row in rows] == [noisy["fer_interval"][1], clean["fer"]]
    assert [row["fer_is_bound"] for row in rows] == ["0", "1"]
    assert Path("run/results.csv").read_text() == Path("a.csv").read_text()
    assert json.loads(Path("run/results.json").read_text()) == result
    assert Path("run/curve.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    assert "upper bound" in Path("a.svg").read_text()
    assert run(*command).stdout.splitlines()[3].split()[:4] == ["9.00", "1,000", "0", "<3.68e-03"]


def test_a_file_s_name_stays_text_in_the_plot(run):
    Path("a$\\b{$<.txt").write_text("1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 0 0 1\n")
    run("simulate", "--code", "a$\\b{$<.txt", "--ebn0", 30, "--max-frames", 1, "--plot", "a.svg")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_s_name_need_not_be_utf_8(run):
    name = os.fsdecode(b"caf\xe9.txt")
    Path(name).write_text("1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 0 0 1\n")
    result = run("simulate", "--code", name, "--ebn0", 30, "--max-frames", 1, "-o", "run")
    assert result.stdout.startswith(r"caf\udce9.txt, BPSK")
    assert Path("run/curve.png").read_bytes().startswith(b"\x89PNG")


def test_workers_do_not_change_the_counts_but_the_seed_does(run_json):
    command = *SIMULATE, "--ebn0", "2:4:1", "--count", "codeword"
    one = run_json(*command, "--workers", 1)["points"]
    assert one == run_json(*command, "--workers", 5)["points"]
    assert one != run_json(*command, "--seed", 1)["points"]
    assert one[-1]["frame_errors"] < 100 <= one[-1]["codeword_errors"]


@pytest.mark.parametrize("only_fixed", [False, True])
def test_failing_frames_become_vectors(run, run_json, only_fixed):
    narrow = "--set", "format.message=4"
    flags = "--failures", "f.npz", "--max-failures", 10, *["--only-fixed"] * only_fixed
    run(*SIMULATE, *narrow, "--ebn0", "3,12", "--errors", 0, "--max-frames", 2000, *flags)

    design = refmodel.load_design(None, {"code": CODE, "format.message": 4})
    (batch,) = NoisyFrames(design, 3, 0, 2000).batches()
    fails = (decode(design, batch.channel).hard != batch.codeword)[:, :64].any(axis=1)
    if only_fixed:
        fails &= (decode_float(design, batch.llr).hard == batch.codeword)[:, :64].all(axis=1)
    expected = np.flatnonzero(fails)[:10]
    with np.load("f.npz") as saved:
        assert saved["frame"].tolist() == expected.tolist()
        assert saved["ebn0"].tolist() == [3] * 10
        np.testing.assert_array_equal(saved["llr"], batch.llr[expected])
        np.testing.assert_array_equal(saved["codeword"], batch.codeword[expected])
    replayed = run_json("decode", "--code", CODE, *narrow, "--llr", "f.npz")
    assert replayed["hard"] == decode(design, quantise(design, batch.llr[expected])).hard.tolist()
    assert run_json("vectors", "--code", CODE, *narrow, "--llr", "f.npz")["frames"] == 10


def test_no_failures_give_no_file(run):
    result = run(*SIMULATE, "--ebn0", 12, "--max-frames", 64, "--failures", "f.npz")
    assert "no frame failed" in result.stderr
    assert not Path("f.npz").exists()


def heed_ctrl_c():
    # A shell starts a background job, and so its children, with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def stored_lines():
    return sum(path.read_bytes().count(b"\n") for path in Path("run/counts").glob("*"))


def test_a_run_goes_on_after_ctrl_c_and_after_a_kill(run_json):
    command = *SIMULATE, "--ebn0", "3,7", "--errors", "0", "--max-frames", "5e5", "--workers", "1"
    program = [sys.executable, "-m", "refmodel", *command, "-o", "run"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    for stopper, status, lines in ((signal.SIGINT, 130, 20), (signal.SIGKILL, -9, 100)):
        with subprocess.Popen(program, **pipes, preexec_fn=heed_ctrl_c) as child:
            while stored_lines() < lines and child.poll() is None:
                time.sleep(0.002)
            child.send_signal(stopper)
            errors = child.communicate()[1].decode()
        assert child.returncode == status, errors
        assert ("the same command goes on" in errors) == (status == 130)
    earlier = {path: path.read_bytes() for path in Path("run/counts").iterdir()}
    assert run_json(*command, "-o", "run") == run_json(*command)
    assert all(path.read_bytes().startswith(text) for path, text in earlier.items())


def test_a_terminal_shows_a_live_table(tmp_path):
    ours, theirs = pty.openpty()
    program = [sys.executable, "-m", "refmodel", *SIMULATE, "--ebn0", "2", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen(program, stdout=subprocess.PIPE, stderr=theirs, env=environment) as child:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
        assert len(json.load(child.stdout)["points"]) == 1
    os.close(ours)
    assert b"point 1 of 1" in shown and b"iterations" in shown and "…".encode() not in shown


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (["--set", "format.message=5"], "format.c2v was 6, not 5"),
        (["--code", "ccsds-tc-256"], "the code differs"),
        (["--float"], "arithmetic was fixed, not float"),
        (["--seed", 1], "seed was 0, not 1"),
        (["--channel", "rayleigh"], "channel was not set, not rayleigh"),
        (["--erasure", 0.1], "erasure was not set, not 0.1"),
        (["--modulation", "16QAM"], "modulation was bpsk, not 16qam"),
    ],
)
def test_a_folder_from_another_design_is_refused(run, monkeypatch, change, message):
    monkeypatch.setattr("refmodel.api.simulate.ErrorRates.plot", lambda *_: None)
    command = *SIMULATE, "--ebn0", 1, "-o", "run"
    run(*command)
    before = {path: path.read_bytes() for path in Path("run").rglob("*.*")}
    assert message in run(*command, *change, status=2).stderr
    assert before == {path: path.read_bytes() for path in Path("run").rglob("*.*")}


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ("", "is damaged"),
        ("[1]", "is damaged"),
        ('{"format": "ldpc-refmodel-results", "format_version": 1}', "is damaged"),
        ('{"format": "ldpc-refmodel-results", "format_version": 2}', "upgrade refmodel"),
    ],
)
def test_a_manifest_that_cannot_be_read_is_refused(run, manifest, message):
    Path("run.json").write_text(manifest)
    assert message in run(*SIMULATE, "-o", ".", status=2).stderr


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("1:1.3:0.1", [1.0, 1.1, 1.2, 1.3]),
        ("-1:0.2:0.5, 3, 3.0,", [-1, -0.5, 0, 3]),
        ("3:2:-0.5", [3, 2.5, 2]),
        ("2:2:1", [2]),
    ],
)
def test_ebn0_lists_and_ranges(text, points):
    assert points_of("--ebn0", text) == points


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--ebn0=", "is not a number"),
        ("--ebn0 nan", "is not a number"),
        ("--ebn0 1,x", "'x' is not a number"),
        ("--ebn0 1e999999999", "is outside"),
        ("--ebn0 1:2", "a range is A:B:STEP"),
        ("--ebn0 1:0.5:4", "never reach"),
        ("--ebn0 1:2:0", "never reach"),
        ("--ebn0 1:2:1e-999999999", "limit of 1,000"),
        ("--errors -1", "--errors is '-1'"),
        ("--max-frames 0", "from 1 to 1e13"),
        ("--max-frames 1.5", "whole number"),
        ("--max-frames 1e999999999", "whole number"),
        ("--workers 0", "--workers is 0"),
        ("--seed -1", "the seed is -1"),
        ("--modulation 4psk", "not one of bpsk"),
        ("--channel fading", "must be one of awgn, rayleigh"),
        ("--ebn0 1 --esn0 1", "give one"),
        ("--crossover 0.1 --ebn0 1", "give one"),
        ("--channel awgn --crossover 0.1", "needs --channel bsc"),
        ("--crossover 0.1,0.5", "above 0 and below 0.5"),
        ("--erasure 0", "above 0 and below 1"),
        ("--ebn0 1 --erasure 1", "from 0 to below 1"),
        ("--ebn0 1 --erasure 0.1,0.2", "must be a finite number"),
        ("--channel bsc --modulation 16qam", "takes no --modulation"),
        ("--fading-block 4", "needs --channel rayleigh"),
        ("--channel rayleigh --fading-block 0", "whole number from 1"),
        ("--plot a.bmp", "must end in .png"),
        ("-o out.csv", "-o names a folder"),
        ("-o design.toml", "is also an input"),
        ("--csv .", "is a folder"),
        ("--csv design.toml", "is also an input"),
        ("--csv design.toml/a.csv", "is not a folder"),
        ("--failures f.txt", "must end in .npz"),
        ("--failures f.npz --max-failures 99999999", "could pass the limit"),
        ("--only-fixed", "needs --failures"),
        ("--set check.rule=sum-product -o run", "float"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(run, arguments, message):
    Path("design.toml").write_text(f'code = "{CODE}"')
    assert message in run("simulate", "design.toml", *arguments.split(), status=2).stderr
    assert os.listdir() == ["design.toml"]
