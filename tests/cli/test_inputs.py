"""Small inputs, each made after a public report or file, through the command line."""

import json
import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT

ONCE = "--set check.rule=min-sum --set decoder.iterations=1"
DECODED = {"hard": [[1, 1, 0, 0, 1, 1]], "posterior": [[-21, -20, 19, 14, -10, -17]]}
CODEWORD = [[int(bit) for bit in "100001101000100000100011001101"]]
TRANSPOSED = (
    "decode --code transposed-shifts-a.h5 --set matrix.lifting=5 --llr support-codeword-a.txt "
    f"{ONCE} --set matrix."
)


def llr(arguments):
    return f"decode --code support-h6.txt {ONCE} --llr {arguments}"


def info(arguments):
    return f"code info --no-cycles {arguments}"


@pytest.fixture(autouse=True)
def _inputs(tmp_path):
    shutil.copytree(ROOT / "tests/inputs", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("command", "expected", "said"),
    [
        (info("c-declared-shape-a.c --lifting 5"), {"n": 30, "m": 15, "edges": 70, "rank": 15}, ""),
        (info("url-in-json-a.json --variable H"), {"n": 7, "m": 3, "edges": 12}, ""),
        (info("index-list-a.txt"), {"n": 6, "m": 3, "edges": 9, "rank": 3}, "index list"),
        (
            info("two-circulants-a.tsv --lifting 7"),
            {"n": 28, "m": 14, "edges": 112, "rank": 12},
            "",
        ),
        (info("rom-as-h-a.coe"), {"n": 18}, "a ROM image, whose words may be packed shifts"),
        (info("transposed-shifts-a.h5 --lifting 5 --transpose-table"), {"n": 30, "m": 15}, ""),
        (TRANSPOSED + "transpose_table=true", {"converged": [True], "hard": CODEWORD}, ""),
        (TRANSPOSED + "transpose=true", {"converged": [False]}, "negates every shift"),
        (llr("c-wrapped-a.c"), DECODED, ""),
        (llr("binary-point-a.txt"), DECODED, "binary with a point"),
        (llr("sign-magnitude-a.mem --llr-encoding sign-magnitude"), DECODED, ""),
        (llr("coe-mif-llr-a.coe"), DECODED, ""),
        (llr("wide-binary-a.mem"), DECODED, ""),
        (llr("bus-words-a.hex --llr-lanes 2"), DECODED, ""),
        (llr("python-inf-a.py"), {"posterior": [[-24, -20, 43, 14, -15, -19]]}, ""),
        (llr("unsigned-llr-a.txt --llr-encoding twos-complement"), DECODED, ""),
        (llr("unsigned-llr-a.txt"), {}, "two's complement words printed unsigned"),
        (llr("hard-bits-a.txt --quantised"), {}, "only 0 and 1, so these may be bits, not LLRs"),
        ("decode --code x " + llr("c-wrapped-a.c")[7:], DECODED, "--code is given 2 times"),
    ],
)
def test_what_is_read(run, command, expected, said):
    result = run(*command.split(), "--json")
    found = json.loads(result.stdout)
    assert {key: found[key] for key in expected} == expected
    assert said in result.stderr if said else not result.stderr


@pytest.mark.parametrize(
    ("command", "said"),
    [
        (info("url-in-json-a.json"), "'G' (4 by 7), 'H' (3 by 7)"),
        (info("dvb-table-cut-a.txt"), "not one of DVB-S2's 21, or has lost rows"),
        (info("transposed-shifts-a.h5 --lifting 5"), "give matrix.transpose_table"),
        (llr("unsigned-llr-a.txt --quantised"), "give --llr-encoding twos-complement"),
    ],
)
def test_what_is_refused(run, command, said):
    assert said in run(*command.split(), status=2).stderr


@pytest.mark.parametrize("pack", ["value", "entry"])
@pytest.mark.parametrize("encoding", ["twos-complement", "sign-magnitude"])
def test_exported_llrs_read_back(run, run_json, pack, encoding):
    code = "--code", "ccsds-tc-128"
    run("vectors", *code, "--frames", 2, "--trace", "io", "-o", "g.h5")
    formats = [f"--format={name}" for name in ("coe", "mif", "readmemb", "readmemh")]
    run("export", "g.h5", *formats, "--pack", pack, "--encoding", encoding)
    expected = run_json("decode", *code, "--llr", "g.h5")["posterior"]
    paths = list(Path("bench").glob("frames_llr.*"))
    assert len(paths) == 4
    for path in paths:
        file = "--llr", path, "--llr-encoding", encoding
        assert run_json("decode", *code, *file)["posterior"] == expected, path
