"""The corners that a datapath's text has: each clip, branch and tie, as a node to watch."""

import ast
import itertools
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from refmodel.corners.edits import spot
from refmodel.datapath.datapath import Datapath
from refmodel.datapath.graph import BUILT_IN, Graph, Node, Site, needed
from refmodel.support.python_text import tree_of

_FAR = 1 << 40  # how far a probe is from its corner where its line does not run
_QUOTED = 44
_numbers = itertools.count(_FAR)  # after those of any graph

# The manual's words for the built-in datapath's corners, by how each one's text ends.
_KNOWN = {
    "max(zsum, 1)": "zsum is zero",
    ", 0)": "a negative g is held at zero",
    "len(TABLE) - 1)": "zmin is past the table's end",
    "min(sizes)": "tied minima above zero",
}


class Probe(NamedTuple):
    """A corner is reached where `margin` is above 0. `subject` is the value that must go far."""

    name: str
    graph: Graph
    margin: Node
    subject: Node | None = None
    line: int | None = None


def node(op: str, *operands: Node | int) -> Node:
    """An operation on a graph's nodes. It has no bounds of its own."""
    args = tuple(
        x if isinstance(x, Node) else Node(next(_numbers), "const", (), x, x, x, None)
        for x in operands
    )
    return Node(next(_numbers), op, args, None, -_FAR, _FAR, None)


def equal(a: Node, b: Node | int) -> Node:
    """A margin that rises to 1 as two values meet."""
    return node("sub", 1, node("abs", node("sub", a, b)))


def _where(margin: Node, *flags: Node) -> Node:
    return node("select", node("and", *flags), margin, -_FAR) if flags else margin


def probes_of(datapath: Datapath, graph: Graph) -> Iterator[Probe]:
    """Those of a graph's sites. Corners of one name are one corner."""
    for site in dict.fromkeys(graph.sites):
        own, texts = site.place.file != BUILT_IN, _texts(datapath.text_of(site.place.file))
        key = _written_as(site.kind), site.place.line, site.place.column
        text = texts.get(key, "")
        for event, margin, subject in _events(site):
            if own and text:
                label = _labels(datapath.text_of(site.place.file))[key]
                name = f"{PurePath(datapath.file or '').name}, {label} {event}"
            else:
                name = _plain_name(site, graph.function, text, event)
            line = site.place.line if own else None
            yield Probe(name, graph, _where(margin, *site.when), subject, line)


def _written_as(kind: str) -> str:
    return kind if kind in ("branch", "floordiv", "rshift") else "call"


@lru_cache(maxsize=4)
def _texts(text: str) -> dict[tuple[str, int, int], str]:
    """The expressions that can be sites, by kind and place. A helper's sites are its call's."""
    found: dict[tuple[str, int, int], str] = {}
    for each in ast.walk(tree_of(text)):
        tests = getattr(each, "ifs", None) or [getattr(each, "test", None)]
        kinds: list[tuple[str, ast.expr]] = [("branch", test) for test in tests if test]
        if isinstance(each, ast.BinOp):
            kinds.append((type(each.op).__name__.lower(), each))
        elif isinstance(each, ast.Call):
            found |= {
                (k, each.lineno, each.col_offset): ast.unparse(each) for k in ("call", "rshift")
            }
            found.setdefault(("branch", each.lineno, each.col_offset), ast.unparse(each))
        for kind, x in kinds:
            found[kind, x.lineno, x.col_offset] = ast.unparse(x)
    return found


@lru_cache(maxsize=4)
def _labels(text: str) -> dict[tuple[str, int, int], str]:
    """Each of `_texts`, cut short, after a place that tells it from any that reads the same."""
    quoted = {
        key: each if len(each) <= _QUOTED else f"{each[: _QUOTED - 3]}..."
        for key, each in _texts(text).items()
    }
    written = Counter((kind, line, each) for (kind, line, _), each in quoted.items())
    return {
        (kind, line, start): f"{spot(line, start, written[kind, line, each] > 1)}: `{each}`"
        for (kind, line, start), each in quoted.items()
    }


def _plain_name(site: Site, function: str, text: str, event: str) -> str:
    if event == "turns back":
        return "a saturated sum turns back"
    if site.kind == "clip":
        return f"{site.name} {event}" + " on loading" * (function == "load")
    if site.kind in ("floordiv", "rshift"):
        return f"rounding tie in the {'reweighting' if function == 'variable' else 'check rule'}"
    known = (name for end, name in _KNOWN.items() if text.endswith(end))
    return next(known, f"{function}: `{text}` {event}")


def _events(site: Site) -> Iterator[tuple[str, Node, Node | None]]:
    """What can happen at a site, with its margin and the value that decides it."""
    result, args = site.node, site.node.args
    if site.kind == "branch":
        yield "is true", result, None
        yield "is false", node("not", result), None
        if result.op in ("lt", "le"):
            yield "has equal sides", equal(*args), None
    elif site.kind == "clip":
        yield "saturates high", node("sub", args[0], args[2]), args[0]
        yield "saturates low", node("sub", args[1], args[0]), args[0]
        for last in args[0].args if args[0].op == "add" else ():
            if last.op == "clip" and last.place == result.place:
                yield (
                    "turns back",
                    _where(node("ne", result, last), node("ne", last, last.args[0])),
                    None,
                )
    elif site.kind == "wrap":
        half = 1 << args[1].low - 1
        yield "wraps from above", node("sub", args[0], half - 1), args[0]
        yield "wraps from below", node("sub", -half, args[0]), args[0]
    elif site.kind in ("floordiv", "rshift"):
        divisor = args[1] if site.kind == "floordiv" else node("lshift", 1, args[1])
        exact = _unrounded(args[0], divisor)
        halfway = node("eq", node("mul", node("mod", exact, divisor), 2), divisor)
        yield "is halfway", halfway, None
    elif len(args) == 2 and any(x.op == "const" for x in args):
        x, limit = sorted(args, key=lambda x: x.op == "const")
        yield "takes its limit", node("sub", *((x, limit) if site.kind == "min" else (limit, x))), x
    else:
        ties = node("sub", node("add", *(node("eq", x, result) for x in args)), 1)
        if result.high > 0 and result.low >= 0:
            yield "has a tie above zero", _where(ties, node("ne", result, 0)), None
        else:
            yield "has a tie", ties, None


def _unrounded(dividend: Node, divisor: Node) -> Node:
    """A dividend without what is added to round it: constants, and parts of the divisor."""
    parts = set(needed([divisor]))
    while dividend.op in ("add", "sub") and len(dividend.args) == 2:
        x, nudge = dividend.args
        if (nudge.op != "const" and nudge not in parts) or "add" not in (dividend.op, x.op):
            break
        dividend = x
    return dividend
