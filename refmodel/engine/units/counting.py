"""Counting how many values each `clip` and `wrap` of a datapath meets, and how many it changes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from refmodel.datapath.datapath import Datapath
from refmodel.datapath.graph import Graph, Node, Site, needed
from refmodel.datapath.remake import Maker

STAGES = ("channel", "c2v", "v2c", "posterior", "difference")


def _limiting(graph: Graph) -> list[Site]:
    return [site for site in graph.sites if site.kind in ("clip", "wrap")]


def stages_of(datapath: Datapath) -> tuple[str, ...]:
    """The built-in stages, then the other variables that a file assigns a clip or a wrap to."""
    functions = *datapath.operations, *{"write_back"} & {*datapath.functions}
    graphs = (graph for function in functions for graph in datapath.graphs(function))
    names = (site.name for graph in graphs for site in _limiting(graph))
    return tuple(dict.fromkeys([*STAGES, *names]))


def sites_of(datapath: Datapath, graph: Graph, edge: int | None = None) -> list[Site]:
    """Those that count: all of them, or those that one edge's results pass through."""
    sites = _limiting(graph)
    if edge is not None:
        stored = (nodes[edge] for name, nodes in graph.outputs.items() if name != "tally")
        reached = set(needed(stored))
        return list({site.node: site for site in sites if site.node in reached}.values())
    adders = datapath.variable.adders, datapath.variable.subtract_from
    built_in = graph.function == "variable" and "variable" not in datapath.own
    if built_in and adders == ("saturating", "total"):  # the last adder's sum is also stored
        (total,) = graph.outputs["posterior"]
        sites.append(sites[0]._replace(node=replace(total, args=(total, *total.args[1:]))))
    return sites


def counts_of(
    make: Maker, new: Mapping[Node, Node], sites: Iterable[Site], stages: tuple[str, ...]
) -> list[Node]:
    """For each stage: how many values it met, how many were too low, and how many too high."""
    terms: list[list[Node]] = [[] for _ in range(3 * len(stages))]
    for site in sites:
        x, *limits = (new[arg] for arg in site.node.args)
        if site.kind == "wrap":
            half = 1 << min(limits[0].low, 64) - 1
            limits = [make.const(-half), make.const(half - 1)]
        flags = make.const(1), make("lt", x, limits[0]), make("lt", limits[1], x)
        for place, flag in enumerate(flags, 3 * stages.index(site.name)):
            terms[place].append(make("and", flag, *(new[each] for each in site.when)))
    return [make("add", *each or [make.const(0)]) for each in terms]
