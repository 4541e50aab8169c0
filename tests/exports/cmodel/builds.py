"""Building a design's C model, and running it."""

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


def lines_of(channel):
    return "".join(" ".join(map(str, frame)) + "\n" for frame in channel.tolist())


def assert_decodes_as(program, channel, expected):
    rows = [list(map(int, x.split())) for x in call(program, given=lines_of(channel)).splitlines()]
    results = expected.iterations.tolist(), expected.converged.tolist(), expected.posterior.tolist()
    assert rows == [[count, flag, *rest] for count, flag, rest in zip(*results, strict=True)]
