"""A datapath as part of a design: its keys, its stop rules, its text and its vector files."""

import binascii
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel import InputError, decode, load_design, open_vectors, quantise, write_vectors
from refmodel.codes.crc import POLYNOMIALS, remainder, with_crc
from refmodel.datapath.source import Source
from refmodel.design import design_from_text
from refmodel.design.keys import SCHEDULES
from refmodel.design.sources import ready_made
from refmodel.reference.decoder import decode_plain, decode_plain_float
from tests.datapath.cpython import decode_in_cpython, executed
from tests.helpers import WORKED_EXAMPLE, assert_same_results, design_on
from tests.strategies import random_channel, random_design

H = WORKED_EXAMPLE[0]
OFFSET = """\
from refmodel.datapath import min_of_others, odd_of_others

BASE, OFFSET = 0, 1
TOTAL = BASE + OFFSET


def check(v2c):
    g = [max(m - TOTAL, 0) for m in min_of_others([abs(x) for x in v2c])]
    return dict(c2v=[-x if s else x for x, s in zip(g, odd_of_others([x < 0 for x in v2c]))])
"""


def with_text(design, text):
    return design.changed({"datapath.file": Source("core.py", text)})


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from(SCHEDULES))
def test_the_printed_datapath_is_the_design(seed, schedule):
    design = random_design(seed, schedule)
    design = design.changed({"decoder.stop": ["syndrome", "unchanged", "on-the-fly"][seed % 3]})
    keys = ("check.rule", "check.rounding", "variable.adders", "reweight.mode", "decoder.stop")
    printed = with_text(design.changed(dict.fromkeys(keys)), design.datapath.text)
    channel = random_channel(seed, design, 2)
    assert_same_results(decode_plain(printed, channel), decode_plain(design, channel))


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_a_printed_file_has_its_constants_set_and_its_names_kept_apart(schedule):
    text = OFFSET + "def clip(x): return x\ndef sum(x): return 0\nV2C_LOW = C2V_HIGH = 5\n"
    keys = {"decoder.schedule": schedule, "datapath.file": Source("core.py", text)}
    design = design_on(H, {**keys, "datapath.OFFSET": 3})
    built_in = design_on(
        H, {"decoder.schedule": schedule, "check": {"rule": "offset", "offset": 3}}
    )
    channel = random_channel(1, design, 20)
    printed = with_text(design_on(H, keys), design.datapath.text)
    for result in (decode_plain(printed, channel), decode_in_cpython(design, channel)):
        assert_same_results(result, decode_plain(built_in, channel))


def test_the_command_prints_a_file_that_gives_the_same_vectors(run, run_json):
    keys = ["--code", "ccsds-tc-128", "--set", "decoder.schedule=layered"]
    text = run("datapath", *keys, "--set", "check.rule=offset").stdout
    run("datapath", *keys, "--set", "check.rule=offset", "-o", "core.py")
    assert Path("core.py").read_text() == text and "OFFSET = 1\n" in text
    own = ["--set", "datapath.file=core.py", "--set", "datapath.OFFSET=2"]
    built_in = ["--set", "check.rule=offset", "--set", "check.offset=2"]
    a, b = (run_json("vectors", *keys, *each, "-o", "g.h5")["digest"] for each in (own, built_in))
    assert a == b
    run("datapath", *keys, *own, "-o", "core.py", status=2)
    assert Path("core.py").read_text() == text


def test_a_vector_file_replays_with_nothing_beside_it(run):
    Path("core.py").write_text(OFFSET + '# """ \\ é\n', encoding="utf-8-sig", newline="\r\n")
    rows, columns = np.nonzero(H)
    np.savetxt("edges.txt", np.column_stack([rows, columns])[::-1], header="row column")
    keys = {"datapath.file": "core.py", "datapath.OFFSET": 2, "decoder.edge_order": "edges.txt"}
    design = design_on(H, {**keys, "variable.adders": "saturating"})
    write_vectors("golden.h5", design, random_channel(0, design, 4))
    Path("core.py").unlink()
    Path("edges.txt").unlink()
    run("check", "golden.h5")
    with open_vectors("golden.h5") as vectors:
        assert (
            vectors.design.datapath
            == design.datapath
            == pickle.loads(pickle.dumps(design)).datapath
        )
        assert vectors.design.decoder == design.changed({"format.fraction": 1}).decoder


