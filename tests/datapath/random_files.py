"""Random datapath files, which use the whole subset and every input and output."""

import random
import textwrap

from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.source import Source
from tests.strategies import random_design

HEAD = '''"""A random datapath."""

from refmodel.datapath import *

LOW, HIGH = -20, 17
ROM = [(k * k) % 23 - 7 for k in range(9)]
GRID = [[3, -1, 4], [1, 5, -9]]


def early(x, y, z=2):
    for limit in (3, 9):
        if abs(x) < limit:
            return x + limit
        if y > limit * z:
            return -y
    return x // (abs(y) + 1)


def push(values, x):
    if x < 0:
        values[0] -= x
        return
    values[-1] = x
'''

FORMS = [
    *(f"({{}} {op} {{}})" for op in ("+", "-", "&", "|", "^", "<", "<=", ">", ">=", "==", "!=")),
    *("({} and {})", "({} or {})", "(not {})", "(-{})", "(~int({}))", "abs({})", "bool({})"),
    *("(wrap({}, 6) * wrap({}, 5))", "({} // 3)", "({} // -5)", "({} % 7)", "({} % -4)"),
    *("({} // (abs({}) + 1))", "({} % (-1 - abs({})))", "({} >> 1)", "({} >> ({} & 3))"),
    *("(wrap({}, 7) << {} % 3)", "({} if {} else {})", "({} < {} <= {})", "min({}, {})"),
    *("max({}, {}, {})", "clip({}, LOW, HIGH)", "clip({}, {}, {})", "wrap({}, 4)"),
    *("ROM[min(abs({}), 8)]", "ROM[clip({}, -9, 8)]", "GRID[{} & 1][{} % 3]", "early({}, {})"),
    *("[{}, {}, {}][{} % 3]", "sum(x for x in ({}, {}) if x > 1)", "any([{}, {}])", "2 ** 3"),
    *("all(x < 5 for x in [{}, {}])", "min(({}, 1), ({}, 0))[1]", "([{}, 1] == [{}, 1])"),
    *("round_shift({}, 2)", "saturate({}, 3)", "argmin([{}, {}, {}])", "two_least([{}, {}])[1]"),
]
STATEMENTS = [
    "a = {}",
    "a, b = b, {}",
    "b += {}",
    "if {}:\n    a = {}\nelif {}:\n    b = {}\nelse:\n    w[1] = {}",
    "w[{} % 3] = {}",
    "push(w, {})",
    "for k, x in enumerate(w[:2]):\n    if x > a:\n        a, w[k + 1] = x, {}",
    "if 0 <= a < 9:\n    b = ROM[a]",
    "b = a // b if b else {}",
    "w = list(reversed(w)) if {} else [a] * 2 + w[:1]",
    "u = []\nif {}:\n    u.append(a)\nelse:\n    u.append({})\nb = u[0]",
]


def expression(rng, names, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(names) if rng.random() < 0.85 else f"({rng.randint(-9, 40)})"
    form = rng.choice(FORMS)
    return form.format(*(expression(rng, names, depth - 1) for _ in range(form.count("{}"))))


def random_function(rng, name, depth=2, statements=2):
    ports = FUNCTIONS[name]
    inputs = [port for port in ports.inputs if port != "crc"]  # the codes are too short for one
    asked = rng.sample(inputs, rng.randint(2, len(inputs)))
    lists = [port[:-2] for port in asked if port.endswith("[]")]
    scalars = [f"{n}[{k}]" for n in lists for k in (0, -1)] + [f"sum({n})" for n in lists]
    for port in (port for port in asked if not port.endswith("[]")):
        spelt = {"tally": "tally[{}]", "history": "history[{}][{}]"}.get(port, port)
        scalars += [spelt.format(rng.randrange(4), rng.randrange(4)) for _ in range(2)]
    each = [f"{n}[k]" for n in lists] * 2 + [f"sum_of_others({n})[k]" for n in lists[:1]]
    each += [f"min_of_others([abs(x) for x in {n}] + [99])[k]" for n in lists[:1]]
    each += [f"odd_of_others(x < 0 for x in {n})[k]" for n in lists[:1]]
    names = [*scalars, "a", "b", "w[0]", "w[2]"]

    def filled(form, among):
        return form.format(*(expression(rng, among, depth) for _ in range(form.count("{}"))))

    def returned():
        entries = []
        for port in rng.sample(ports.outputs, len(ports.outputs)):
            key = port.removesuffix("[]")
            if (key != port and not lists) or (port != ports.outputs[0] and rng.random() < 0.25):
                continue
            if key == "tally":
                value = filled("[wrap({}, 3), {} > 0]", names)
            elif key != port:
                value = f"[{filled('{}', names + each * 2)} for k in range(len({lists[0]}))]"
            else:
                value = filled("{} % 4 == 0" if key == "stop" else "{}", names)
            entries.append(f"{key}={value}")
        return f"return dict({', '.join(entries)})"

    body = [filled("a, b, w = {}, {}, [1, {}, -2]", scalars)]
    body += [filled(rng.choice(STATEMENTS), names) for _ in range(rng.randint(0, statements))]
    if rng.random() < 0.3:
        body.append(f"if {filled('{}', names)}:\n    {returned()}")
    head = f"def {name}({', '.join(port.removesuffix('[]') for port in asked)}):\n"
    return head + textwrap.indent("\n".join([*body, returned()]), "    ") + "\n"


def random_file(seed, functions=tuple(name for name in FUNCTIONS if name != "write_back")):
    rng = random.Random(seed)
    chosen = [name for name in functions if rng.random() < 0.6] or functions[:1]
    return "\n\n".join([HEAD, *(random_function(rng, name) for name in chosen)])


def design_with_random_file(seed, schedule, **options):
    """A small design with a random file, stop rule, first test and edge order."""
    rng, design = random.Random(seed), random_design(seed, schedule)
    matrix, text = design.code.matrix, random_file(seed, **options)
    pairs = [f"{r} {c}\n" for r, c in zip(matrix.edge_row, matrix.edge_column, strict=True)]
    rng.shuffle(pairs)
    return design.changed(
        {
            "datapath.file": Source("random.py", text),
            "format.state": rng.choice([1, 3, 8, 16]),
            "decoder.stop": rng.choice(["syndrome", "unchanged", "on-the-fly"]),
            "decoder.first_test": rng.choice([0, 1, 1, 2]),
            "decoder.iterations": rng.randint(1, 6),
            "decoder.edge_order": Source("edges", "".join(pairs)) if rng.random() < 0.5 else None,
        }
    )
