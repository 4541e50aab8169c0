import pickle
import re
import tomllib
from dataclasses import FrozenInstanceError
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from refmodel import InputError, load_design
from refmodel.design import design_from_text
from refmodel.design.keys import KEYS, SCHEDULES
from refmodel.design.text import settings_of, stored_text
from tests.helpers import ROOT, design_on
from tests.strategies import random_design


def test_the_stored_text_has_every_default_that_applies():
    assert tomllib.loads(stored_text(load_design())) == {
        "code": "wifi-648-1/2",
        "format": {
            "channel": 6,
            "c2v": 6,
            "v2c": 6,
            "posterior": 8,
            "fraction": 1,
            "range": "symmetric",
            "most_negative": "widen",
        },
        "quantiser": {"rounding": "nearest-away", "step": 0.5},
        "check": {"rule": "m-nmsa", "beta": "11/10", "rounding": "floor"},
        "variable": {"adders": "wide", "subtract_from": "total", "zero_is": 0},
        "decoder": {"schedule": "flooding", "iterations": 10, "early_stop": True},
        "reweight": {"mode": "none"},
        "hardware": {
            "check_units": 27,
            "variable_units": 54,
            "check_latency": 1,
            "variable_latency": 1,
            "stop_latency": 0,
            "order": "greedy",
            "overlap": True,
        },
    }


@given(st.integers(0, 10**6), st.sampled_from(SCHEDULES))
def test_the_stored_text_reads_back(seed, schedule):
    design = random_design(seed, schedule)
    assert settings_of(design_from_text(stored_text(design), "", design.code)) == settings_of(
        design
    )


def test_a_design_is_a_frozen_value():
    design = load_design()
    assert design == load_design() == pickle.loads(pickle.dumps(design))
    assert len({design, load_design(), design.changed({"format.v2c": 5})}) == 2
    with pytest.raises(FrozenInstanceError):
        design.format.c2v = 4


def test_notation_spellings_and_fractions():
    design = load_design(
        None,
        {
            "format.channel": "Q5.2",
            "format.message": "fxp-s5/2",
            "quantizer.rounding": "floor",
            "check": {"rule": "normalized", "alpha": 0.825},
            "hardware.order": "optimized",
        },
    )
    assert (design.format.channel, design.format.c2v, design.quantiser.step) == (7, 5, 0.25)
    assert (design.check.rule, design.check.alpha) == ("normalised", Fraction(33, 40))
    assert (design.quantiser.rounding, design.hardware.order) == ("floor", "optimised")


def test_message_yields_to_c2v_beside_it_and_overrides_an_earlier_one():
    design = load_design(None, {"format.c2v": 4, "format.message": 7})
    assert (design.format.c2v, design.format.v2c) == (4, 7)
    assert design.changed({"format.message": 5}).format.c2v == 5


