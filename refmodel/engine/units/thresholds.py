"""Rules that divide by the sum of the magnitudes, as M-NMSA does.

Such a rule is a function g of zmin and zsum. For a given zmin, g rises with zsum, and over the
range that zsum can take it rises by few steps. So g = base[zmin] + the number of steps for which
zsum > step[zmin], exactly. The tables come from the graph. Where they would be too long, the
division is at least made a narrow one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from refmodel.datapath.graph import Graph, Node, needed
from refmodel.datapath.remake import Maker, flipped, users, within
from refmodel.engine.ir.lookup import lookup_cost
from refmodel.engine.ir.target import Target
from refmodel.engine.units.arrays import values_of
from refmodel.engine.units.quotients import substituted

_MOST_STEPS, _MOST_CELLS, _DEAREST_LOOKUP = 16, 1 << 21, 10


class _Rule(NamedTuple):
    """`g` follows from the least and the sum of the same terms, each from 0 to `zmin.high`."""

    g: Node
    zmin: Node
    zsum: Node


class _Tables(NamedTuple):
    """By zmin. A step that a zmin never takes holds a value that no row's sum exceeds."""

    base: tuple[int, ...]
    steps: list[tuple[int, ...]]


def without_division(graph: Graph, target: Target, lanes: int) -> Graph:
    """The same outputs, from a graph in normal form."""
    make, alike = Maker(), defaultdict[Any, list[_Rule]](list)
    for each in _rules(graph):
        alike[_formula(each)].append(each)
    found = {each.g: (each, rules) for rules in alike.values() for each in rules}
    rows: dict[_Rule, dict[Node, Node]] = {}

    @lru_cache
    def tables_of(rule: _Rule) -> _Tables | None:
        cheap = lookup_cost(target, lanes, rule.zmin.high + 1) <= _DEAREST_LOOKUP
        return _tables(rule) if cheap else None

    def lower(node: Node, new: dict[Node, Node]) -> Node | None:
        if node not in found:
            return None
        rule, (first, *rest) = found[node]
        tables = tables_of(first)
        terms = sorted({x for r in (first, *rest) for x in r.zmin.args}, key=lambda x: x.number)
        if len(rest) >= 2 and len(terms) == len(rule.zmin.args) + 1:
            if first not in rows:
                rows[first] = {}  # a g that a term depends on is done by itself
                row = _of_row(
                    make, first, tables, [new[x] for x in terms], target.vector_bytes == 64
                )
                rows[first] = dict(zip(terms, row, strict=True))
            if rows[first]:
                return rows[first][(set(terms) - set(rule.zmin.args)).pop()]
        return _of_pair(make, rule, tables, new[rule.zmin], new[rule.zsum])

    return make.remade(graph, lower) if found else graph


def _rules(graph: Graph) -> Iterator[_Rule]:
    sums = {frozenset(node.args): node for node in graph.nodes if node.op == "add"}
    pairs: dict[Node, tuple[Node, Node]] = {}
    for node in (node for node in graph.nodes if node.op == "min"):
        total = sums.get(frozenset(node.args))
        once = total and len(total.args) == len(set(node.args)) == len(node.args)
        if total and once and all((x.low, x.high) == (0, node.high) for x in node.args):
            pairs[node] = pairs[total] = node, total
    used, divides = users(graph), set[Node]()
    for node in (node for node in graph.nodes if pairs and node not in pairs):
        pair, *others = {pairs.get(x) for x in node.args if x.op != "const"} or {None}
        for_a_sign = node.op == "neg" and any(user and flipped(user) for user in used[node])
        if pair and not others and not for_a_sign:
            pairs[node] = pair
            by_data = node.op == "floordiv" and node.args[1].op != "const"
            if by_data or divides.intersection(node.args):
                divides.add(node)
    for node in graph.nodes:
        if node in divides and any(user not in divides for user in used[node]):
            yield _Rule(node, *pairs[node])


