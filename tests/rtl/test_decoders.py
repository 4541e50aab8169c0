"""The example decoders match every write of every cycle."""

import json
import re
from pathlib import Path

import pytest

from tests.helpers import random_matrix
from tests.rtl.benches import (
    EXAMPLES,
    FLOODING,
    LAYERED,
    SHIFTS,
    golden,
    options,
    require_match,
    simulate,
)

WIFI = {
    "flooding": {"hardware.check_latency": 2, "hardware.stop_latency": 3},
    "layered": {
        "decoder.schedule": "layered",
        "check.rule": "normalised",
        "hardware.check_latency": 2,
        "hardware.stop_latency": 3,
    },
}

ARITHMETIC = {
    "m-nmsa": {},
    "m-nmsa, full, nearest": {"format.range": "full", "check.rounding": "nearest"},
    "m-nmsa, wide": {"format.channel": 8, "format.message": 8, "check.rounding": "ceil"},
    "min-sum, clamp": {
        "check.rule": "min-sum",
        "format.range": "full",
        "format.most_negative": "clamp",
        "variable.zero_is": 1,
    },
    "normalised, wrap": {
        "check.rule": "normalised",
        "check.alpha": "5/7",
        "check.rounding": "nearest",
        "format.range": "full",
        "format.most_negative": "wrap",
    },
    "normalised, narrow": {
        "check.rule": "normalised",
        "check.rounding": "ceil",
        "format.channel": 7,
        "format.c2v": 3,
        "format.v2c": 5,
        "format.posterior": 4,
    },
    "offset, widest": {"check.rule": "offset", "format.v2c": 16, "format.posterior": 16},
    "table": {"check.rule": "table", "check.table": [0, 2, 1, 9, 40], "format.message": 5},
}
SATURATING = {"variable.adders": "saturating", "format.posterior": 6}
LATE = {"hardware.check_latency": 3, "hardware.stop_latency": 6}

