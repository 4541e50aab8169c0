"""The cocotb example passes on the real RTL, and its scoreboard explains a planted bug."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import need_tool
from tests.rtl.benches import EXAMPLES, FLOODING, LAYERED, golden


def cocotb_run(run, settings, examples):
    need_tool("iverilog", "iverilog")
    golden(run, settings)
    run("export", "golden.h5", "--trace", "io", "-o", "bench")
    command = [sys.executable, examples / "cocotb" / "decoder_test.py", "golden.h5", "bench"]
    # cocotb's runner behaves otherwise when it sees that it is under pytest.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    environment["COCOTB_RANDOM_SEED"] = "1"
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)


@pytest.mark.parametrize("settings", [FLOODING, LAYERED], ids=["flooding", "layered"])
def test_it_passes(run, settings):
    done = cocotb_run(run, settings | {"hardware.stop_latency": 2}, EXAMPLES)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "TESTS=1 PASS=1" in done.stdout


def test_it_fails_on_a_bug_and_names_the_setting(run):
    examples = Path(shutil.copytree(EXAMPLES, "examples"))
    source = examples / "rtl" / "check_unit.sv"
    source.write_text(source.read_text().replace("scaled / DENOMINATOR", "zmin - (zmin >> 2)"))
    done = cocotb_run(run, LAYERED | {"check.rule": "normalised"}, examples)
    assert done.returncode == 1
    assert "check.rounding=ceil" in done.stdout
