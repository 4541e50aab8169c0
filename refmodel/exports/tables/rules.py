"""The ROMs of the datapath, from its graphs: the check rule, the file's tables and reweighting."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refmodel.datapath.graph import Graph, Node
from refmodel.design import Design
from refmodel.engine.units.arrays import values_of
from refmodel.errors import notice
from refmodel.exports.tables.table import MAX_BITS, Table, integer_rom, rom
from refmodel.support.arrays import Ints

# The ROM grows fourfold with each bit. Beyond this, a divider is the smaller circuit.
_MAX_THRESHOLD_WIDTH = 10
_MAX_ENTRIES = 1 << 16


def largest_magnitude(design: Design) -> int:
    """The largest magnitude that a check unit takes from a v2c."""
    word = design.format.of("v2c")
    return -word.low if design.format.most_negative == "widen" else word.high


def rule_roms(design: Design) -> Iterator[Table]:
    """g for each zmin, or M-NMSA's thresholds; a file's tables; and the reweighted rows."""
    rule, top = design.datapath.rule, largest_magnitude(design)
    if rule is None:
        yield from _own_rule(design)
    elif rule != "m-nmsa":
        named = _named(design.datapath.graph("check", 2))
        g = values_of(named["g[0]"], {named["size[1]"]: np.arange(top + 1)})
        yield rom("rule_magnitudes", "g, before it is saturated", "zmin", g)
    elif design.format.v2c <= _MAX_THRESHOLD_WIDTH:
        yield from _threshold_roms(design, top)
    else:
        notice(f"there is no threshold ROM for a v2c of over {_MAX_THRESHOLD_WIDTH} bits")
    yield from _own_tables(design)
    if design.reweight.mode != "none":
        about = "1 for a row whose weight is rho, and 0 for one whose weight is 1"
        yield rom("rule_reweighted", about, "row", design.reweight.rows(design.code.matrix))


def _named(graph: Graph) -> dict[str, Node]:
    """The first value that the text gives each name, which is that for the row's first edge."""
    return {binding.name: binding.node for binding in reversed(graph.bindings)}


def _own_rule(design: Design) -> Iterator[Table]:
    """The one function of zmin alone that a file's check has, if it is the same at every weight."""
    graphs = design.datapath.graphs(design.datapath.operations[0])
    found = {_of_the_minimum(graph) for graph in graphs if graph.weight > 2}
    if len(found) == 1 and (g := found.pop()) and min(g) >= 0 and max(g) < 1 << MAX_BITS:
        yield rom("rule_magnitudes", "what follows from zmin alone", "zmin", np.array(g))


def _of_the_minimum(graph: Graph) -> tuple[int, ...] | None:
    minima = [x for x in graph.nodes if x.op == "min" and len(x.args) == graph.weight - 1]
    minima = [x for x in minima if all(arg.op != "const" for arg in x.args)]
    if len(minima) != graph.weight or any(x.low or x.high >= _MAX_ENTRIES for x in minima):
        return None
    tables = set()
    for zmin in minima:
        following = {zmin}
        for node in graph.nodes:
            operands = {arg for arg in node.args if arg.op != "const"}
            if operands and operands <= following:
                following.add(node)
        used = {arg for node in graph.nodes if node not in following for arg in node.args}
        ends = {x.args[0] if x.op == "neg" else x for x in following & used}
        tables |= {tuple(values_of(x, {zmin: np.arange(zmin.high + 1)}).tolist()) for x in ends}
    return tables.pop() if len(tables) == 1 else None


def _own_tables(design: Design) -> Iterator[Table]:
    """Each list of constants that the file indexes by data, in the order of their first lines."""
    datapath, lines = design.datapath, dict[tuple[int, ...], int]()
    graphs = (graph for function in datapath.functions for graph in datapath.graphs(function))
    for node in (node for graph in graphs if datapath.source for node in graph.nodes):
        if node.op == "rom" and node.place and node.place.file == str(datapath.source):
            lines[node.value] = min(node.place.line, lines.get(node.value, node.place.line))
    for number, entries in enumerate(sorted(lines, key=lambda each: (lines[each], each))):
        about = f"the list that line {lines[entries]} of the datapath indexes"
        table = integer_rom(f"rule_table{number}", about, "index", np.array(entries))
        if table.bits <= MAX_BITS:
            yield table


def _thresholds(graph: Graph, top: int) -> tuple[Ints, list[Ints]]:
    """For each zmin, the least g, and the sums past which it rises by 1. It never falls."""
    named, others, base, rises = _named(graph), graph.weight - 1, [], list[Ints]()
    for zmin in range(top + 1):
        sums = np.arange(others * zmin, zmin + (others - 1) * top + 1)
        g = values_of(named["g[0]"], {named["zmin"]: np.array(zmin), named["zsum"]: sums})
        base.append(g[0])
        rises.append(np.repeat(sums[:-1], np.diff(g)))
    return np.array(base), rises


def _threshold_roms(design: Design, top: int) -> Iterator[Table]:
    """A page of top + 1 entries for each row weight that the code has."""
    weights = np.unique(design.code.matrix.row_weights).tolist()
    pages = {w: _thresholds(design.datapath.graph("check", w), top) for w in weights if w > 2}
    steps = max([1, *(len(rise) for _, rises in pages.values() for rise in rises)])
    bits = (weights[-1] * top).bit_length()
    base = np.tile(np.arange(top + 1), (len(weights), 1))  # a row of two edges passes zmin on
    limits = np.full((len(weights), top + 1, steps), (1 << bits) - 1)
    first = np.zeros(weights[-1] + 1, np.int64)
    for number, weight in enumerate(weights):
        first[weight] = number * (top + 1)
        if weight in pages:
            base[number], rises = pages[weight]
            limits[number, :, : max(map(len, rises))] = weight * top  # which no sum exceeds
            for zmin, rise in enumerate(rises):
                limits[number, zmin, : len(rise)] = rise
    about = "the first entry for rows of this weight"
    yield rom("rule_pages", about, "weight", first, base.size.bit_length())
    yield rom("rule_base", "the least g, at page + zmin", "entry", base.ravel(), top.bit_length())
    about = "g is the base, plus 1 for each of these that zsum exceeds"
    table = rom("rule_thresholds", about, "entry lane", limits.reshape(-1, steps), bits)
    yield replace(table, fill=-1)
