"""Logs as simulators, editors and spreadsheets leave them."""

import gzip
import re
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refmodel
from refmodel.comparison.readers.bits import Expect
from refmodel.comparison.readers.detect import open_other
from refmodel.comparison.readers.dut import ABSENT, LARGEST, UNKNOWN, Options
from refmodel.hardware import timing_for
from tests.comparison.hardware import small

TIMING = timing_for(small())
LOG = "0 0 c2v 1 2 -3 14 0\n0 1 posterior 3 5 -127\n"
WRITES = [(0, 1, 2, [-3, 14, 0]), (1, 3, 5, [-127])]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "rtl.log"

    def writes(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with open_other(path, TIMING, Expect((1,))) as other, closing(other):
            frame = other.frame(0, {}, Options())
            records = [r for name in other.ports for some in frame.records(name) for r in some]
        return [(*r.tolist()[1:4], r["values"][r["values"] != ABSENT].tolist()) for r in records]

    return writes


@pytest.mark.parametrize(
    "content",
    [
        LOG,
        LOG.rstrip(),
        LOG.upper(),
        LOG.replace("\n", "\r\n").encode("utf-16"),
        LOG.replace("\n", "\r").encode("utf-8-sig") + b"\x1a",
        LOG.replace(" ", "      ").replace("\n", "  # d\xe9j\xe0 1 2\n\n   ").encode("cp1252"),
        LOG.replace(" ", "\t").replace("14", "+014").replace("-", "\u2212"),
        "frame,cycle,memory,unit,address,value\n" + LOG.replace(" ", ",").replace("\n", ",,\n"),
        LOG.replace(" ", ";").replace("c2v", '"c2v"').replace("14", "14.0"),
        "VCD info: dumpfile a.vcd opened for output.\n"
        + LOG
        + "5g_tb.v:9: $finish called at 5 (1s)\n",
        LOG + "- tb.v:9: Verilog $finish\n- Verilator: cpu 0.0 s\nsimulation finished @5ns\n",
        "\x1b[0m" + LOG + "0 2 c2v 0 -1 0 0\n",
        gzip.compress(LOG.encode(), mtime=0),
        LOG.replace("14 0", "1.4E+01 0E+00").replace("-3", "-3.000e0"),
    ],
    ids=range(14),
)
def test_a_log_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == WRITES


@given(st.lists(st.integers(-(10**12), 10**12) | st.integers(-99, 99), min_size=1, max_size=3))
def test_any_integer(read, values):
    ((*_, got),) = read("0 0 c2v 0 0 " + " ".join(map(str, values)))
    assert got == np.clip(values, -LARGEST, LARGEST).tolist()


@pytest.mark.parametrize("word", ["x", "X", "z", "Z", "-x", "xx", "U", "1x"])
def test_unknown_values(read, word):
    assert read(f"0 0 c2v 0 {word} 1 {word}") == [(0, 0, UNKNOWN, [1, UNKNOWN])]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0 0 c2v 0 0", "is not a write"),
        ("7", "is not a write"),
        ("ERROR: the test bench gave up at cycle 7", "is not a write"),
        ("0 0 post 0 0 1", "the nearest is posterior"),
        ("0 0 posterios 0 0 1", "the nearest is posterior"),
        ("0 0 state 0 0 1", "writes state, which the design never writes"),
        ("0 0 c2v2 0 0 1", "the nearest is c2v"),
        ("0 0 1 0 0 1", "'1' is not one of"),
        ("0 x c2v 0 0 1", "the cycle 'x'"),
        ("0 0 c2v 0 0 1f", "the value '1f'"),
        ("0 0 c2v 0 0 0x10", "the value '0x10'"),
        ("0 0 c2v 0 0 1.5", "the value '1.5'"),
        ("0 0 c2v 0 0 1e2", "the value '1e2'"),
        ("0 0 c2v 0 0 1e-1", "the value '1e-1'"),
        ("0 0 c2v 0 0 1 $finish", "the value '$finish'"),
        ("0 0 c2v 0 0 - 1", "the value '-'"),
        ("0 0 c2v 0 0 1-2", "the value '1-2'"),
        ("0 0 c2v 0 0 v2c", "the value 'v2c'"),
        ("0 0 c2v 0 0 \u4e00", "the value"),
        ("0 0 posterior 0 0 1 2", "has 2 values, but a write to posterior has at most 1"),
        ("0 0 hard 0 22 1 0", "addresses 0 to 22"),
    ],
)
def test_a_malformed_line_is_named(read, line, cause):
    with pytest.raises(refmodel.InputError, match=f"rtl.log, line 4: .*{re.escape(cause)}"):
        read(f"# title\n{LOG}{line}\n{LOG}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"$date today $end\n", "--signals"),
        (b"\x89HDF\r\n", "line 1"),
        (bytes(range(256)), "not a write log"),
        (gzip.compress(LOG.encode(), mtime=0)[:-9], "cut short"),
    ],
    ids=range(4),
)
def test_other_files_are_refused(read, content, cause):
    with pytest.raises(refmodel.InputError, match=cause):
        read(content)
