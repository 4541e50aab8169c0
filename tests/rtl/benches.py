"""Making an export, and running the example RTL on it."""

import re
import subprocess
from pathlib import Path

import numpy as np

import refmodel
from tests.helpers import ROOT, need_tool

EXAMPLES = ROOT / "examples"
PACKAGES = {"icarus": "iverilog", "verilator": "verilator", "yosys": "yosys", "ghdl": "ghdl"}
PACKAGES["dpi"] = "verilator"

# Quasi-cyclic and irregular. Its first two layers share no column, so only some slots stall.
SHIFTS = "0 -1 1 -1 2 -1 0 -1\n-1 3 -1 0 -1 1 -1 0\n2 1 -1 4 0 -1 3 -1\n1 -1 3 -1 -1 2 -1 -1\n"
SMALL = {"code": "small.txt", "matrix.lifting": 5, "decoder.iterations": 4}
FLOODING = {**SMALL, "hardware.check_units": 3, "hardware.variable_units": 7}
LAYERED = {**SMALL, "decoder.schedule": "layered"}


def options(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def golden(run, settings, noisy=4, corners=False):
    """golden.h5, with noisy frames and then hard ones, so that one build runs both."""
    Path("small.txt").write_text(SHIFTS)
    design = refmodel.load_design(overrides=settings)

    def drawn(*frames):
        run("vectors", *options(settings), *frames, "--trace", "io", "-o", "frames.h5")
        with refmodel.open_vectors("frames.h5") as vectors:
            return vectors["/frames/llr"][:]

    channel = drawn("--frames", noisy, "--ebn0", 3)
    hard = drawn("--corners") if corners else extreme_frames(design, channel)
    refmodel.write_vectors("golden.h5", design, np.concatenate([channel, hard]), trace="writes")


def extreme_frames(design, noisy):
    """Far quicker than a search for corners: loud, random, tiny and all but zero frames."""
    word, rng, shape = design.format.of("channel"), np.random.default_rng(0), noisy.shape[1:]
    return [
        np.where(noisy[0] < 0, word.low, word.high),
        np.clip(noisy[1].astype(int) * 6, word.low, word.high),
        rng.integers(word.low, word.high + 1, shape),
        rng.choice([word.low, word.low, word.high, 0], shape),
        rng.integers(-1, 2, shape),
        np.zeros(shape, int),
    ]


def simulate(tool, *arguments, examples=EXAMPLES, status=0):
    """What `examples/run` prints for the export in bench/."""
    need_tool(PACKAGES[tool], PACKAGES[tool])
    command = [examples / "run", tool, "bench", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=500, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def log_lines(path, memories=("c2v", "v2c", "posterior")):
    lines = (line for line in Path(path).read_text().splitlines() if not line.startswith("#"))
    return sorted(line for line in lines if line.split()[2] in memories)


def require_match(run, tool, memories=("c2v", "v2c", "posterior")):
    """The bench passes, counts every value, and logs exactly the golden writes."""
    text = "vhdl" if tool == "ghdl" else "readmemh"
    run("export", "golden.h5", "--format", text, "--format", "log", "-o", "bench")
    printed = simulate(tool)
    counted = re.search(r"PASS: (\d+) values", printed)
    expected = log_lines("bench/writes.log", memories)
    assert int(counted[1]) == sum(len(line.split()) - 5 for line in expected) > 0
    assert log_lines("bench/rtl.log", memories) == expected
    return printed