def test_defaults_that_follow_the_code():
    layered = load_design(None, {"code": "wifi-1944-5/6", "decoder.schedule": "layered"})
    assert layered.hardware.check_units == 81
    assert load_design(None, {"reweight.mode": "cycles"}).reweight.rho == Fraction(6, 11)
    assert design_on([[1, 1]], {"reweight.mode": "cycles"}).reweight.rho == 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"format.mesage": 5}, "unknown key 'format.mesage'; the nearest is format.message"),
        ({"iterations": 5}, "the nearest is decoder.iterations"),
        ({"format.channel": 1}, "format.channel is 1, but must be from 2 to 16; the nearest is 2"),
        ({"format.channel": True}, "must be a whole number"),
        ({"format.channel": 5.5}, "must be a whole number"),
        ({"format.channel": "s6/1"}, "fxp-s6/1"),
        ({"format.channel": "Q5,1"}, "fxp-s6/1"),
        ({"format.channel": "fxp-u6/1"}, "signed"),
        ({"format.channel": "Q5.1", "format.fraction": 2}, "share one fraction"),
        ({"check.rule": "minsum"}, "the nearest is min-sum"),
        ({"check.alpha": 0.333333}, 'the nearest is "1/3"'),
        ({"check.beta": float("nan")}, "must be a number"),
        ({"check.beta": "1/0"}, "must be a number"),
        ({"quantiser.step": 0}, "above 0"),
        ({"check.rule": "table"}, "needs check.table"),
        ({"check.table": [1, -1]}, "each entry"),
        ({"code": "wifi-648-1/3"}, "wifi-648-"),
        ({"decoder.schedule": "vertical"}, "needs decoder.group"),
        ({"decoder.schedule": "adaptive-2"}, "needs decoder.threshold"),
        ({"reweight.mode": "uniform"}, "needs reweight.rho"),
        ({"decoder.schedule": "layered", "reweight.mode": "cycles"}, "no sum of c2v to reweight"),
        ({"decoder.schedule": "layered", "decoder.layer_order": [0, 0]}, "repeats layer 0"),
        ({"decoder.schedule": "layered", "decoder.layer_order": [0, 1]}, "leaves out layer 2"),
        ({"decoder.schedule": "layered", "decoder.layer_order": [12]}, "lists layer 12"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_design(None, overrides)


def test_an_empty_column_is_refused():
    with pytest.raises(InputError, match="column 1 of the matrix is empty"):
        design_on([[1, 0, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[format]\n\nmessage = 17", "d.toml, line 3: format.message is 17"),
        ("[formt]\nmessage = 5", "d.toml, line 2: unknown key 'formt.message'"),
        ("[nonsense]", "d.toml, line 1: unknown key 'nonsense'"),
        ("[check]\nrule = offset", "d.toml, line 2: not valid TOML"),
        ("[check]\nbeta = 1,1", "decimal with a point"),
        ("[check", "d.toml, line 1: not valid TOML"),
        ("x = " + "[" * 5000, "not valid TOML"),
        ("[quantiser]\nstep = 1\n[quantizer]\nstep = 2", "given twice"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        load_design(tmp_path / "d.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_however_it_was_saved(tmp_path, encoding, newline):
    text = "# décodeur\n[format]\nmessage\xa0= 5\n".replace("\n", newline)
    (tmp_path / "d.toml").write_bytes(text.encode(encoding))
    assert load_design(tmp_path / "d.toml") == load_design(None, {"format.message": 5})


def test_a_key_without_effect_draws_a_notice(caplog):
    load_design(None, {"check.alpha": 0.5, "check.beta": 1, "format.difference": 7})
    assert caplog.messages == [
        "check.alpha has no effect, since check.rule is m-nmsa",
        "format.difference has no effect, since decoder.schedule is flooding",
    ]


@settings(max_examples=300)
@given(
    st.sampled_from([name for name in KEYS if name != "code"]),
    st.recursive(
        st.integers() | st.floats() | st.text(max_size=8) | st.booleans(), st.lists, max_leaves=4
    ),
)
@example("decoder.edge_order", "missing.txt")
def test_any_value_is_taken_or_refused_by_name(name, value):
    try:
        text = stored_text(design_on([[1, 1]], {name: value}))
    except InputError as error:
        assert name in str(error)
    else:
        assert tomllib.loads(text)["code"] == "test"


def test_init_writes_the_design_that_it_was_given(run, tmp_path, caplog):
    run("init")
    assert load_design("design.toml") == load_design()
    assert "--force" in run("init", status=2).stderr
    (tmp_path / "h.txt").write_text("1 1 0\n0 1 1\n")
    run("init", "sub/d.toml", "--code", "h.txt", "--set", "check.rule=offset")
    assert load_design("sub/d.toml") == load_design(None, {"code": "h.txt", "check.rule": "offset"})
    assert not caplog.messages


def test_every_key_is_documented():
    page = (ROOT / "docs/design-file.md").read_text()
    assert [name for name in KEYS if f"`{name}`" not in page] == []
