"""`refmodel check --design`."""

import json
from pathlib import Path

import pytest

import refmodel
from refmodel.vectors.check.intended import Intended
from tests.comparison.hardware import MATRIX
from tests.helpers import ROOT


def matrix_file(name, swapped=False):
    rows = [[0] * MATRIX.columns for _ in range(MATRIX.rows)]
    for row, column in zip(MATRIX.edge_row, MATRIX.edge_column, strict=True):
        rows[row][column] = 1
    Path(name).write_text("\n".join(" ".join(map(str, r)) for r in rows[:: -1 if swapped else 1]))


def design_file(text, code="h.txt"):
    Path("design.toml").write_text(f'code = "{code}"\n{text}\n')


@pytest.fixture
def golden(run):
    def write(text):
        design_file(text)
        design = refmodel.load_design("design.toml")
        refmodel.write_vectors("golden.h5", design, [[9] * MATRIX.columns], "iterations")

    matrix_file("h.txt")
    return write


@pytest.fixture
def check(run_json):
    def message(status):
        result = run_json("check", "golden.h5", "--design", "design.toml", status=status)
        return result["files"][0]["message"].partition("design.toml: ")[2]

    return message


def test_edits_that_change_no_value_are_named(golden, check):
    golden("decoder.iterations = 4")
    check(0)
    design_file("decoder.iterations = 8\nvariable.zero_is = 1")
    assert check(1) == "variable.zero_is is 0, not 1; decoder.iterations is 4, not 8"


def test_another_spelling_of_one_design_passes(golden, check):
    golden('decoder.schedule = "layered"\nhardware.check_latency = 2')
    matrix_file("moved.txt")
    spelt = f"format.c2v = 6\ncheck.beta = 1.1\ndecoder.layer_order = {[*range(MATRIX.rows)]}"
    idle = 'check.offset = 3\nformat.most_negative = "wrap"'
    design_file(
        f'decoder.schedule = "layered"\nhardware.check_latency = 2\n{spelt}\n{idle}', "moved.txt"
    )
    check(0)


def test_the_code_is_compared_by_content(golden, check):
    golden("")
    design_file("matrix.punctured = [[0, 2]]")
    assert check(1) == "the code differs in its punctured columns"
    design_file("")
    matrix_file("h.txt", swapped=True)
    assert check(1) == "the code differs in its matrix"


def test_a_saved_schedule_is_compared_by_content(run, golden, check):
    design_file("")
    run("schedule", "design.toml", "-o", "a.json")
    golden('hardware.order = "a.json"')
    saved = json.loads(Path("a.json").read_text())
    design_file('hardware.order = "b.json"')
    Path("b.json").write_text(json.dumps(saved))
    check(0)
    Path("b.json").write_text(json.dumps(saved | {"period": saved["period"] + 1}))
    assert check(1) == "hardware.order is another saved schedule"


def test_a_bad_design_is_bad_input_and_is_never_overwritten(run, golden):
    golden("")
    run("check", "golden.h5", "--design", "absent.toml", status=2)
    run("check", "golden.h5", "--design", "design.toml", "--junit", "design.toml", status=2)


@pytest.mark.parametrize("path", sorted(ROOT.glob("vectors/*.h5")), ids=lambda path: path.stem)
def test_the_golden_set_is_of_its_designs(path):
    own = path.with_suffix(".toml")
    design = own if own.exists() else path.with_name(path.stem.removesuffix("-corners") + ".toml")
    with refmodel.open_vectors(path, verify=False) as vectors:
        assert [*Intended("it", refmodel.load_design(design)).differences(vectors)] == []
