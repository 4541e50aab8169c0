"""A file means what Python means by it, or is refused."""

import itertools
import random
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refmodel import InputError
from refmodel.datapath.graph import evaluate, needed
from refmodel.datapath.source import Source
from refmodel.reference.decoder import decode_plain
from tests.datapath.cpython import call, decode_in_cpython, executed
from tests.datapath.random_files import HEAD, design_with_random_file, random_function
from tests.helpers import assert_same_results, design_on
from tests.strategies import random_channel

seeds = st.integers(0, 10**6)
WIDTHS = {"v2c": 4, "c2v": 16, "range": "full"}


def with_file(text, **keys):
    return design_on(
        [[1, 1, 1]], {"datapath.file": Source("core.py", text), "format": WIDTHS, **keys}
    )


def check_of(body, head=""):
    """A file whose line 3 is the body's first, if it has no head."""
    body = textwrap.indent(textwrap.dedent(body).strip(), "    ")
    return f"{head}def check(v2c):\n    a, b, c = v2c\n{body}\n"


@settings(max_examples=120)
@given(seeds, st.sampled_from(["flooding", "layered", "layered", "vertical", "horizontal"]))
def test_the_plain_model_equals_cpython_on_a_random_file(seed, schedule):
    design = design_with_random_file(seed, schedule)
    channel = random_channel(seed, design, 2)
    assert_same_results(decode_plain(design, channel), decode_in_cpython(design, channel))


@settings(max_examples=100)
@given(seeds)
def test_deep_expressions_equal_cpython_and_keep_within_their_bounds(seed):
    rng = random.Random(seed)
    text = HEAD + random_function(rng, "write_back", depth=3, statements=4)
    keys = {"decoder.schedule": "layered", "format": {"posterior": 16, "c2v": 5}}
    graph, function = (
        with_file(text, **keys).datapath.graph("write_back"),
        executed(text)["write_back"],
    )
    nodes = needed([*graph.nodes, *(binding.node for binding in graph.bindings)])
    for _ in range(20):
        inputs = {name: rng.randint(-15, 15) for name in ("c2v", "old_c2v")}
        for name in ("stored", "read", "posterior"):
            inputs[name] = rng.choice([rng.randint(-9, 9), rng.randint(-99, 99), 32767, -32767])
        values = evaluate(nodes, {name: [x] for name, x in inputs.items()})
        assert all(node.low <= x <= node.high for node, x in values.items())
        expected = max(-32767, min(call(function, inputs)["posterior"], 32767))
        assert values[graph.outputs["posterior"][0]] == expected


@pytest.mark.parametrize(
    "body",
    [
        "t = [a, b]\nu = t\nif c < 0:\n    u[0] = 9\nreturn dict(c2v=t + [c])",
        "t = [a, b]\nu = t\nu += [c]\nreturn {'c2v': t}",
        "t = [[0]] * 3\nt[a % 3][0] = 1\nreturn dict(c2v=[x[0] for x in [[a], [b], [c]]])",
        "t = list(v2c)\nfor k, x in enumerate(t):\n    t[(k + 1) % 3] += x\nreturn dict(c2v=t)",
        "t = list(v2c)\nif a < b:\n    t = [c, c, a]\nt[0] = 7\nreturn dict(c2v=t)",
        "first, *rest = v2c\nreturn dict(c2v=[*rest, first])",
        "v2c[1:] = v2c[:0:-1]\nreturn dict(c2v=v2c)",
        "return dict(c2v=min(zip(v2c, range(3))) + (max(v2c, key=abs),))",
        "n = len([x for x in v2c if x > 0])\n"
        "return dict(c2v=[n, min((x for x in v2c if x), default=9), 0])",
        "return dict(c2v=[a or b, a and b, not a])",
        "return dict(c2v=[a // b if b else 0, b and a % b, 1 << a if 0 <= a < 9 else -1])",
        "return dict(c2v=[T[a - b] if a >= b and a - b < 4 else 0, T[a] if abs(a) < 4 else 0, 0])",
        "x = a\nif x > 3:\n    x = 3\nelif x < 0:\n    x = 0\nreturn dict(c2v=[T[x], 0, 0])",
        "return dict(c2v=[T[held(a)], T[a] if False else 0, 0])",
        "if a < 0:\n    if b < 0:\n        return dict(c2v=[1, 2, 3])\n"
        "    c += 1\nreturn dict(c2v=[c] * 3)",
        "return dict(c2v=[wrap(a * b, (c & 3) + 1), -7 // 2, -7 % 3])",
        "g = (x + a for x in v2c)\na = 100\nreturn dict(c2v=list(g))",
        "x: int = a\nreturn dict(c2v=[x, sum(v2c, 5), sum([[b], [c]], [])[1]])",
    ],
)
def test_pythons_finer_points(body):
    head = "from refmodel.datapath import wrap\nT = [5, 6, 7, 8]\n"
    head += "def held(x):\n    if x < 0:\n        return 0\n"
    head += "    if x > 3:\n        return 3\n    return x\n"
    text = check_of(body, head)
    graph, check = with_file(text).datapath.graph("check", 3), executed(text)["check"]
    for v2c in itertools.product([-8, -3, -1, 0, 1, 2, 7], repeat=3):
        assert graph({"v2c": v2c})["c2v"] == list(check(list(v2c))["c2v"])


