"""The C model equals the plain model: in its results, and in every write of every cycle."""

import random
from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel.datapath.source import Source
from refmodel.design.keys import SCHEDULES
from refmodel.hardware import timing_for
from refmodel.reference.decoder import decode_plain
from tests.datapath.random_files import design_with_random_file, random_file
from tests.datapath.recordings import DESIGNS, recording
from tests.exports.cmodel.builds import SANITISED, STRICT, assert_decodes_as, built, call, lines_of
from tests.helpers import WORKED_EXAMPLE, design_on, need_tool
from tests.strategies import random_channel, random_design

TC = {"code": "ccsds-tc-128", "decoder.iterations": 3, "hardware.check_latency": 3}
LAYERED, SERIAL = {**TC, "decoder.schedule": "layered"}, {"hardware.architecture": "block-serial"}
MERGING = Source("random.py", random_file(3, ("write_back", "layer", "write_back")))
HARDWARE = [
    {**LAYERED, **SERIAL, "hardware.stop_latency": 20, "decoder.first_test": 0},
    {**LAYERED, **SERIAL, "hardware": {"stall": False, "write_back": "accumulate", "blocks": 2}},
    {**LAYERED, **SERIAL, "hardware": {"bypass": 1, "rotated": True, "check_units": 4}},
    {**LAYERED, "hardware": {"stall": False, "stop_latency": 2}, "datapath.file": MERGING},
    {**TC, **SERIAL, "datapath.file": "self-corrected", "decoder": {"stop": "crc", "crc": "16"}},
    {"code": "ccsds-tc-128", "hardware.architecture": "fully-parallel"},
    {"code": "nr-bg2-z2", "rate_match": {"transmitted": 30, "prune": True}, "variable.zero_is": 1},
]


def assert_exact(design, folder, *flags):
    program, channel = built(design, folder / "model", *flags), random_channel(1, design, 6)
    assert_decodes_as(program, channel, decode_plain(design, channel))
    refmodel.write_vectors(folder / "golden.h5", design, channel, "writes")
    (folder / "c.log").write_text(call(program, "--writes", given=lines_of(channel)))
    outcome = refmodel.compare(folder / "golden.h5", folder / "c.log", strict=True)
    assert outcome.match, outcome
    assert outcome.compared["frames"] == 6


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_random_designs(tmp_path, schedule, seed):
    seed += 10 * SCHEDULES.index(schedule)
    design = (design_with_random_file if seed % 10 else random_design)(seed, schedule)
    wait = random.Random(seed).randrange(timing_for(design).period)
    assert_exact(
        design.changed({"hardware.stop_latency": wait}), tmp_path, *SANITISED * (seed % 10 == 1)
    )


@pytest.mark.parametrize("keys", HARDWARE, ids=range(len(HARDWARE)))
def test_each_kind_of_hardware(tmp_path, keys):
    assert_exact(refmodel.load_design(None, keys), tmp_path)


@pytest.mark.parametrize("name", DESIGNS)
def test_real_decoders(data, tmp_path, name):
    design, case = recording(data, name, tmp_path)
    expected = refmodel.decode(design, case["llr"])  # which the recordings are tested to equal
    assert_decodes_as(built(design, tmp_path / "model"), case["llr"], expected)


def test_it_is_also_clean_as_optimised_cpp_under_another_name(run, run_json):
    Path("core.py").write_text(random_file(5) + "# */ ??/\n")
    keys = "--code", "ccsds-tc-128", "--set", "datapath.file=core.py", "--name", "rx"
    names = [file["name"] for file in run_json("cmodel", *keys, "-o", "model")["files"]]
    assert {"rx_model.h", "dpi/rx_pkg.sv", "mex/rx_decode.c", "units/rx_units.sv"} < {*names}
    assert not any("ldpc_" in Path("model", name).read_text().lower() for name in names)
    call(need_tool("g++", "g++"), *STRICT, "-O2", "-x", "c++", "-c", "model/dpi/rx_dpi.c")
    symbols = [line.split()[-2:] for line in call("nm", "rx_dpi.o").splitlines()]
    assert not [name for kind, name in symbols if kind in "bBC"]  # no global state
    run("cmodel", *keys[:-1], "rx; rm", status=2)


def test_the_users_names_and_lines_are_kept_and_stay_comments(tmp_path):
    text = (
        "def check(v2c):\n    new = [3 * x for x in v2c]  # */ boom ??/\n    return dict(c2v=new)\n"
    )
    built(design_on(WORKED_EXAMPLE[0], {"datapath.file": Source("c.py", text)}), tmp_path)
    units = (tmp_path / "ldpc_units.c").read_text()
    assert "line 2: new = [3 * x for x in v2c]" in units
    assert "const int64_t new_2 = 3 * in->v2c[2];" in units


def test_bad_frames_and_arguments(tmp_path):
    program = built(design_on(*WORKED_EXAMPLE), tmp_path, *SANITISED)
    clean = call(program, given="6 -2 5 15 3 4\n")
    assert clean == "1 1 7 2 5 15 7 4\n" == call(program, given="\ufeff# x\r\n\r\n+6,-2, 5,15,3,4")
    for line, cause in [
        ("1 2 3", "one value for each column"),
        ("1 " * 99, "one value for each column"),
        ("1 2 3 4 5 -16", "outside the channel's range"),
        ("1 2 3 4 5 " + "9" * 30, "outside the channel's range"),
        ("1 2 3 4 5.5", "not a list of integers"),
        ("1: 1 2 3 4 5 6", "no such mode"),
    ]:
        said = call(program, given=f"1 1 1 1 1 1\n{line}\n", status=2).splitlines()[1]
        assert said.startswith("error: standard input, line 2: ") and cause in said
    (tmp_path / "ldpc_main.c").write_text("""
        #include <stdio.h>
        #include "ldpc_model.h"
        int main(void) {
            static ldpc_model m;
            const int32_t x[6] = {0};
            printf("%d ", ldpc_step(&m));
            printf("%d %d ", ldpc_decode(0, 0, x, 6), ldpc_start(&m, 0, 0, 6));
            printf("%d %d", ldpc_step(0), ldpc_start(&m, -1, x, 6));
            return 0;
        }""")
    call("cc", *sorted(tmp_path.glob("*.c")), "-o", program)
    assert call(program) == "-5 -1 -1 -1 -2"


def test_the_mex_function_under_octave(tmp_path, monkeypatch):
    design = refmodel.load_design(None, TC)
    refmodel.cmodel(design, tmp_path)
    monkeypatch.chdir(tmp_path / "mex")
    call(need_tool("mkoctfile", "octave-dev"), "--mex", "-O0", "ldpc_decode.c")
    np.savetxt("in.txt", channel := random_channel(0, design, 5), "%d")
    script = "x = load('in.txt'); [h, i, c, p] = ldpc_decode(int8(x)); dlmwrite('out', [h i c p]);"
    script += "try, ldpc_decode(x + 0.5); catch e, disp(e.message); end"
    assert "not a whole number" in call(need_tool("octave-cli", "octave"), "-f", "--eval", script)
    want = decode_plain(design, channel)
    columns = want.hard, want.iterations, want.converged, want.posterior
    assert (np.loadtxt("out", delimiter=",") == np.column_stack(columns)).all()
