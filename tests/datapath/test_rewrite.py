"""Rewritten graphs give the same values, from fewer operations."""

import random

import numpy as np
import pytest

from refmodel.datapath.graph import evaluate
from refmodel.datapath.rewrite import rewritten
from refmodel.datapath.source import Source
from tests.datapath.random_files import design_with_random_file
from tests.helpers import ROOT, design_on
from tests.strategies import random_design

# Offset min-sum, as different people write it.
SPELLINGS = {
    "helpers": """
from refmodel.datapath import clip, min_of_others, odd_of_others
def check(v2c):
    size = [clip(m - 1, 0, 31) for m in min_of_others([abs(x) for x in v2c])]
    return dict(c2v=[-g if f else g for g, f in zip(size, odd_of_others([x < 0 for x in v2c]))])
""",
    "branches": """
def check(v2c):
    out = []
    for i in range(len(v2c)):
        least, sign = 31, 1
        for j, x in enumerate(v2c):
            if j != i:
                size = -x if x < 0 else x
                if size < least:
                    least = size
                if x < 0:
                    sign = -sign
        out.append(sign * (least - 1 if least > 1 else 0))
    return dict(c2v=out)
""",
    "products": """
def check(v2c):
    out = []
    for i in range(len(v2c)):
        rest, sign = v2c[:i] + v2c[i + 1 :], 1
        for x in rest:
            sign *= 1 if x >= 0 else -1
        out.append(sign * max(min(abs(x) for x in rest) - 1, 0))
    return dict(c2v=out)
""",
    "counts": """
def one(rest):
    negative = sum(x < 0 for x in rest) % 2
    return (1 - 2 * negative) * max(0, min(x if x > 0 else -x for x in rest) - 1)
def check(v2c):
    return dict(c2v=[one(v2c[:i] + v2c[i + 1 :]) for i in range(len(v2c))])
""",
    "forward and back": """
def check(v2c):
    size, before, after, odd = [abs(x) for x in v2c], [31], [31], False
    for a, b, x in zip(size, reversed(size), v2c):
        before.append(min(before[-1], a))
        after.append(min(after[-1], b))
        odd = odd != (x < 0)
    g = [max(min(before[k], after[len(v2c) - 1 - k]) - 1, 0) for k in range(len(v2c))]
    return dict(c2v=[y if odd == (x < 0) else -y for x, y in zip(v2c, g)])
""",
    "signed pairs": (ROOT / "scripts/benchmarks/datapaths/signed_pairs.py").read_text(),
}
# These track more than the result needs.
TWO_MINIMA = {
    "an index": """
def check(v2c):
    first, second, index, odd = 31, 31, 0, False
    for i, x in enumerate(v2c):
        if abs(x) < first:
            first, second, index = abs(x), first, i
        elif abs(x) < second:
            second = abs(x)
        odd ^= x < 0
    g = [max((second if i == index else first) - 1, 0) for i in range(len(v2c))]
    return dict(c2v=[-m if odd != (x < 0) else m for m, x in zip(g, v2c)])
""",
    "whole words": """
def check(v2c):
    first, second, signs = 31, 31, 0
    for x in v2c:
        first, second, signs = min(first, abs(x)), min(second, max(first, abs(x))), signs ^ x
    least = [second if abs(x) == first else first for x in v2c]
    g = [m - 1 if m > 1 else 0 for m in least]
    return dict(c2v=[m if signs ^ x >= 0 else -m for m, x in zip(g, v2c)])
""",
}
# A magnitude of 0 has no sign, which matters here, and neither function is odd.
UNEVEN = """
def check(v2c):
    signed = [-(abs(x) // 2) if y < 0 else abs(x) // 2 for x, y in zip(v2c, v2c[::-1])]
    own = [-abs(y) if x < 0 else abs(y) for x, y in zip(signed, v2c)]
    return dict(c2v=[(x - 1 if x > 0 else x + 2 if x < 0 else 0) + y for x, y in zip(signed, own)])
"""
# The term that each minimum leaves out is computed from another of the minima.
TANGLED = """
def check(v2c):
    size = [abs(x) for x in v2c]
    size[0] = abs(min(size[1:]) - 3)
    least = [min(size[:k] + size[k + 1 :]) for k in range(len(v2c))]
    return dict(c2v=[[5, 1, 4][m if m < 3 else 0] + 40 // (m or 7) for m in least])
"""


def check_of(text, weight, **settings):
    design = design_on(np.ones((1, weight)), {"datapath.file": Source("a.py", text), **settings})
    return design.datapath.graph("check", weight)


def assert_same_values(graph, other, trials=25):
    rng = random.Random(0)
    for trial in range(trials):
        inputs = {}
        for node in (node for node in graph.nodes if node.op == "input"):
            near = [x for x in range(-2, 3) if node.low <= x <= node.high]
            anywhere = [node.low, node.high, *(rng.randint(node.low, node.high) for _ in range(4))]
            choices = near * (trial % 3) + anywhere
            inputs.setdefault(node.value[0], {})[node.value[1]] = rng.choice(choices)
        assert other(inputs) == graph(inputs)
        for node, value in evaluate(other.nodes, inputs).items():
            assert node.low <= value <= node.high, node


def operands(graph):
    return sum(len(node.args) for node in graph.nodes)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_of_offset_min_sum_costs_the_same_for_each_edge(spelling):
    built_in = design_on(np.ones((1, 24)), {"check.rule": "offset"}).datapath.graph("check", 24)
    fast = rewritten(check_of(SPELLINGS[spelling], 24))
    assert_same_values(built_in, fast)
    assert operands(fast) <= 1.1 * operands(rewritten(built_in)) < 24 * 24
    assert sum(node.op == "sub" for node in fast.nodes) == 2  # the offset is taken twice a row


@pytest.mark.parametrize("spelling", TWO_MINIMA)
def test_two_minima_by_hand_get_their_offset_and_the_rows_sign_twice_a_row(spelling):
    built_in = design_on(np.ones((1, 24)), {"check.rule": "offset"}).datapath.graph("check", 24)
    fast = rewritten(check_of(TWO_MINIMA[spelling], 24))
    assert_same_values(built_in, fast)
    assert [sum(node.op == op for node in fast.nodes) for op in ("sub", "neg")] == [2, 2 + 24]


@pytest.mark.parametrize("weight", [2, 3, 4, 7])
@pytest.mark.parametrize("text", [*SPELLINGS.values(), *TWO_MINIMA.values(), TANGLED, UNEVEN])
def test_short_rows_and_a_full_range(text, weight):
    graph = check_of(text, weight, format={"range": "full", "message": 5})
    assert_same_values(graph, rewritten(graph))


@pytest.mark.parametrize("make", [random_design, design_with_random_file])
@pytest.mark.parametrize("seed", range(16))
def test_random_datapaths(make, seed):
    datapath = make(seed, ["flooding", "layered"][seed % 2]).datapath
    for function in datapath.functions:
        graph = datapath.graphs(function)[-1]
        assert_same_values(graph, rewritten(graph), trials=10)