def _shuffling_of_lists(rng, depth):
    """Statements that pass pairs among p, q, r and the rows of m, and change them."""

    def bit():
        return rng.choice(["0", "1", "a & 1", "b < 0", "c > a", "p[0] & 1"])

    def held():
        return rng.choice(["p", "q", "r", f"m[{bit()}]"])

    lines = []
    for _ in range(rng.randint(1, 4)):
        kinds = [
            f"{held()} = {held()}",
            f"{held()} = {held()} if {bit()} else [{held()}[1], {rng.randint(9, 99)}]",
            f"{held()}, {held()} = {held()}, list({held()})",
            f"{held()}[{bit()}] += {held()}[{bit()}] + 1",
            f"{held()} = either({held()}, {held()}, {bit()})",
            f"m = [{held()}, {held()}] if {bit()} else m",
        ]
        if depth and rng.random() < 0.4:
            yes, no = (textwrap.indent(_shuffling_of_lists(rng, depth - 1), "    ") for _ in "yn")
            kinds = [f"if {bit()}:\n{yes}\nelse:\n{no}", f"for _ in range(2):\n{yes}"]
        lines.append(rng.choice(kinds))
    return "\n".join(lines)


@settings(max_examples=25)
@given(seeds)
def test_a_list_that_the_data_chose_is_changed_under_all_its_names(seed):
    head = "def either(x, y, flag):\n    if flag:\n        x[0] += 3\n        return y\n"
    head += "    y[1] -= 5\n    return x if y[0] & 1 else [x[1], 4]\n"
    body = "p, q, r = [a, 1], [b, 2], [c, 3]\nm = [p, [4, 5]]\n"
    body += _shuffling_of_lists(random.Random(seed), 2)
    body += "\nx = sum(k * y for k, y in enumerate(p + q + r + m[0] + m[1], 1))"
    text = check_of(body + "\nreturn dict(c2v=[x % 32749, 0, 0])", head)
    graph, check = with_file(text).datapath.graph("check", 3), executed(text)["check"]
    for v2c in itertools.product([-3, 0, 1], repeat=3):
        assert graph({"v2c": v2c})["c2v"] == check(list(v2c))["c2v"]


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("while a:\n    a -= 1", 3, "write `for`"),
        ("for x in v2c:\n    break", 4, "use `if` or `return`"),
        ("x = a / 2", 3, "write `//`"),
        ("x = a * 0.75", 3, "0.75 is not an integer"),
        ("x = 'text'", 3, "is not an integer"),
        ("x = sorted(v2c)", 3, "the built-ins are abs"),
        ("x = clip(a, 0, 1)", 3, "from refmodel.datapath import clip"),
        ("x = v2c.index(a)", 3, "only attribute"),
        ("x = a.__class__", 3, "only attribute"),
        ("x = open('made', 'w')", 3, "is not an integer"),
        ("x = __import__(a)", 3, "not defined"),
        ("import os", 3, "the only import"),
        ("x = lambda: 1", 3, "top-level `def`"),
        ("x = a in v2c", 3, "any(x == y"),
        ("x = {a, b}", 3, "not in the subset"),
        ("x = a +", 3, "not Python"),
        ("x = [1, 2][a]", 3, "an index can be 7, but the list has 2 entries; write min(index, 1)"),
        ("x = [1, 2][a] if a < 2 else 0", 3, "an index can be -8"),
        ("x = v2c[3]", 3, "an index is 3"),
        ("x = a // b", 3, "the divisor can be 0; write max(divisor, 1)"),
        ("x = a % b if c else 0", 3, "the divisor can be 0"),
        ("x = a >> b", 3, "a shift can be -8"),
        ("x = a << 61", 3, "more than 64 bits"),
        ("for _ in range(99):\n    a *= a", 4, "more than 64 bits"),
        ("x = 1 << 10**18", 3, "more than 1,024 bits"),
        ("x = 9**9**9**9", 3, "more than 1,024 bits"),
        ("x = a**2", 3, "depends on the data"),
        ("x = v2c[:a]", 3, "a slice depends on the data"),
        ("for _ in range(a):\n    pass", 3, "a range depends on the data"),
        ("x = [0] * 10**12", 3, "steps"),
        ("for _ in range(10**15): pass", 3, "steps"),
        ("for x in v2c: v2c.append(x)", 3, "steps"),
        ("for _ in range(99): a = (a, a)", 3, "steps"),
        ("return dict(c2v=[x for x in v2c if x])", 3, "filtered list"),
        ("if a:\n    v2c.append(1)\nreturn dict(c2v=v2c)", 5, "length depends on the data"),
        ("if a:\n    x = 1\nreturn dict(c2v=[x] * 3)", 5, "x may have no value yet"),
        ("if a:\n    return dict(c2v=v2c)", 1, "can end with no value"),
        ("t = [1]\nu = t if a else [2]\nu.append(3)\nx = t[0]", 6, "length depends on the data"),
        ("for k in range(1000):\n    if a * b == k: return dict()", 4, "steps"),
        ("x = v2c + (a,)", 3, "a list and a tuple cannot be added"),
        ("x = a // 0", 3, "the divisor is 0; write max"),
        ("z = zip(v2c, v2c)\nx = list(z) + list(z)", 4, "only once"),
        ("return check(v2c)", 1, "recursion"),
        ("return v2c", 3, "write return dict(c2v=...)"),
        ("return dict(c2v=v2c[1:])", 3, "c2v has 2 entries on a node of 3 edges"),
        ("return dict(c2v=a)", 3, "return a list"),
        ("return dict(posterior=v2c)", 3, "cannot return 'posterior'"),
        ("return dict(tally=[1] * 5)", 3, "up to 4 counts"),
        ("x = abs(a, b)", 3, "does not fit abs"),
        ("x = " + "-" * 200 + "a", 3, "nested more than"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_names_the_file_the_line_and_the_mend(body, line, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("refmodel.datapath.builder.MAX_DATAPATH_STEPS", 20_000)
    with pytest.raises(InputError) as refusal:
        with_file(check_of(body))
    assert cause in str(refusal.value)
    assert str(refusal.value).startswith(f"core.py, line {line}: ")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import os", "line 1: the only import"),
        ("from refmodel.datapath import clamp", "the nearest is clip"),
        ("print(1)", "line 1: the top level holds only"),
        ("offset = 1", "write OFFSET"),
        ("class A: pass", "the top level holds only"),
        ("@abs\ndef f(): return 1", "no decorator"),
        ("def f(): return g()\ndef g(): return f()", "recursion"),
        ("def f(g): return g(g)\nX = f(f)", "recursion"),
        ("T = [1]\ndef stop(iteration):\n    T[0] += 1", "line 3: a constant cannot be changed"),
        ("def check(llr): return {}", "check cannot ask for 'llr', only v2c, c2v"),
        ("def stop(crc): return dict(stop=crc)", "needs decoder.crc"),
        ("def unused(): return 0.5", "line 1: 0.5 is not an integer"),
        ("X = " + "(" * 5000, "line 1: not Python"),
        ("#" * 1_000_001, "over the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_whole_file_is_refused(text, cause):
    with pytest.raises(InputError, match=r"^core\.py") as refusal:
        with_file(text)
    assert cause in str(refusal.value)


def test_a_row_of_one_edge_has_no_others():
    text = "from refmodel.datapath import min_of_others\n"
    text += check_of("return dict(c2v=min_of_others(v2c[:1]) * 3)")
    with pytest.raises(InputError, match=r"core\.py, line 4: .*test len"):
        with_file(text)