def test_a_stored_design_reads_no_path(tmp_path):
    (tmp_path / "core.py").write_text(OFFSET)
    with pytest.raises(InputError, match="does not hold its text"):
        design_from_text(f"datapath.file = '{tmp_path}/core.py'", "g.h5", design_on(H).code)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"datapath.OFSET": 1}, "core.py has no such constant; the nearest is OFFSET"),
        ({"datapath.offset": 1}, "constants in upper case"),
        ({"datapath.OFFSET": 0.5}, "must be a whole number"),
        ({"datapath.OFFSET": "[1, 2]"}, "core.py, line 4: a number and a list cannot be added"),
        ({"datapath.file": None, "datapath.OFFSET": 1}, "datapath.file is not given"),
        ({"datapath.file": "self-correcting"}, "ready-made datapaths are a-min-star"),
        ({"decoder.stop": "crc"}, "needs decoder.crc"),
        ({"decoder.crc": 16}, "has only 3 information bits"),
        ({"decoder.edge_order": Source("e", "0 0\n0 1\n")}, "e: row 0, column 2 is missing"),
        ({"decoder.edge_order": Source("e", "0 0\n\n0,0")}, "line 3: .* is already on line 1"),
        ({"decoder.edge_order": Source("e", "1 1")}, "line 1: row 1, column 1 is not an edge"),
        ({"decoder.edge_order": Source("e", "0 0 0")}, "line 1: .* is not a row and a column"),
    ],
)
def test_keys_that_do_not_fit(keys, cause):
    with pytest.raises(InputError, match=cause):
        with_text(design_on(H), OFFSET).changed(keys)


def test_what_has_no_effect_draws_a_notice(caplog):
    text = OFFSET + "def layer(c2v): return {}\n"
    load_design(None, {"datapath.file": Source("core.py", text), "check.rule": "offset"})
    load_design(None, {"datapath.file": Source("slip.py", "def chek(v2c): return {}")})
    assert [message.partition(" has no effect")[0] for message in caplog.messages] == [
        "core.py: layer",
        "check.rule",
        "slip.py",
    ]


# Column 1 is wrong in the second frame, and one iteration mends it. The third is all ties.
@pytest.mark.parametrize(
    ("decoder", "iterations"),
    [
        ({}, [1, 1, 1]),
        ({"first_test": 0}, [0, 1, 0]),
        ({"first_test": 3}, [3, 3, 3]),
        ({"first_test": 0, "early_stop": False}, [10, 10, 10]),
        ({"stop": "unchanged", "first_test": 0}, [1, 2, 1]),
        ({"stop": "on-the-fly", "first_test": 0}, [1, 2, 1]),
        ({"stop": "on-the-fly", "schedule": "layered"}, [1, 2, 1]),
    ],
)
def test_stop_rules(decoder, iterations):
    design = design_on(H, {"decoder": decoder, "check.rule": "min-sum"})
    channel = np.array([[6, 2, 5, 9, 3, 4], [6, -2, 5, 9, 3, 4], [0] * 6])
    for result in (decode_plain(design, channel), decode_plain_float(design, channel / 2)):
        assert result.iterations.tolist() == iterations and result.converged.all()


def test_the_crcs_are_those_of_the_standard():
    message = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    checks = {"16": binascii.crc_hqx(b"123456789", 0), "24a": 0xCDE703, "24b": 0x23EF52}
    for name, polynomial in POLYNOMIALS.items():
        size = polynomial.bit_length() - 1
        word = with_crc(np.append(message, np.ones(size, np.uint8)), name)
        assert int.from_bytes(np.packbits(word[-size:]).tobytes()) == checks[name]
        assert remainder(word, name) == 0 != remainder(word ^ (np.arange(word.size) == 3), name)


