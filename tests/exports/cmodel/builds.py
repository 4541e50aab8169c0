"""Building a design's C model, and running it."""

import re
import subprocess
from pathlib import Path

import refmodel
from tests.helpers import need_tool

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITISED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def call(*command, given="", status=0):
    done = subprocess.run(command, input=given, capture_output=True, text=True, timeout=500)
    assert done.returncode == status, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout + done.stderr


def built(design, folder, *flags):
    refmodel.cmodel(design, folder)
    sources, program = sorted(Path(folder).glob("*.c")), Path(folder) / "decode"
    call(need_tool("cc", "gcc"), "-std=c99", *STRICT, *flags, *sources, "-o", program)
    return program.resolve()


def scoreboard_verdicts(declarations, steps):
    """Run steps on the scoreboard in model/. Each `<passed>` that they print, after its text."""
    Path("tb.sv").write_text(
        f"module tb; import ldpc_pkg::*; ldpc_scoreboard b; int x[]; {declarations}\n"
        f"initial begin {steps} $finish; end endmodule"
    )
    flags = "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0 VM_PARALLEL_BUILDS=0"
    sources = "model/dpi/ldpc_pkg.sv", "tb.sv", Path("model/dpi/ldpc_dpi.c").resolve()
    call(need_tool("verilator", "verilator"), "--binary", "--top-module", "tb", *flags, *sources)
    return re.findall(r"([^<>]*)<(\d)>", call("obj_dir/Vtb"))


def lines_of(channel):
    return "".join(" ".join(map(str, frame)) + "\n" for frame in channel.tolist())


def assert_decodes_as(program, channel, expected):
    rows = [list(map(int, x.split())) for x in call(program, given=lines_of(channel)).splitlines()]
    results = expected.iterations.tolist(), expected.converged.tolist(), expected.posterior.tolist()
    assert rows == [[count, flag, *rest] for count, flag, rest in zip(*results, strict=True)]
