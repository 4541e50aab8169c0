import numpy as np
import pytest

import refmodel
from refmodel.datapath.source import Source
from refmodel.hardware.bill.compression import CheckWord, check_word
from refmodel.hardware.bill.totals import bill
from tests.helpers import design_on

LAYERED = {"decoder.schedule": "layered"}
SERIAL = LAYERED | {"hardware.architecture": "block-serial", "hardware.check_latency": 4}
OFFSET = {"check.rule": "offset"}
H = [[1, 1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1, 0], [1, 0, 0, 0, 0, 0, 1]]

OPENING = """
from refmodel.datapath import clip, min_of_others, odd_of_others

def check(v2c, column_weights, iteration):
    size = [abs(x) for x in v2c]
    least = min_of_others(size)
    first, second, index = 31, 31, 0
    for k, x in enumerate(size):
        if x < first:
            first, second, index = x, first, k
        elif x < second:
            second = x
    c2v = []
    for k, flip in enumerate(odd_of_others([x < 0 for x in v2c])):
"""


def billed(settings):
    report = refmodel.schedule(refmodel.load_design(overrides=settings))
    lines = report.bill.rams + report.bill.buffers
    return report.bill, {line.name: tuple(line.values())[1:-1] for line in lines}


def with_rule(size, signed="-g if flip else g", **settings):
    text = f"{OPENING}        g = {size}\n        c2v.append({signed})\n    return dict(c2v=c2v)\n"
    return design_on(H, {"datapath.file": Source("core.py", text), **settings})


def test_5g_check_memory_as_two_minima_an_index_and_the_signs():
    lines, sizes = billed(SERIAL | OFFSET | {"code": "nr-bg1-z384"})
    assert lines.stored == {"c2v": 352_896, "posterior": 68 * 384 * 8}
    assert sizes["c2v signs"] == (1, 384, 316, 1, 1)
    assert sizes["c2v minima"] == (1, 384 * (5 + 5 + 5), 46, 1, 1)
    assert sizes["posterior"] == (1, 384 * 8, 68, 1, 1)
    assert lines.shifter_muxes == 2 * 384 * 8 * 9
    assert billed(SERIAL | {"code": "nr-bg1-z384"})[0].stored.c2v == 728_064


def test_pruning_bills_only_what_is_kept():
    high_rate = {"code": "nr-bg1-z16", "rate_match.transmitted": 396, "rate_match.prune": True}
    _, sizes = billed(SERIAL | high_rate)
    assert (sizes["c2v"][2], sizes["posterior"][2]) == (4 * 19 + 3, 27)


def test_a_block_serial_cores_ports_queue_and_buffers():
    settings = {"write_back": "accumulate", "rotated": True, "bus_width": 64, "double_buffer": True}
    lines, sizes = billed(SERIAL | {"code": "wifi-648-5/6", "hardware": settings})
    assert sizes["posterior"] == (1, 27 * 8, 24, 2, 1)
    # A layer's 22 blocks wait for its last, and the next layer reads 1 or 2 before the first write.
    assert sizes["layer queue"][1] == 27 * (8 + 6) and 22 <= sizes["layer queue"][2] <= 24
    assert (sizes["input buffer"], sizes["output buffer"]) == ((1, 60, 65, 1, 1), (1, 64, 9, 1, 1))
    assert [each.name for each in lines.shifters] == ["read"]


def test_a_queue_that_never_stalls_holds_a_layer_and_the_latency():
    _, sizes = billed(SERIAL | {"code": "wifi-648-5/6", "hardware.stall": False})
    assert sizes["layer queue"][2] == 21 + 3


def test_row_parallel_rams_are_the_logical_memories():
    report = refmodel.schedule(refmodel.load_design())
    rams = {ram.name: ram for ram in report.bill.rams}
    assert {name: ram.bits for name, ram in rams.items()} == report.logical_memory_bits
    assert {name: rams[name].read_ports for name in ("c2v", "v2c")} == report.read_ports
    _, sizes = billed(LAYERED | {"hardware.check_latency": 3})
    assert sizes["posterior"] == (27, 8, 24, 8, 8)
    assert sizes["layer stages"][:3] == (27, 8 * 8, 2)


