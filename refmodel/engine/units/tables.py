"""A function of one small value becomes a table, where looking it up is the cheaper."""

import numpy as np

from refmodel.datapath.graph import Graph, Node, needed
from refmodel.datapath.remake import Maker, flipped, number, users
from refmodel.engine.ir.integers import bits_for
from refmodel.engine.ir.lookup import lookup_cost
from refmodel.engine.ir.target import Target
from refmodel.engine.units.arrays import values_of
from refmodel.engine.units.lowering import fraction_of

_COSTS = {"const": 0, "mul": 2, "floordiv": 6, "mod": 9, "lshift": 2, "rshift": 2, "wrap": 3}
_DEEPEST = 16


def tabulated(graph: Graph, target: Target, lanes: int) -> Graph:
    """The same outputs."""
    sources: dict[Node, list[Node]] = {}  # the nodes that each follows from alone, nearest first
    for node in graph.nodes:
        chains = [[arg, *sources[arg]] for arg in node.args if arg.op != "const"]
        common = (x for x in chains[0] if all(x in chain for chain in chains[1:])) if chains else ()
        sources[node] = list(common)[:_DEEPEST]
    make, used = Maker(), users(graph)

    def looking_up(source: Node, node: Node) -> int:
        entries = source.high - source.low + 1
        if not 2 < entries <= 256 or bits_for(node.low, node.high) > 16:
            return 1 << 30
        return (
            lookup_cost(target, lanes, entries) * _bytes(node) ** 2
            + _bytes(source)
            - (not source.low)
        )

    def cost(node: Node) -> int:
        if node.op == "rom":
            return lookup_cost(target, lanes, node.args[0].high + 1) * _bytes(node) ** 2
        if node.op in ("floordiv", "mod") and (number(node.args[1]) or 0).bit_count() == 1:
            return _COSTS["rshift"] * _bytes(node)
        by_data = node.op in ("floordiv", "mod") and node.args[1].op != "const"
        return (24 if by_data else _COSTS.get(node.op, 1)) * _bytes(node)

    def saving(source: Node, node: Node) -> int:
        if (share := fraction_of(node)) and looking_up(share[0], node) > share[2]:
            return 0
        steps = needed([node], {source})
        inside = set(steps)
        own = (x for x in steps if x is node or all(user in inside for user in used[x]))
        return sum(map(cost, own)) - looking_up(source, node)

    def rule(node: Node, new: dict[Node, Node]) -> Node | None:
        small = (x for x in sources[node] if x.high - x.low < 256 and node.high - node.low > 1)
        gain, _, source = max(((saving(x, node), x.number, x) for x in small), default=(0, 0, node))
        if gain <= 0:
            return make.flip(new[sign[0]], new[sign[1]]) if (sign := flipped(node)) else None
        table = values_of(node, {source: np.arange(source.low, source.high + 1)})
        index = make("sub", new[source], source.low) if source.low else new[source]
        return make("rom", index, value=tuple(table.clip(node.low, node.high).tolist()))

    return make.remade(graph, rule)


def _bytes(node: Node) -> int:
    return bits_for(node.low, node.high) // 8
