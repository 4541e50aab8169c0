"""Sign-magnitude, and the compressed word of a check."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refmodel
from refmodel.datapath.formats import Format
from refmodel.exports.tables.check_word import compress, sign_magnitude
from tests.exports.exports import datasets, golden, manifest, tables
from tests.helpers import design_on

RULES = [
    {"check.rule": "min-sum", "format.range": "full", "format.c2v": 4},
    {"check.rule": "normalised"},
    {"check.rule": "offset"},
    {"check.rule": "table", "check.table": [9, 0, 7, 1, 30, 2]},
]


def expanded(words, word):
    """What hardware reads out of compressed words."""
    min1, min2, index, signs = np.split(words, [1, 2, 3], axis=-1)
    magnitudes = np.where(np.arange(signs.shape[-1]) == index, min2, min1)
    return np.clip(magnitudes * (1 - 2 * signs), word.low, word.high)


def test_sign_magnitude_by_hand():
    values = np.array([0, 5, -5, -31], np.int8)
    assert sign_magnitude(values, Format(6, 1, "symmetric")).tolist() == [0, 5, 0b100101, 0b111111]
    assert sign_magnitude(np.int8([-128, -1]), Format(8, 1, "full")).tolist() == [0x180, 0x101]


def test_check_word_changes_c2v_alone(run):
    golden()
    run("export", "golden.h5", "--check-word", "sign-magnitude")
    changed = {e["table"] for e in manifest()["files"] if e.get("encoding") == "sign-magnitude"}
    assert changed == {"iterations_c2v", "writes_c2v_data", "memories_c2v"}
    assert np.array_equal(tables()["memories_c2v"], datasets()["memories_c2v"])


def test_a_compressed_word_by_hand(run):
    design = design_on([[1, 1, 1, 1]], {"check.rule": "min-sum", "decoder.iterations": 1})
    refmodel.write_vectors("golden.h5", design, [[9, -6, 2, 20]])
    run("export", "golden.h5", "--format", "readmemb", "--check-word", "compressed")
    # The c2v are -2, 2, -6 and -2: signs, index 2, min2 of 6 and min1 of 2.
    assert Path("bench/iterations_c2v.memb").read_text() == "1101" + "10" + "00110" + "00010\n"


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["check.rule"])
@pytest.mark.parametrize("schedule", ["flooding", "layered", "horizontal", "overlapping"])
def test_compressed_words_expand_to_every_c2v(run, schedule, rule):
    design = golden(schedule, rule)
    run("export", "golden.h5", "--check-word", "compressed")
    stored, exported, word = datasets(), tables(), design.format.of("c2v")
    weights = np.append(design.code.matrix.row_weights, 0)
    used = np.arange(weights.max()) < weights[:, None]
    assert np.array_equal(
        expanded(exported["iterations_c2v"], word)[:, used[:-1]], stored["iterations_c2v"]
    )
    address = stored["writes_c2v_address"]
    written = used[stored["schedule_check_rows"][address]]
    assert np.array_equal(
        expanded(exported["writes_c2v_data"], word) * written, stored["writes_c2v_data"]
    )
    held = exported["wiring_c2v_edges"].swapaxes(0, 1) >= 0
    assert np.array_equal(expanded(exported["memories_c2v"], word) * held, stored["memories_c2v"])


@given(st.lists(st.integers(-8, 7), min_size=1, max_size=4))
def test_a_row_is_compressed_exactly_when_some_word_gives_it(row):
    word, row = Format(4, 0, "full"), np.array(row)
    words = np.array([[*fields, *(row < 0)] for fields in np.ndindex(9, 9, len(row))])
    if (expanded(words, word) == row).all(axis=1).any():
        assert np.array_equal(expanded(compress(row, np.ones(len(row), bool), word), word), row)
    else:
        with pytest.raises(refmodel.InputError, match="three magnitudes"):
            compress(row, np.ones(len(row), bool), word)


@pytest.mark.parametrize("schedule", ["vertical", "adaptive-2"])
def test_schedules_by_column_have_no_compressed_word(run, schedule):
    golden(schedule, {"check.rule": "min-sum"})
    result = run("export", "golden.h5", "--check-word", "compressed", status=2)
    assert "computes a row's c2v at different times" in result.stderr
