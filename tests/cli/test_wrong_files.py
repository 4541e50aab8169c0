from pathlib import Path

import numpy as np
import pytest

from refmodel import load_design

SMALL = ("--code", "ccsds-tc-128")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", ['code = "ccsds-tc-128"', "[matrix]\r\npunctured = [[0, 1]]\r\n"])
def test_a_design_given_as_the_code(run, text, encoding):
    Path("d.txt").write_bytes(text.encode(encoding))
    said = run("decode", "--code", "d.txt", status=2).stderr
    assert "d.txt: is a design file" in said
    assert "drop --code" in said


def test_a_matrix_that_is_also_toml_is_still_a_matrix(run):
    Path("h.py").write_text('code = "mine"\nH = [[1, 1, 0], [0, 1, 1]]\n')
    assert load_design(None, {"code": "h.py"}).code.matrix.edges == 4


def test_a_vector_file_given_as_the_design(run):
    run("vectors", *SMALL, "--frames", 1, "--trace", "io", "-o", "golden.h5")
    said = run("decode", "golden.h5", status=2).stderr
    assert "golden.h5: is a vector file" in said
    assert "--llr" in said
    run("decode", *SMALL, "--llr", "golden.h5")


@pytest.mark.parametrize("name", ["h.alist", "h.npy", "h.m", "h.py", "ccsds-tc-128"])
def test_a_matrix_given_as_the_design(run, name):
    run("code", "convert", "ccsds-tc-128", "h.alist")
    np.save("h.npy", np.eye(3))
    Path("h.m").write_text("H = [1 1 0; 0 1 1];")
    Path("h.py").write_text("H = [[1, 1, 0], [0, 1, 1]]")
    said = run("decode", name, status=2).stderr
    assert "not a design file" in said
    assert "with --code" in said


def test_a_design_full_of_numbers_keeps_its_own_message(run):
    Path("d.toml").write_text("[check]\ntable = [0 0 1 1 3 4 5 6]")
    assert "line 2: not valid TOML" in run("decode", "d.toml", status=2).stderr


@pytest.mark.parametrize("rate", ["1/2", "0.5", "50%"])
def test_a_rate_given_as_the_bits(run, rate):
    assert "BITS comes first" in run("code", "nr", rate, 100, status=2).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "decode sub/d.toml -o sub/h.npz",
        "decode sub/d.toml -o sub/order.json",
        "decode sub/d.toml --set decoder.schedule=layered -o sub/order.json",
        "vectors sub/d.toml -o sub/h.npz",
        "simulate sub/d.toml --failures sub/h.npz",
        "simulate --set code=sub/h.npz --failures sub/h.npz",
        "check absent.h5 --design sub/d.toml --junit sub/order.json",
    ],
)
def test_no_output_replaces_a_file_that_the_design_names(run, arguments):
    run("code", "convert", "ccsds-tc-128", "sub/h.npz")
    run("schedule", "--code=sub/h.npz", "--set=hardware.order=natural", "-o", "sub/order.json")
    Path("sub/d.toml").write_text('code = "h.npz"\n[hardware]\norder = "order.json"\n')
    before = {path: path.read_bytes() for path in Path("sub").iterdir()}
    assert "is also an input" in run(*arguments.split(), status=2).stderr
    assert {path: path.read_bytes() for path in Path("sub").iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.toml -o b.toml", "different files"),
        ("--code wifi-648-1/2 --set code=ccsds-tc-128", "different codes"),
    ],
)
def test_init_refuses_two_answers_to_one_question(run, arguments, message):
    assert message in run("init", *arguments.split(), status=2).stderr
    assert not list(Path().iterdir())
