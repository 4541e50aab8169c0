from pathlib import Path

import pytest

import refmodel
from refmodel.design.presets import PRESETS, load_preset
from tests.helpers import ROOT

SERIAL = ["wifi", "nr", "dvbs2", "ccsds"]


@pytest.mark.parametrize("name", [*SERIAL, "m-nmsa"])
def test_init_writes_a_preset_that_loads_without_a_notice(name, run, caplog):
    run("init", "--preset", name)
    assert refmodel.load_design("design.toml") == refmodel.load_design(PRESETS[name])
    assert not caplog.messages
    assert str(ROOT) not in Path("design.toml").read_text()


def test_an_unknown_name_lists_the_real_ones_and_so_does_the_help(run):
    message = run("init", "--preset", "../wifi", status=2).stderr
    assert "the presets are ccsds, dvbs2, m-nmsa, nr, wifi" in message
    assert not Path("design.toml").exists()
    described = run("init", "--help").stdout.partition("measured design:")[2].partition(".")[0]
    assert sorted({*described.replace(",", " ").split()} - {"or"}) == list(PRESETS)


def test_code_and_set_apply_on_top(run):
    run("init", "--preset", "wifi", "--code", "wifi-648-5/6", "--set", "format.message=5")
    design = refmodel.load_design("design.toml")
    assert (design.code.name, design.format.c2v, design.format.v2c) == ("wifi-648-5/6", 5, 5)
    assert (design.check.rule, design.hardware.architecture) == ("offset", "block-serial")


@pytest.mark.parametrize(
    ("keys", "sent", "layers"),
    [
        ({}, 44 * 96, 24),
        ({"code": "nr-bg2-z8"}, 50 * 8, 42),
        ({"code": "nr-bg1-z8", "rate_match.transmitted": 25 * 8}, 25 * 8, 5),
    ],
)
def test_nr_prunes_and_its_count_of_bits_goes_with_its_code(keys, sent, layers):
    code = load_preset("nr", keys).code
    assert (code.transmitted.size, len(code.matrix.layers)) == (sent, layers)


@pytest.mark.parametrize(
    ("name", "code"), [("dvbs2", "dvbs2-short-5/6"), ("ccsds", "ccsds-tc-128")]
)
def test_no_update_is_lost_where_a_layer_has_two_blocks_in_a_column(name, code, caplog):
    load_preset(name, {"code": code})
    assert not caplog.messages
    load_preset(name, {"code": code, "hardware.write_back": "overwrite"})
    assert "an update is lost" in caplog.text
