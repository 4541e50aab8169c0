from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel.codes import cycles
from refmodel.codes.code import Code
from refmodel.codes.encoding import system
from refmodel.codes.files.write import write_matrix
from refmodel.codes.load import load_code
from refmodel.codes.matrix import Matrix


def save(dense):
    write_matrix("h.alist", Code.whole("h", Matrix.from_dense(dense)))


def test_list_groups_by_family(run, run_json):
    titles = [line for line in run("code", "list").stdout.splitlines() if line[:1].strip()]
    assert [title.split(",")[0] for title in titles] == [
        "Wi-Fi", "WiMAX", "5G NR", "CCSDS telecommand", "CCSDS AR4JA", "DVB-S2",
        "CCSDS near-earth", "60 GHz Wi-Fi",
    ]  # fmt: skip
    (code,) = run_json("code", "list", "ccsds-ar4ja-1024-4/5")["codes"]
    assert (code["n"], code["transmitted"], code["rate"]) == (1408, 1280, 0.8)


def test_info_on_a_built_in_code(run, run_json):
    facts = run_json("code", "info", "nr-bg2-z10")
    assert [facts[key] for key in ("n", "m", "edges", "rank", "girth")] == [520, 420, 1970, 420, 4]
    assert (facts["rate"], facts["column_weights"]["1"]) == (0.2, 380)
    assert [each["length"] for each in facts["cycles"]] == [4, 6, 8]
    assert (facts["cycles"][0]["total"], sum(facts["cycles"][0]["by_row"])) == (40, 80)
    assert "0.2000 (1/5)" in run("code", "info", "nr-bg2-z10").stdout


def test_info_gives_the_rate_after_rate_matching(run_json):
    settings = "--set", "matrix.filler=72", "--set", "rate_match.transmitted=600"
    facts = run_json("code", "info", "nr-bg2-z64", *settings, "--no-cycles")
    assert (facts["rate"], facts["rank"], "cycles" in facts) == (568 / 600, 2688, False)


def test_info_takes_a_files_options(run_json, data):
    table = data / "codes/wimax/base_r3_4A_z96.txt"
    assert run_json("code", "info", table, "--lifting", 96)["edges"] == 8160
    rows_first = data / "codes/ccsds/AR4JA_k1024_r45.alist"
    assert run_json("code", "info", rows_first, "--transpose")["n"] == 1408


def test_info_on_a_matrix_with_an_empty_row_and_column(run, run_json):
    save([[1, 1, 0, 0], [0, 0, 0, 0], [0, 1, 0, 1]])
    facts = run_json("code", "info", "h.alist")
    assert (facts["rank"], facts["girth"], facts["cycles"]) == (2, None, [])
    result = run("code", "info", "h.alist", "--by-check")
    assert "no cycles" in result.stdout
    assert "row 1 of h.alist is empty" in result.stderr


def test_info_lists_the_cycles_through_each_check(run):
    save([[1, 1, 1, 0], [1, 1, 1, 0], [0, 0, 1, 1]])
    lines = run("code", "info", "h.alist", "--by-check").stdout.splitlines()
    assert [" ".join(line.split()) for line in lines[-3:]] == ["0 3 0 0", "1 3 0 0", "2 0 0 0"]


def test_info_says_what_is_beyond_its_limits(run, monkeypatch):
    monkeypatch.setattr(cycles, "MAX_STEPS", 10_000)
    monkeypatch.setattr(system, "MAX_CORE", 2)
    save(np.random.default_rng(5).random((20, 40)) < 0.6)
    lines = run("code", "info", "h.alist").stdout.splitlines()
    beyond = {line.split()[0] for line in lines if line.endswith("beyond the limit")}
    assert {"rank", "8-cycles"} <= beyond


