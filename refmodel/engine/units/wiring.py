"""A datapath's graph with the ports that a kernel gives it, and only the results that it needs."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from refmodel.datapath.datapath import Datapath
from refmodel.datapath.functions import TALLIES
from refmodel.datapath.graph import Graph, Node, Site
from refmodel.datapath.remake import Maker
from refmodel.engine.units.counting import counts_of
from refmodel.engine.units.unit import CRC, FIRST_COUNT, SYNDROME

Outputs = dict[str, tuple[Node, ...]]

_COMMUTATIVE = ("add", "and", "or", "xor", "min", "max")


class Wiring(NamedTuple):
    """What a design's units must produce."""

    kept: frozenset[str]  # the memories that anything reads
    places: frozenset[int]  # the same, of `totals`
    loose: tuple[int, int] | None  # the range of a v2c that is stored before it is saturated
    v2c_high: int
    stages: tuple[str, ...] = ()  # those that are counted


class _Copy:
    """A graph's nodes in a maker. `slots` renumbers the entries of its lists."""

    def __init__(self, make: Maker, wiring: Wiring, slots: Sequence[int] = ()) -> None:
        self.make, self.wiring, self.slots = make, wiring, slots
        self.new = make.mapping(self._rule)

    def _rule(self, node: Node, new: dict[Node, Node]) -> Node | None:
        make, wiring = self.make, self.wiring
        if self.slots and node.op in _COMMUTATIVE:
            return make.copy(node, sorted((new[x] for x in node.args), key=lambda x: x.number))
        if node.op != "input":
            return None
        name, index = node.value
        if self.slots and name in ("v2c", "c2v", "state", "column_weights"):
            index = self.slots[index]
        if name == "v2c" and wiring.loose:
            return make("clip", make.input(name, index, *wiring.loose), node.low, node.high)
        return make.input("hard" if name == "previous" else name, index, node.low, node.high)

    def sums(self, graph: Graph, sites: Sequence[Site] = ()) -> list[Node]:
        """The graph's terms for each place of `totals`."""
        terms = [self.make.const(0)] * FIRST_COUNT
        for place, node in enumerate(graph.outputs.get("tally", ())):
            if place in self.wiring.places:
                terms[place] = self.new[node]
        return terms + counts_of(self.make, self.new, sites, self.wiring.stages)

    def stored(self, graph: Graph, edge: int | None = None) -> Outputs:
        """The graph's results that are kept, for every edge or for one."""
        kept = {name: nodes for name, nodes in graph.outputs.items() if name in self.wiring.kept}
        if edge is not None:
            kept = {name: nodes[edge : edge + 1] for name, nodes in kept.items()}
        self.new.bring(node for nodes in kept.values() for node in nodes)
        return {name: tuple(self.new[node] for node in nodes) for name, nodes in kept.items()}


@lru_cache(maxsize=1024)
def update(graph: Graph, wiring: Wiring, sites: tuple[Site, ...]) -> Graph:
    """`check`, `variable` or `layer`."""
    copy = _Copy(Maker(), wiring)
    outputs = copy.stored(graph) | {"sum": tuple(copy.sums(graph, sites))}
    return Graph(graph.function, graph.weight, outputs)


@lru_cache(maxsize=256)
def gather(graph: Graph, wiring: Wiring, sites: tuple[tuple[Site, ...], ...]) -> tuple[Graph, bool]:
    """`check` for one edge, whose sites are given for each place in the row that must be tried.

    If every place computes the same from the other edges, the lists have those and then the edge
    itself, and this returns True. Otherwise they are the row's, and the input `position` picks.
    """
    make, weight = Maker(), graph.weight

    def at(edge: int, slots: Sequence[int]) -> Outputs:
        copy = _Copy(make, wiring, slots)
        return copy.stored(graph, edge) | {"sum": tuple(copy.sums(graph, sites[edge]))}

    moved = (at(k, [*range(k), weight - 1, *range(k, weight - 1)]) for k in range(len(sites)))
    first = next(moved)
    if all(other == first for other in moved):
        return Graph("check", weight, first), True
    make = Maker()
    position, each = make.input("position", 0, 0, weight - 1), [at(k, ()) for k in range(weight)]
    outputs = {
        name: tuple(
            options[0] if len(set(options)) == 1 else make("mux", position, *options)
            for options in zip(*(one[name] for one in each), strict=True)
        )
        for name in first
    }
    return Graph("check", weight, outputs), False


@lru_cache(maxsize=256)
def load(graph: Graph, wiring: Wiring, weight: int, zero_is: int) -> Graph:
    """It writes each edge's v2c, and the hard decision that the first `decide` sees."""
    make = Maker()
    copy = _Copy(make, wiring)
    outputs = copy.stored(graph)
    if "v2c" in outputs:
        outputs["v2c"] *= weight
    if "hard" in wiring.kept:
        outputs["hard"] = (make("lt", copy.new[graph.outputs["posterior"][0]], zero_is),)
    return Graph("load", weight, outputs)


@lru_cache(maxsize=256)
def test(graph: Graph, wiring: Wiring) -> Graph:
    """`decide`, which also adds to the CRC's remainder, or `parity`."""
    make = Maker()
    copy = _Copy(make, wiring)
    sums, outputs = copy.sums(graph), Outputs()
    if graph.function == "parity":
        sums[SYNDROME] = copy.new[graph.outputs["fails"][0]]
    else:
        outputs["hard"] = (copy.new[graph.outputs["hard"][0]],)
        if CRC in wiring.places:
            remainder = make.input("remainder", 0, 0, (1 << 24) - 1)
            sums[CRC] = make("select", outputs["hard"][0], remainder, 0)
    return Graph(graph.function, graph.weight, outputs | {"sum": tuple(sums)})


@lru_cache(maxsize=256)
def stop(graph: Graph, has_crc: bool) -> Graph:
    """It reads `totals`. Its `verdict` is `stop`, then `converged`."""
    make = Maker()

    def rule(node: Node, _: dict[Node, Node]) -> Node | None:
        name, index = node.value if node.op == "input" else ("", 0)
        if name == "crc":
            remainder = make.input("totals", CRC, 0, (1 << 24) - 1)
            return make("eq", remainder, 0) if has_crc else make.const(0)
        if name in ("tally", "syndrome"):
            return make.input("totals", index if name == "tally" else SYNDROME, node.low, node.high)
        return None

    outputs = make.remade(graph, rule).outputs
    return Graph("stop", 1, {"verdict": (*outputs["stop"], *outputs["converged"])})


def places_read(datapath: Datapath, has_crc: bool) -> frozenset[int]:
    """The places of `totals` that `stop` depends on, now or through its history."""
    inputs = (
        node.value for node in stop(datapath.graph("stop"), has_crc).nodes if node.op == "input"
    )
    return frozenset(
        k % TALLIES if name == "history" else k for name, k in inputs if name != "iteration"
    )
