"""The block-serial core matches every read and write of every cycle."""

import json
import re
from pathlib import Path

import pytest

from tests.rtl.benches import LAYERED, golden, require_match, simulate


def core(latency, **keys):
    keys |= {"architecture": "block-serial", "check_latency": latency}
    hardware = {f"hardware.{key}": value for key, value in keys.items()}
    return {"decoder.schedule": "layered", "check.rule": "offset"} | hardware


WIFI = {"code": "wifi-648-1/2", "decoder.iterations": 2}
NR = {"code": "nr-bg2-z3", "decoder.iterations": 2}
PRUNED = NR | {"rate_match.transmitted": 45, "rate_match.prune": "true", "decoder.iterations": 5}
NORMALISED = {"check.rule": "normalised"}
NO_STALL = {"stall": "false"}
ACCUMULATE = {"write_back": "accumulate"}
OPTIMISED = {"timetable": "optimised"}

# Each case says whether it has stale reads, so that none can pass by missing what it is there for.
STANDARDS = {
    "wifi, stalls": ("icarus", WIFI | core(4), False),
    "wifi, optimised, overwrite": ("icarus", WIFI | core(12, **NO_STALL, **OPTIMISED), True),
    "wifi, optimised, bypass": (
        "verilator",
        WIFI
        | core(6, bypass=2, stop_latency=9, **OPTIMISED)
        | NORMALISED
        | {"decoder.iterations": 8},
        False,
    ),
    "nr, overwrite": ("icarus", NR | core(4, **NO_STALL) | {"check.rule": "min-sum"}, True),
    "nr, pruned, optimised, bypass": (
        "icarus",
        PRUNED | core(4, bypass=1, **OPTIMISED) | {"variable.zero_is": 1},
        False,
    ),
    "nr, pruned, accumulate": (
        "verilator",
        PRUNED | core(4, bypass=1, **NO_STALL, **ACCUMULATE),
        True,
    ),
}

FULL = {"format.range": "full", "format.posterior": 6, "format.difference": 7, "format.c2v": 4}
OPTIONS = {
    "no latency": (core(1) | {"check.rule": "min-sum"} | FULL, False),
    "the longest bypass": (core(4, bypass=3) | FULL | {"format.most_negative": "wrap"}, False),
    "stalls, accumulate": (core(3, **ACCUMULATE) | {"format.difference": 5}, False),
    "stale, overwrite, bypass": (core(5, bypass=2, stop_latency=10, **NO_STALL), True),
    "stale, accumulate, optimised": (core(9, **NO_STALL, **ACCUMULATE, **OPTIMISED) | FULL, True),
    "one edge a cycle": (
        core(3, check_units=1) | NORMALISED | {"check.alpha": "5/7", "check.rounding": "nearest"},
        False,
    ),
    "two blocks in a cell": (
        core(3, bypass=1, **ACCUMULATE)
        | {"code": "ccsds-tc-128", "matrix.lifting": 16, "decoder.iterations": 2},
        False,
    ),
}


def require_full_match(run, tool, stale):
    printed = require_match(run, tool)
    reads, missed = re.search(r"(\d+) values as they were read. (\d+) blocks", printed).groups()
    assert int(reads) > 0
    assert (int(missed) > 0) == stale
    run("compare", "golden.h5", "bench/rtl.log", "--strict")


@pytest.mark.parametrize("case", STANDARDS)
def test_wifi_and_nr(run, case):
    tool, settings, stale = STANDARDS[case]
    golden(run, settings, noisy=2)
    require_full_match(run, tool, stale)


@pytest.mark.parametrize("case", OPTIONS)
def test_each_option(run, case):
    settings, stale = OPTIONS[case]
    golden(run, LAYERED | settings)
    require_full_match(run, "icarus", stale)


def test_a_saved_timetable_with_one_layer_inside_another_and_a_row_of_one_edge(run):
    Path("base.txt").write_text("0 1 -1 2\n-1 0 3 -1\n-1 -1 -1 1\n")
    blocks = [[1, 2, 3, 1, 4], [0, 3, 2, 0, 9], [0, 0, 0, 5, 7], [1, 1, 0, 2, 3]]
    blocks += [[2, 3, 1, 4, 5], [0, 1, 1, 6, 8]]
    Path("own.json").write_text(json.dumps({"period": 10, "blocks": blocks}))
    own = core(2, bypass=1, timetable="own.json", **NO_STALL)
    golden(run, LAYERED | own | {"code": "base.txt", "matrix.lifting": 4})
    require_full_match(run, "icarus", stale=True)


def test_yosys_synthesises_it_with_no_latch(run):
    narrow = {"format.channel": 4, "format.message": 4, "format.posterior": 6}
    golden(run, LAYERED | core(4, bypass=1, **ACCUMULATE) | NORMALISED | narrow)
    run("export", "golden.h5", "-o", "bench")
    assert int(re.search(r"block_serial_decoder: (\d+) cells", simulate("yosys"))[1]) > 1000
    assert "$div" not in Path("bench/operators.txt").read_text()


def test_a_core_that_must_stall_reports_a_timetable_that_does_not(run):
    golden(run, LAYERED | core(4, **NO_STALL))
    run("export", "golden.h5", "-o", "bench")
    package = Path("bench/refmodel_pkg.sv")
    package.write_text(package.read_text().replace(" STALL = 0;", " STALL = 1;"))
    printed = simulate("icarus", status=1)
    assert "HAZARD" in printed
    assert "MISMATCH" not in printed


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"decoder.schedule": "flooding"}, "is layered"),
        ({"check.rule": "m-nmsa"}, "min-sum, offset and normalised"),
        ({"decoder.stop": "unchanged"}, "tests the syndrome"),
        ({"hardware.blocks": 2}, "one block a cycle"),
        ({"hardware.rotated": "true"}, "rotated"),
    ],
)
def test_a_design_that_the_core_cannot_follow_is_refused(run, settings, cause):
    golden(run, LAYERED | core(2) | settings, noisy=2)
    run("export", "golden.h5", "-o", "bench")
    assert cause in simulate("icarus", status=2)