def _formula(rule: _Rule) -> Any:
    """What is equal for the edges that have the same rule."""
    names: dict[Node, Any] = {rule.zmin: "zmin", rule.zsum: "zsum"}
    steps = []
    for node in needed([rule.g], names):
        if node.op != "const":
            steps.append((node.op, node.value, *(names.get(x, (x.low,)) for x in node.args)))
            names[node] = len(steps)
    return len(rule.zmin.args), rule.zmin.high, *steps


def _tables(rule: _Rule) -> _Tables | None:
    top, others = rule.zmin.high, len(rule.zmin.args)
    if top > 128 or (others + 1) * top > 65_535 or others * top * top > _MOST_CELLS:
        return None
    zmin = np.arange(top + 1)[:, None]
    zsum = np.arange(others * top + 1).clip(others * zmin, zmin + (others - 1) * top)
    g = values_of(rule.g, {rule.zmin: zmin, rule.zsum: zsum})
    rises = g - g[:, :1]
    if (np.diff(g) < 0).any() or rises.max() > _MOST_STEPS:
        return None
    lasts = ((rises <= k).sum(axis=1) - 1 for k in range(rises.max()))
    steps = [np.where(last < others * top, last, (others + 1) * top) for last in lasts]
    return _Tables(tuple(g[:, 0].tolist()), [tuple(step.tolist()) for step in steps])


def _of_pair(make: Maker, rule: _Rule, tables: _Tables | None, zmin: Node, zsum: Node) -> Node:
    if tables is None:
        return substituted(make, rule.g, {rule.zmin: zmin, rule.zsum: zsum})
    passed = (make("lt", make("rom", zmin, value=step), zsum) for step in tables.steps)
    return make("add", make("rom", zmin, value=tables.base), *passed)


def _of_row(
    make: Maker, rule: _Rule, tables: _Tables | None, sizes: list[Node], masks: bool
) -> list[Node]:
    """g for every edge. All but the least have the same zmin. With `masks`, choosing is cheap."""
    (first, second), total = make.two_least(sizes), make("add", *sizes)

    def rest(size: Node) -> Node:
        return within(make("sub", total, size), 0, rule.zsum.high)

    special = _of_pair(make, rule, tables, second, rest(first))
    usual = _by_size(make, tables, first, total, len(sizes), masks) if tables else None
    return [
        make(
            "select",
            make("eq", size, first),
            special,
            usual(size) if usual else _of_pair(make, rule, None, first, rest(size)),
        )
        for size in sizes
    ]


def _by_size(
    make: Maker, tables: _Tables, zmin: Node, total: Node, weight: int, masks: bool
) -> Callable[[Node], Node]:
    """zsum is the total less the edge's own size, so a bound on zsum is a bound on that size."""
    top, base = zmin.high, make("rom", zmin, value=tables.base)
    bounds = [make("sub", total, make("rom", zmin, value=step)) for step in tables.steps]
    bounds = [make("clip", bound, 0, top + 1) for bound in bounds]
    # A bound that no size can reach holds for every edge. Pass over those once, for the whole row.
    near = bounds[: _steps_in_reach(tables, top, weight)]
    for later in bounds[len(near) :]:
        passed = make("lt", top, near[0])
        base = make("add", base, passed)
        near = [make("select", passed, b, a) for a, b in zip(near, [*near[1:], later], strict=True)]
    if len(near) == 1 and masks:
        return lambda size: make("select", make("lt", size, near[0]), make("add", base, 1), base)
    return lambda size: make("add", base, *(make("lt", size, bound) for bound in near))


def _steps_in_reach(tables: _Tables, top: int, weight: int) -> int:
    """The most steps that can lie among one row's values of zsum, which differ by top - zmin."""
    most = 1
    for zmin, padded in enumerate(zip(*tables.steps, strict=True)):
        steps = [step for step in padded if step < weight * top]
        most = max([most, *(sum(0 <= b - a < top - zmin for b in steps) for a in steps)])
    return most
