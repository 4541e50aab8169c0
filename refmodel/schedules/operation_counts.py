"""The arithmetic in a datapath's graph, counted as Chang and Su count it.

Each c2v is computed on its own, so what combines a row's edges counts once for every c2v that
needs it. Signs, selections and saturation are free.
"""

from collections import Counter

from refmodel.datapath.graph import Graph, Node, needed

KINDS = ("additions", "comparisons", "phi", "scalings")

_COMBINING = dict.fromkeys(("add", "sub"), "additions") | dict.fromkeys(
    ("min", "max", "lt", "le", "eq", "ne"), "comparisons"
)
_SCALING = ("add", "sub", "mul", "floordiv", "mod", "lshift", "rshift", "rom")
_DATA = ("v2c", "c2v", "posterior", "channel", "state")


def operation_counts(graph: Graph) -> dict[str, int]:
    """The count of each of `KINDS`, for one node."""
    counts: Counter[str] = Counter()
    edges = _edges_behind(graph)
    scaled: set[Node] = set()  # the steps that are part of a scaling
    shared: set[Node] = set()  # those that have been counted for each c2v
    for output in graph.outputs.get("c2v", ()):
        cone = needed([output])
        joins = [node for node in cone if _operands(node, edges) > 1]
        for node in joins:
            counts[_COMBINING[node.op]] += _operands(node, edges) - 1
        before = set(needed(joins))
        counts["phi"] += sum(node.op == "rom" and bool(edges[node]) for node in before)
        steps = {node for node in cone if node not in before and _scales(node, edges)}
        counts["scalings"] += bool(steps)
        scaled |= steps
        shared |= set(joins)

    rest = [node for node in graph.nodes if node not in shared and node not in scaled]
    for node in (node for node in rest if node.op in _COMBINING):
        terms = sum(bool(edges[arg]) and not _is_sign(arg) for arg in node.args)
        counts[_COMBINING[node.op]] += max(terms - 1, 0)
    if graph.function == "variable":
        weighed = (edges[node] for node in rest if _scales(node, edges))
        counts["scalings"] += len({each for each in weighed if each.bit_count() == 1})
    return {kind: counts[kind] for kind in KINDS}


def _edges_behind(graph: Graph) -> dict[Node, int]:
    """For each node, a bit for each edge whose data it depends on."""
    edges: dict[Node, int] = {}
    for node in graph.nodes:
        data = node.op == "input" and (node.value[0] in _DATA or graph.function == "write_back")
        edges[node] = 1 << node.value[1] if data else 0
        for arg in node.args:
            edges[node] |= edges[arg]
    return edges


def _is_sign(node: Node) -> bool:
    """Whether it is a truth value, or is made of nothing else."""
    if node.op in ("lt", "le", "eq", "ne", "not", "const"):
        return True
    if node.op == "input" or node.low < -1 or node.high > 2:
        return False
    return node.op in ("xor", "and", "or") or all(map(_is_sign, node.args))


def _operands(node: Node, edges: dict[Node, int]) -> int:
    """How many different sets of edges a sum or a comparison brings together."""
    if node.op not in _COMBINING:
        return 0
    return len({edges[arg] for arg in node.args if not _is_sign(arg)} - {0})


def _scales(node: Node, edges: dict[Node, int]) -> bool:
    """Whether it changes one value by constants or a table."""
    terms = [arg for arg in node.args if edges[arg] and not _is_sign(arg)]
    if node.op in ("add", "sub"):
        return len(terms) == 1 or (len(terms) == 2 and any(arg.op == "mul" for arg in terms))
    return (
        node.op in _SCALING and bool(terms) and not any(a.low == -1 == -a.high for a in node.args)
    )