def test_the_picture_shows_the_ones_and_the_puncturing(run):
    from matplotlib.image import imread

    run("code", "info", "nr-bg2-z10", "--plot", "h.png", "--no-cycles")
    pixels = np.round(imread("h.png")[..., :3] * 255)
    for colour in ((0x14, 0x21, 0x3D), (0xFB, 0xD9, 0xB5)):
        assert (pixels == colour).all(axis=-1).sum() > 2000


@pytest.mark.parametrize("extension", ["alist", "qc", "mtx", "mat", "npz"])
def test_convert_keeps_the_matrix(run, extension):
    run("code", "convert", "wifi-648-2/3", f"h.{extension}")
    assert load_code(f"h.{extension}").matrix.digest == load_code("wifi-648-2/3").matrix.digest


def test_convert_never_overwrites_its_input(run):
    save([[1, 1]])
    assert "also an input" in run("code", "convert", "h.alist", "h.alist", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "weights"),
    [
        ("regular --column-weight 3 --row-weight 6", {"3": 120}),
        ("neal --column-weight 3 --rows 60 --seed 3", {"3": 120}),
        ("peg --column-shares 2:25%,4:75% --rows 60", {"2": 30, "4": 90}),
        ("peg --edge-shares 2:1/3,4:2/3 --row-weight 6", {"2": 60, "4": 60}),
    ],
)
def test_make(run, run_json, arguments, weights):
    run("code", "make", *arguments.split(), "--columns", 120, "--no-4-cycles", "-o", "h.alist")
    facts = run_json("code", "info", "h.alist")
    assert (facts["m"], facts["column_weights"], facts["girth"] > 4) == (60, weights, True)


def test_nr_prints_a_design(run, run_json):
    Path("nr.toml").write_text(run("code", "nr", 552, "1/3", "--interleave", 4).stdout)
    code = refmodel.load_design("nr.toml").code
    assert (code.name, code.information_bits, code.transmitted.size) == ("nr-bg2-z64", 568, 1704)
    assert run_json("code", "nr", 500, 0.5, "--no-crc", "--base-graph", 1)["filler"] == 28


def test_nr_writes_what_it_would_print(run, run_json):
    assert run("code", "nr", 100, "1/2", "-o", "a.toml").stdout == "Wrote a.toml\n"
    assert run_json("code", "nr", 100, "1/2", "-o", "b.toml")["filler"] == 84
    printed = run("code", "nr", 100, "1/2").stdout
    assert Path("a.toml").read_text() == Path("b.toml").read_text() == printed


MAKE = "make peg --columns 24 -o h.alist"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("list wifo", "try wifi"),
        ("info wifi-648-1/3", "nearest built-in code is wifi-648-1/2"),
        ("info wifi-648-1/2 --lifting 0", "matrix.lifting is 0"),
        ("info wifi-648-1/2 --lifting 27 --set matrix.lifting=27", "not both"),
        ("info wifi-648-1/2 --set matrix.filer=1", "the nearest is matrix.filler"),
        ("info wifi-648-1/2 --plot h.doc", "must end in .png"),
        ("nr 100 1/0", "must be a number"),
        ("nr 100 449", "a rate from 1/1024 to below 1"),
        ("nr 100 0.5 --interleave 0", "a symbol has"),
        (f"{MAKE} --rows 12", "give one of --column-weight"),
        (f"{MAKE} --column-weight 3", "either --rows or --row-weight"),
        (f"{MAKE} --rows 12 --edge-shares 2=1", "WEIGHT:SHARE"),
        (f"{MAKE} --rows 12 --edge-shares 2:.5,3:.3", "the shares sum to 0.8"),
        (f"{MAKE} --rows 12 --edge-shares 2:.5,2:.5", "two shares"),
        (f"{MAKE} --rows 12 --column-weight 5 --no-4-cycles", "left 4-cycles"),
        ("make regular --columns 10 --column-weight 3 --rows 4 -o h.alist", "equal rows"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(run, arguments, message):
    assert message in run("code", *arguments.split(), status=2).stderr
    assert not list(Path().iterdir())
