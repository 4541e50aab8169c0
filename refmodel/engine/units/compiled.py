"""From a graph to a unit."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import zip_longest

from refmodel.datapath.graph import Graph, Node
from refmodel.datapath.normal_form import normalised
from refmodel.datapath.remake import Maker, limited
from refmodel.datapath.rewrite import rewritten
from refmodel.engine.ir.function import Function, Scalar
from refmodel.engine.ir.integers import Int, bits_for, signed_range
from refmodel.engine.ir.target import Target
from refmodel.engine.ir.vectors import Vector, broadcast, load
from refmodel.engine.units.lowering import Lowering
from refmodel.engine.units.tables import tabulated
from refmodel.engine.units.thresholds import without_division
from refmodel.engine.units.unit import Compute, Iteration, Port, Unit

# The inputs that depend on the node alone.
FIXED = ("row", "block_row", "rows", "column", "column_weights", "position", "remainder")


@lru_cache(maxsize=1024)
def unit_of(graph: Graph, target: Target, lanes: int, loose: int | None = None) -> Unit:
    """The output `sum` has the terms for `totals`. v2c need not be saturated to ±`loose`."""
    graph, fixed = _without_fixed(graph)
    graph = rewritten(without_division(normalised(graph), target, lanes))
    graph = tabulated(
        _loosened(graph, loose) if loose and "v2c" in graph.outputs else graph, target, lanes
    )
    inputs = {node.value: node for node in graph.nodes if node.op == "input"}
    # An edge's results are stored together, so that its values need their registers no longer.
    lists = [[((name, k), x) for k, x in enumerate(each)] for name, each in graph.outputs.items()]
    outputs = {
        port: node
        for port, node in (each for edge in zip_longest(*lists) for each in edge if each)
        if port[0] != "sum" or node.low or node.high
    }
    if graph.function == "variable" and ("posterior", 0) in outputs:
        outputs["posterior", 0] = outputs.pop(("posterior", 0))

    def start(f: Function, iteration: Iteration) -> Compute:
        lowering = Lowering(f)
        if node := inputs.get(("iteration", 0)):
            each = broadcast(iteration, "i32") if isinstance(iteration, Scalar) else load(iteration)
            count = Int.of(each, 0, signed_range(32)[1])
            lowering.give(node, count.clamp(node.low, node.high))
            lowering.emit(_following_from(graph, ("iteration",)))

        def compute(given: Mapping[Port, Vector]) -> Iterator[tuple[Port, Vector]]:
            for port in (port for port in given if port in inputs):
                lowering.give(inputs[port], given[port])
            for port, node in outputs.items():
                lowering.emit([node])
                yield (
                    port,
                    lowering.mask(node)
                    if port[0] in ("hard", "verdict")
                    else lowering.number(node),
                )

        return compute

    return Unit(
        tuple(port for port in inputs if port[0] not in ("iteration", "fixed")),
        tuple(port for port in outputs if port[0] != "sum"),
        start,
        fixed,
        {k: (node.low, node.high) for (name, k), node in outputs.items() if name == "sum"},
    )


def _following_from(graph: Graph, names: tuple[str, ...]) -> set[Node]:
    """The nodes that depend on no other input, and that fit a record's word."""
    found: set[Node] = set()
    for node in graph.nodes:
        follows = node.value[0] in names if node.op == "input" else found.issuperset(node.args)
        if follows and bits_for(min(node.low, -1), max(node.high, 0)) <= 32:
            found.add(node)
    return found


def _without_fixed(graph: Graph) -> tuple[Graph, tuple[Node, ...]]:
    """What depends on the node alone becomes an input, which its record holds."""
    make, still = Maker(), _following_from(graph, FIXED)
    wanted = [arg for node in graph.nodes if node not in still for arg in node.args]
    wanted += [node for nodes in graph.outputs.values() for node in nodes]
    varying = still - _following_from(graph, ())  # `stop` has no record to hold a constant in
    fixed = dict.fromkeys(node for node in wanted if node in varying and node.low < node.high)
    inputs = {node: make.input("fixed", k, node.low, node.high) for k, node in enumerate(fixed)}
    return make.remade(graph, lambda node, _: inputs.get(node)) if fixed else graph, tuple(fixed)


def _loosened(graph: Graph, high: int) -> Graph:
    """v2c is saturated only to its element. Whoever reads it does the rest."""
    make = Maker()
    new = make.mapping(lambda node, _: None)
    new.bring(graph.nodes)

    def loose(node: Node) -> Node:
        held = limited(node)
        if not held or held[1:] != (-high, high):
            return node
        return make("clip", held[0], *signed_range(bits_for(*held[1:])))

    outputs = {each: tuple(new[node] for node in nodes) for each, nodes in graph.outputs.items()}
    return Graph(graph.function, graph.weight, outputs | {"v2c": tuple(map(loose, outputs["v2c"]))})