def test_state_and_tables_are_billed_where_the_file_has_them():
    text = """
TABLE = [0, 0, 1, 5]
def check(v2c, state):
    return dict(c2v=[TABLE[min(abs(x), 3)] + s for x, s in zip(v2c, state)], state=v2c)
"""
    design = design_on(H, LAYERED | {"datapath.file": Source("core.py", text), "format.state": 3})
    report = refmodel.schedule(design)
    assert report.memory_bits == {"c2v": 11 * 6, "posterior": 7 * 8, "state": 11 * 3}
    assert [(rom.width, rom.depth) for rom in report.bill.roms if "table" in rom.name] == [(3, 4)]
    assert bill(design)["total_bits"] == report.bill.total_bits


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({"check.rule": "min-sum"}, (5, True)),
        ({"check.rule": "normalised", "format.c2v": 4}, (3, True)),
        ({"check.rule": "table", "check.table": [0, 1, 3]}, (2, True)),
        ({"check.rule": "min-sum", "format.range": "full"} | LAYERED, (6, True)),
        (OFFSET | {"decoder.schedule": "vertical", "decoder.group": 2}, None),
        ({"check.rule": "m-nmsa"}, None),
        ({"check.rule": "sum-product"}, None),
    ],
)
def test_the_built_in_rules(settings, word):
    assert check_word(design_on(H, settings)) == word


@pytest.mark.parametrize(
    ("size", "signed", "word"),
    [
        ("least[k] * 3 >> 3", "g * (1 - 2 * flip)", CheckWord(4, True)),
        ("max(least[k] - (iteration > 2), 0)", "-g if flip else g", CheckWord(5, True)),
        ("min(x for j, x in enumerate(size) if j != k)", "-g if flip else g", CheckWord(5, True)),
        ("second if k == index else first", "-g if flip else g", CheckWord(5, True)),
        ("first + (size[k] == first)", "-g if flip else g", CheckWord(5, False)),
        ("second if size[k] == first else first", "-g if flip else g", CheckWord(5, False)),
        ("sum(x == first for x in size) * (size[k] == first)", "g", CheckWord(3, False)),
        ("first", "-g if flip else g", CheckWord(5, True)),
        ("least[k] - (column_weights[k] > 1)", "-g if flip else g", None),
        ("least[k] + k", "-g if flip else g", None),
        ("least[k] + size[k - 1]", "-g if flip else g", None),
        ("least[k]", "~g if flip else g", None),
        ("least[k]", "clip(-g if flip else g, -20, 3)", None),
        ("least[k]", "(-g if flip else g) >> 1", None),
    ],
)
def test_a_proof_holds_on_any_row(size, signed, word):
    design = with_rule(size, signed)
    assert check_word(design) == word
    graph, random = design.datapath.graph("check", 5), np.random.default_rng(0)
    rows = [random.integers(-top, top + 1, 5).tolist() for top in (3, 12, 31) * 100]
    others = {"iteration": [3], "column_weights": [1, 2, 1, 2, 2]}
    sizes = np.abs([graph({"v2c": row, **others})["c2v"] for row in rows])
    fits = [len(set(row)) <= 2 for row in sizes]
    assert all(fits) == (word is not None)
    if word:
        assert sizes.max() < 1 << word.magnitude_bits
        in_common = [np.unique(row, return_counts=True)[1].max() for row in sizes]
        assert min(in_common) >= 4 or not word.indexed


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_a_rule_that_only_the_float_model_has_is_billed_in_full(schedule):
    settings = {"decoder.schedule": schedule, "decoder.stop": "unchanged"}
    floating = bill(design_on(H, settings | {"check.rule": "sum-product"}))
    assert floating == bill(design_on(H, settings))


def test_an_export_needs_the_same_proof(run):
    for size, status in (("least[k] >> 1", 0), ("least[k] + k", 2)):
        refmodel.write_vectors("v.h5", with_rule(size), [[9, -3, 4, 7, 1, 2, 5]], "iterations")
        said = run("export", "v.h5", "--check-word=compressed", f"-oout{status}", status=status)
    assert "not seen to choose each c2v from two values" in said.stderr