@pytest.mark.parametrize("name", ready_made())
def test_a_ready_made_datapath_corrects_errors_as_cpython_does(name):
    keys = {"code": "ccsds-tc-128", "datapath.file": name, "decoder.schedule": "layered"}
    design = load_design(None, keys)
    channel = quantise(design, np.random.default_rng(0).normal(5, 10**0.5, (40, 128)))
    result = decode(design, channel)
    assert (channel < 0).any(axis=1).all() and result.hard.any(axis=1).sum() <= 2
    assert_same_results(decode(design, channel[:2]), decode_in_cpython(design, channel[:2]))


@pytest.mark.parametrize("fraction", range(4))
@pytest.mark.parametrize("name", ["min-star", "a-min-star"])
def test_the_min_star_tables(name, fraction):
    table = executed(ready_made()[name].replace("FRACTION = 1", f"FRACTION = {fraction}"))["TABLE"]
    lsb = 2.0**-fraction
    exact = np.round(np.log1p(np.exp(-lsb * np.arange(40))) / lsb)
    assert (table + [0] * 40)[:40] == exact.tolist()


@pytest.mark.parametrize(
    ("name", "constants", "c2v"),
    [
        ("single-minimum", {"WEIGHTS": [1, 4]}, [-11, 7, -7]),
        ("adjusted", {"FACTORS": [16, 12], "OFFSETS": [0]}, [-9, 6, -6]),
        ("adjusted", {"BY": 3, "OFFSETS": [0, 0, 5]}, [-7, 3, -3]),
    ],
)
def test_ready_made_rules_in_the_second_iteration(name, constants, c2v):
    design = design_on(H, {"datapath": {"file": name, **constants}})
    inputs = {"v2c": [8, -12, 20], "iteration": [1], "column_weights": [2] * 3}
    assert design.datapath.graph("check", 3)(inputs)["c2v"] == c2v


@given(st.lists(st.integers(-31, 31), min_size=3, max_size=3))
def test_min_star_is_the_tanh_rule_to_within_its_two_roundings(v2c):
    design = design_on(H, {"datapath": {"file": "min-star", "FRACTION": 3}})
    tanh = np.tanh(np.array(v2c) / 16)
    exact = 16 * np.arctanh(np.roll(tanh, 1) * np.roll(tanh, 2))
    assert design.datapath.graph("check", 3)({"v2c": v2c})["c2v"] == pytest.approx(exact, abs=1)


def test_a_summary_names_the_file_and_no_rule_that_it_replaces(run, run_json):
    Path("core.py").write_text(OFFSET)
    own = "--code", "ccsds-tc-128", "--set", "datapath.file=core.py"
    assert "flooding, core.py, up to 10" in run("decode", *own).stdout
    assert "flooding, sum-product, up to 10" in run("decode", *own, "--float").stdout
    assert run_json("measure", *own)["rule"] == "core.py"


@pytest.mark.parametrize(
    ("settings", "table"),
    [
        ({"format.fraction": 0}, (1, 0)),
        ({"quantiser.step": 0.3}, (3, 2, 2, 2, 1, 1, 1, 1, 1, 0)),
        ({"format.fraction": 3, "datapath.FRACTION": 0}, (1, 0)),
    ],
)
def test_min_stars_table_follows_the_lsb(run, settings, table):
    run("init", "--code", "ccsds-tc-128", "--set", "datapath.file=a-min-star")
    design = load_design("design.toml").changed(settings)
    assert design.datapath.constant("TABLE") == table
    write_vectors("golden.h5", design, [[1] * 128], "io")
    with open_vectors("golden.h5") as vectors:
        assert vectors.design.datapath.constant("TABLE") == table
    run("check", "golden.h5")


def test_a_path_in_place_of_a_design_is_bad_input():
    with pytest.raises(InputError, match="give a Design, from load_design"):
        decode("design.toml", [[1]])