CASES = {
    **{f"flooding, {name}": FLOODING | each for name, each in ARITHMETIC.items()},
    **{f"layered, {name}": LAYERED | each for name, each in ARITHMETIC.items()},
    "flooding, saturating": FLOODING | SATURATING,
    "flooding, from posterior": FLOODING
    | {"variable.subtract_from": "posterior", "format.posterior": 5},
    "flooding, latencies": FLOODING | LATE | {"hardware.variable_latency": 4},
    "flooding, no overlap": FLOODING | {"hardware.overlap": "false", "hardware.order": "natural"},
    "flooding, no early stop": FLOODING | {"decoder.early_stop": "false"},
    "flooding, one iteration": FLOODING | {"decoder.iterations": 1},
    "flooding, one slot": FLOODING | {"hardware.check_units": 20, "hardware.variable_units": 40},
    "flooding, one unit": FLOODING | {"hardware.check_units": 1, "hardware.variable_units": 1},
    "layered, latencies": LAYERED | LATE,
    "layered, difference": LAYERED | {"format.difference": 5, "format.posterior": 6},
    "layered, order": LAYERED | {"decoder.layer_order": [3, 1, 0, 2], "hardware.check_latency": 2},
}


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.parametrize("decoder", WIFI)
def test_wifi_on_noisy_and_corner_frames(run, decoder, simulator):
    limit = 3 if simulator == "icarus" else 10  # Icarus is slow on buses this wide
    golden(run, WIFI[decoder] | {"decoder.iterations": limit}, noisy=limit // 2, corners=True)
    require_match(run, simulator)
    run("compare", "golden.h5", "bench/rtl.log", "--strict")


@pytest.mark.parametrize("case", CASES)
def test_each_option(run, case):
    golden(run, CASES[case])
    require_match(run, "icarus")


@pytest.mark.parametrize("simulator", ["icarus", "ghdl"])
def test_rows_of_one_and_two_edges_and_a_saved_schedule_with_gaps(run, simulator):
    matrix = random_matrix(0, 8, 12, density=0.2)
    assert {1, 2, 3} <= set(matrix.row_weights.tolist())
    ones = "".join(
        f"{r + 1} {c + 1}\n" for r, c in zip(matrix.edge_row, matrix.edge_column, strict=True)
    )
    head = f"%%MatrixMarket matrix coordinate pattern general\n8 12 {matrix.edges}\n"
    Path("h.mtx").write_text(head + ones)
    order = {
        "check_rows": [[-1, 0, 1], [2, -1, 3], [4, 5, 6], [7, -1, -1]],
        "variable_columns": [[0, 1, -1, 2], [3, 4, 5, 6], [-1, 7, 8, 9], [10, -1, 11, -1]],
    }
    Path("order.json").write_text(json.dumps(order))
    golden(run, {"code": "h.mtx", "hardware.order": "order.json", "decoder.iterations": 3})
    require_match(run, simulator, ["c2v"] if simulator == "ghdl" else ["c2v", "v2c", "posterior"])


@pytest.mark.parametrize("name", ["m-nmsa, full, nearest", "normalised, wrap", "min-sum, clamp"])
def test_vhdl_check_unit(run, name):
    golden(run, FLOODING | LATE | ARITHMETIC[name])
    require_match(run, "ghdl", ["c2v"])


@pytest.mark.parametrize("settings", [FLOODING, LAYERED], ids=["flooding", "layered"])
def test_the_simulators_waveform_matches_too(run, settings):
    golden(run, settings | LATE)
    run("export", "golden.h5", "-o", "bench")
    simulate("icarus", "+waves")
    signals = EXAMPLES / "bench" / "signals.toml"
    run("compare", "golden.h5", "bench/rtl.vcd", "--signals", signals, "--strict")


def test_chosen_frames_keep_their_numbers(run):
    golden(run, LAYERED)
    run("export", "golden.h5", "--frame", "1,3", "-o", "bench")
    assert "results of 2 frames" in simulate("icarus")
    assert {line.split()[0] for line in Path("bench/rtl.log").read_text().splitlines()} == {
        "1",
        "3",
    }


@pytest.mark.parametrize("settings", [FLOODING, LAYERED], ids=["flooding", "layered"])
def test_yosys_synthesises_it_with_no_divider_or_latch(run, settings):
    golden(run, settings | {"hardware.check_latency": 2, "format.message": 4})
    run("export", "golden.h5", "-o", "bench")
    assert int(re.search(r"(\d+) cells", simulate("yosys"))[1]) > 1000
    assert "$_DFF" in Path("bench/synthesis.txt").read_text()
    assert "$div" not in Path("bench/operators.txt").read_text()


@pytest.mark.parametrize(
    ("simulator", "name"),
    [
        ("icarus", "writes_v2c_data.hex"),
        ("icarus", "writes_c2v_address.hex"),
        ("icarus", "frames_cycles.hex"),
        ("icarus", "frames_hard.hex"),
        ("ghdl", "writes_c2v_data.txt"),
    ],
)
def test_a_short_file_fails_the_bench(run, simulator, name):
    golden(run, FLOODING)
    run("export", "golden.h5", "--format", "readmemh", "--format", "vhdl", "-o", "bench")
    path = Path("bench", name)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[: len(lines) // 2]))
    assert "FAIL" in simulate(simulator, status=1)


@pytest.mark.parametrize(
    ("settings", "choice", "status", "cause"),
    [
        (FLOODING, ["--cycle", "0:6"], 1, "FAIL"),
        (FLOODING, ["--pack", "word"], 1, "default packing"),
        (FLOODING, ["--trace", "io"], 2, "--trace writes"),
        (FLOODING | {"reweight.mode": "cycles"}, [], 2, "do not reweight"),
        (LAYERED | {"hardware.check_units": 2}, [], 2, "on Z check units"),
        (LAYERED | {"decoder.schedule": "overlapping"}, [], 2, "flooding and layered"),
    ],
)
def test_an_export_that_the_bench_cannot_use_never_passes(run, settings, choice, status, cause):
    golden(run, settings)
    run("export", "golden.h5", *choice, "-o", "bench")
    assert cause in simulate("icarus", status=status)


def test_an_export_of_modes_is_refused(run):
    Path("small.txt").write_text(SHIFTS)
    Path("modes.toml").write_text("[[modes]]\n[[modes]]\ndecoder.iterations = 2\n")
    shared = {key: value for key, value in LAYERED.items() if key != "decoder.iterations"}
    for mode, status, said in (((), 2, "with --mode N"), (("--mode", 1), 0, "PASS")):
        frames = *mode, "--frames", 2, "--trace", "writes"
        run("vectors", "modes.toml", *options(shared), *frames, "-o", "golden.h5")
        run("export", "golden.h5", "-o", "bench")
        assert said in simulate("icarus", status=status)


@pytest.mark.parametrize("tool", ["icarus", "ghdl"])
def test_m_nmsa_with_no_threshold_rom_is_refused(run, tool):
    golden(run, FLOODING | {"format.v2c": 11, "format.posterior": 12}, noisy=2)
    run("export", "golden.h5", "--format", "readmemh", "--format", "vhdl", "-o", "bench")
    assert "the v2c is too wide" in simulate(tool, status=2)
