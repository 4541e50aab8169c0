"""A bug planted in a copy of the RTL fails its bench, and `compare` places and explains it."""

import re
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.rtl.benches import EXAMPLES, FLOODING, LAYERED, golden, log_lines, simulate

NORMALISED = {"check.rule": "normalised"}
NARROW = {"format.posterior": 6}


class Bug(NamedTuple):
    design: dict
    file: str
    right: str
    wrong: str
    setting: str | None  # None where no setting explains it


BUGS = {
    "rounds up": Bug(
        FLOODING | NORMALISED,
        "check_unit.sv",
        "formula = scaled / DENOMINATOR",
        "formula = zmin - (zmin >> 2)",
        "check.rounding=ceil",
    ),
    "scales by 7/8": Bug(
        LAYERED | NORMALISED,
        "check_unit.sv",
        "formula = scaled / DENOMINATOR",
        "formula = zmin * 7 >> 3",
        "check.alpha=7/8",
    ),
    "saturates to the full range": Bug(
        FLOODING | {"check.rule": "min-sum"},
        "saturate.vh",
        "FULL_RANGE ? -high - 1 : -high",
        "-high - 1",
        "format.range=full format.most_negative=clamp",
    ),
    "drops the top bit of a magnitude": Bug(
        FLOODING | {"check.rule": "min-sum", "format.range": "full"},
        "check_unit.sv",
        "default: ;",
        "default: magnitude[V2C_BITS-1] = 0;",
        "format.most_negative=wrap",
    ),
    "a posterior one bit short": Bug(
        FLOODING,
        "variable_unit.sv",
        "posterior = sat(total, POSTERIOR_BITS)",
        "posterior = sat(total, POSTERIOR_BITS - 1)",
        "format.posterior=7",
    ),
    "subtracts from the posterior": Bug(
        FLOODING | NARROW,
        "variable_unit.sv",
        "SUBTRACT_FROM_POSTERIOR ? sat(total, POSTERIOR_BITS) : total",
        "$signed(posterior)",
        "variable.subtract_from=posterior",
    ),
    "saturates after each addition": Bug(
        FLOODING | NARROW,
        "variable_unit.sv",
        "if (SATURATING_ADDERS) total",
        "total",
        "variable.adders=saturating",
    ),
    "adds back the v2c": Bug(
        LAYERED,
        "layer_unit.sv",
        "+:DIFFERENCE_BITS] = t;",
        "+:DIFFERENCE_BITS] = sat(t, V2C_BITS);",
        "format.difference=6",
    ),
    "decides 1 at zero": Bug(
        FLOODING, "decide.sv", "== 0 ? ZERO_IS", "== 0 ? 1", "variable.zero_is=1"
    ),
    "a pipeline stage too many": Bug(
        FLOODING,
        "flooding_decoder.sv",
        "VARIABLE_LATENCY - 1",
        "VARIABLE_LATENCY",
        "hardware.variable_latency=2",
    ),
    "stops a cycle late": Bug(
        LAYERED | {"hardware.stop_latency": 1},
        "frame_control.sv",
        ".CYCLES(STOP_LATENCY)",
        ".CYCLES(STOP_LATENCY + 1)",
        "hardware.stop_latency=2",
    ),
    "never stops early": Bug(
        LAYERED, "frame_control.sv", "EARLY_STOP && satisfied", "1'b0", "decoder.early_stop=false"
    ),
    "a threshold off by one": Bug(FLOODING, "check_unit.sv", "zsum > steps", "zsum >= steps", None),
    "loses the second minimum": Bug(
        FLOODING, "check_unit.sv", "end else if (z < min2) min2 = z;", "end", None
    ),
    "keeps the last frame's c2v": Bug(
        LAYERED, "layered_decoder.sv", "first ? 0 : c2v_ram[slot]", "c2v_ram[slot]", None
    ),
}


def first_difference():
    """The frame and cycle of the first line that only one of the two logs has."""
    lines = set(log_lines("bench/rtl.log")) ^ set(log_lines("bench/writes.log"))
    return min(tuple(map(int, line.split()[:2])) for line in lines)


@pytest.mark.parametrize("name", BUGS)
def test_planted_bug(run, run_json, name):
    bug = BUGS[name]
    golden(run, bug.design)
    run("export", "golden.h5", "--format", "readmemh", "--format", "log", "-o", "bench")
    examples = Path(shutil.copytree(EXAMPLES, "examples")).resolve()
    source = examples / "rtl" / bug.file
    assert bug.right in source.read_text()
    source.write_text(source.read_text().replace(bug.right, bug.wrong))

    printed = simulate("icarus", examples=examples, status=1)
    assert re.search(r"^MISMATCH frame.*^FAIL", printed, re.MULTILINE | re.DOTALL)

    outcome = run_json("compare", "golden.h5", "bench/rtl.log", "--diagnose", status=1)
    assert (outcome["first"]["frame"], outcome["first"]["cycle"]) == first_difference()
    if bug.setting:
        assert bug.setting in outcome["explained_by"]
    else:
        assert outcome["explained_by"] == []


SERIAL = LAYERED | {"check.rule": "offset", "hardware.architecture": "block-serial"}
SERIAL |= {"hardware.check_latency": 4, "hardware.bypass": 1}
# Layer 1 is read in cycles 4 to 7, so its first block, of block column 1, is written in cycle 10.
BLOCKS = (
    "A {} is missing: block [2, 1, 1] is read in cycle {}, and does not see what block [1, 1, 3]"
)


def test_a_block_serial_core_that_never_forwards(run, run_json):
    golden(run, SERIAL, noisy=2)
    run("export", "golden.h5", "-o", "bench")
    examples = Path(shutil.copytree(EXAMPLES, "examples")).resolve()
    source = examples / "block-serial" / "posterior_memory.sv"
    source.write_text(source.read_text().replace("newest = word;", "newest = stored;"))
    simulate("icarus", examples=examples, status=1)
    outcome = run_json("compare", "golden.h5", "bench/rtl.log", "--diagnose", status=1)
    assert outcome["explained_by"] == ["hardware.bypass=0"]
    assert BLOCKS.format("bypass", 10) in outcome["notes"][-1]


def test_a_block_serial_core_whose_roms_have_no_stalls(run, run_json):
    golden(run, SERIAL | {"hardware.stall": "false"}, noisy=2)
    run("export", "golden.h5", "-o", "bench")
    simulate("icarus")
    golden(run, SERIAL, noisy=2)
    outcome = run_json("compare", "golden.h5", "bench/rtl.log", "--diagnose", status=1)
    assert outcome["explained_by"] == ["hardware.stall=false"]
    assert BLOCKS.format("stall", 9) in outcome["notes"][-1]
