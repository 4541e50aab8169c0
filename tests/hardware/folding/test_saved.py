import json

import numpy as np
import pytest

import refmodel
from refmodel.codes.matrix import Matrix
from refmodel.hardware.folding.choose import schedule_for
from refmodel.hardware.folding.legality import require_legal
from refmodel.hardware.folding.schedule import Schedule
from tests.helpers import design_on

H = [[1, 1, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 1, 1]]
ORDER = {"check_rows": [[0, 1], [2, -1]], "variable_columns": [[0, 1], [2, 3], [4, -1]]}


@pytest.fixture
def load(tmp_path):
    def loaded(saved, settings=None, encoding="utf-8"):
        path = tmp_path / "order.json"
        path.write_text(saved if isinstance(saved, str) else json.dumps(ORDER | saved), encoding)
        return schedule_for(design_on(H, {"hardware.order": str(path), **(settings or {})}))

    return loaded


@pytest.mark.parametrize(
    ("saved", "start", "period"),
    [
        ({}, 1, 3),
        ({"period": 9}, 1, 9),
        ({"variable_start": 4}, 4, 6),
        ({"variable_start": 2.0, "period": 7, "floor": 99, "our_notes": []}, 2, 7),
        ({"check_rows": [[-1, -1], [-1, 0], [2, 1]]}, 3, 4),
        ({"variable_columns": [[-1] * 5] * 3 + [[0, 1, 2, 3, 4]]}, 0, 4),
        ({"check_rows": [0, 1, 2]}, 2, 3),  # as MATLAB writes the table of one unit
    ],
)
def test_timing_is_the_least_unless_the_file_gives_another(load, saved, start, period):
    schedule = load(saved)
    assert (schedule.variable_start, schedule.period) == (start, period)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_the_same(load, encoding):
    text = json.dumps(ORDER, indent=1).replace("\n", "\r\n")
    assert load(text, encoding=encoding).check_rows.tolist() == ORDER["check_rows"]


def test_a_path_may_start_at_the_home_folder_as_a_matrix_file_may(load, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert load({"period": 9}, {"hardware.order": "~/order.json"}).period == 9


def test_without_overlap_only_the_order_is_used(load, caplog):
    schedule = load({"period": 3}, {"hardware.overlap": False})
    assert (schedule.variable_start, schedule.period) == (2, 5)
    assert "only the order is used" in caplog.text


def test_a_misspelt_key_draws_a_notice(load, caplog):
    assert load({"periode": 9}).period == 3
    assert "'periode' is ignored; the nearest key is period" in caplog.text


def test_the_path_is_relative_to_the_design_file(tmp_path):
    (tmp_path / "design.toml").write_text('[hardware]\norder = "mine.json"\n')
    order = {"check_rows": [list(range(324))], "variable_columns": [list(range(648))]}
    (tmp_path / "mine.json").write_text(json.dumps(order))
    assert schedule_for(refmodel.load_design(tmp_path / "design.toml")).period == 2


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (
            {"variable_start": 0},
            r"in cycle 0, variable slot 0 reads the c2v of edge 0 \(row 0, column 0\), which "
            "check slot 0 writes only at the end of cycle 0.*variable_start 1 and period 3",
        ),
        (
            {"variable_start": 2, "period": 3},
            r"in cycle 3, check slot 0 reads the v2c of edge 3 \(row 1, column 2\), which "
            "variable slot 1 writes only at the end of cycle 3",
        ),
        (
            {"check_rows": [[0, 1, 2]] + [[-1] * 3] * 5, "period": 5},
            "the period is 5, but the check phase has 6 slots",
        ),
        (
            {"check_rows": [[0, 2], [2, -1]]},
            "row 2 is repeated, in slot 0, unit 1 and in slot 1, unit 0; row 1 is missing",
        ),
        ({"variable_columns": [[0, 1], [3, 4]]}, "variable_columns: column 2 is missing"),
        ({"variable_columns": [[0, 1, 2]]}, "has 3 columns and this matrix has 5.*another matrix"),
        ({"check_rows": [[0, 1], [2, 3]]}, "unit 1: row 3 is outside.*another matrix"),
        ({"check_rows": [[1, 2, 3]]}, "row 3 is outside the matrix, whose rows are 0 to 2"),
        ({"check_rows": [[0, 1], [2, -2]]}, "row -2 is outside"),
        ({"check_rows": [[0, 1], [2]]}, "slot 1: has 1 places, but slot 0 has 2"),
        ({"check_rows": [[0, 1.5, 2]]}, "slot 0, unit 1: 1.5 is not an index"),
        ({"check_rows": [[0, True, 2]]}, "True is not an index"),
        ({"check_rows": [[0, float("nan"), 2]]}, "nan is not an index"),
        ({"check_rows": [[0, 1, 2 + 2**32]]}, "is not an index"),
        ({"check_rows": []}, "must be a list of slots"),
        ({"period": "3"}, "period is '3', but must be an integer"),
        ({"variable_start": -1}, "variable_start is -1"),
        ({"format_version": 2}, "upgrade"),
        ({"schedule": "layered"}, "only flooding"),
        ({"matrix_digest": "00", "code": "wifi-648-1/2"}, "for another matrix, 'wifi-648-1/2'"),
        ('{"check_rows": [[0, 1, 2]]}', "variable_columns is missing"),
        ('{"period": 3, "period": 4}', "given twice"),
        ('{\n"period": }', "line 2, column 11: not valid JSON"),
        ("[]", "must be a JSON object"),
        pytest.param("[" * 100_000, "too deep", id="deep"),
    ],
)
def test_a_bad_file_is_refused_by_name(load, saved, message):
    with pytest.raises(refmodel.InputError, match=f"order.json.*{message}"):
        load(saved)


def test_the_files_units_rule_unless_the_design_gives_others(load):
    assert load({}, {"hardware.check_units": 2}).variable_columns.shape == (3, 2)
    with pytest.raises(refmodel.InputError, match=r"variable_units is 3, but .* is for 2"):
        load({}, {"hardware.variable_units": 3})


def test_timing_saved_for_a_shorter_latency_is_refused(load):
    with pytest.raises(refmodel.InputError, match="variable_start 3 and period 5"):
        load({"variable_start": 1, "period": 3}, {"hardware.check_latency": 3})


def test_a_misspelt_order_gets_the_nearest_name():
    with pytest.raises(refmodel.InputError, match="the nearest is greedy"):
        schedule_for(design_on(H, {"hardware.order": "gredy"}))


@pytest.mark.parametrize("rows", [np.arange(3), np.zeros((0, 3), int), np.array([[0.0, 1, 2]])])
def test_a_table_of_the_wrong_shape_or_type_is_refused(rows):
    schedule = Schedule(rows, np.array(ORDER["variable_columns"]), 9, 4)
    with pytest.raises(refmodel.InputError, match="golden: check_rows must be a table"):
        require_legal(Matrix.from_dense(H), schedule, 1, 1, "golden")


def test_a_flat_list_is_one_slot_or_one_unit_as_the_design_says(load, caplog):
    flat = {"check_rows": [0, 1, 2]}
    assert load(flat, {"hardware.check_units": 3}).check_rows.tolist() == [[0, 1, 2]]
    assert load(flat, {"hardware.check_units": 1}).check_rows.tolist() == [[0], [1], [2]]
    assert not caplog.text
    load(flat)
    assert "if it is one slot, set hardware.check_units = 3" in caplog.text
