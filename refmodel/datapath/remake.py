"""Making one graph from another, node by node: what every rewrite is built on."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

from refmodel.datapath.bounds import Facts
from refmodel.datapath.graph import Graph, Node, needed

# What stands for an old node, given what stands for the earlier ones. None copies it.
Rule: TypeAlias = Callable[[Node, dict[Node, Node]], Node | None]


class Maker:
    """Makes each node once. It checks nothing: a rewrite keeps what made its graph safe."""

    def __init__(self) -> None:
        self._made: dict[tuple[str, tuple[Node, ...], Any], Node] = {}

    def _node(self, op: str, args: tuple[Node, ...], value: Any, low: int, high: int) -> Node:
        node = Node(len(self._made), op, args, value, low, high, None)
        return self._made.setdefault((op, args, value), node)

    def const(self, value: int) -> Node:
        """A number."""
        return self._node("const", (), value, value, value)

    def input(self, name: str, index: int, low: int, high: int) -> Node:
        """An entry of an input."""
        return self._node("input", (), (name, index), low, high)

    def __call__(self, op: str, *operands: Node | int, value: Any = None) -> Node:
        """An operation, or the constant that its bounds show it to be."""
        args = tuple(x if isinstance(x, Node) else self.const(x) for x in operands)
        if len(args) == 1 and op in ("add", "and", "or", "xor", "min", "max"):
            return args[0]
        if made := self._made.get((op, args, value)):
            return made
        if op == "select":
            low, high = min(args[1].low, args[2].low), max(args[1].high, args[2].high)
        else:
            low, high = Facts().result(op, args, value)
        return self.const(low) if low == high else self._node(op, args, value, low, high)

    def flip(self, flag: Node, x: Node) -> Node:
        """-x where the flag is true, and x elsewhere."""
        return self("select", flag, self("neg", x), x)

    def copy(self, node: Node, args: Sequence[Node]) -> Node:
        """A node of another graph, on operands that have the same values as its own."""
        if node.low == node.high:
            return self.const(node.low)
        return self._node(node.op, tuple(args), node.value, node.low, node.high)

    def two_least(self, values: Sequence[Node]) -> tuple[Node, Node]:
        """The least of two values or more, and the next."""
        first, second = self("min", *values[:2]), self("max", *values[:2])
        for k in range(2, len(values), 2):  # two at a time, which halves the longest path
            pair = values[k : k + 2]
            least = self("min", *pair)
            if len(pair) == 2:
                second = self("min", second, self("max", *pair))
            second, first = (
                self("min", second, self("max", first, least)),
                self("min", first, least),
            )
        return first, second

    def mapping(self, rule: Rule) -> "Remade":
        """What stands for each node of another graph, made when it is first asked for."""
        return Remade(self, rule)

    def remade(self, graph: Graph, rule: Rule) -> Graph:
        """The graph with each node put through the rule. It has no sites and no bindings."""
        new = self.mapping(rule)
        new.bring(graph.nodes)
        outputs = {name: tuple(map(new.__getitem__, each)) for name, each in graph.outputs.items()}
        return Graph(graph.function, graph.weight, outputs)


class Remade(dict[Node, Node]):
    """A rule may ask for a node whose turn has not come, which is then brought forward."""

    def __init__(self, make: Maker, rule: Rule) -> None:
        self.make, self.rule = make, rule

    def __missing__(self, node: Node) -> Node:
        self.bring([node])
        return self[node]

    def bring(self, wanted: Iterable[Node]) -> None:
        """Make what stands for these nodes, in their graph's order."""
        for node in (node for node in needed(wanted, self) if node not in self):
            made = self.rule(node, self) if node.low < node.high else None
            if made is None:
                made = self.make.copy(node, [self[arg] for arg in node.args])
            self[node] = within(made, node.low, node.high)
            made.place = made.place or node.place


def within(node: Node, low: int, high: int) -> Node:
    """Note that a new node always lies within these bounds too."""
    node.low, node.high = max(node.low, low), min(node.high, high)
    return node


def number(node: Node) -> int | None:
    """A constant's value."""
    return node.low if node.low == node.high else None


def is_flag(node: Node) -> bool:
    """Whether it is always 0 or 1."""
    return node.low >= 0 and node.high <= 1


def flipped(node: Node) -> tuple[Node, Node] | None:
    """The flag and the value, if this is what `Maker.flip` makes."""
    if node.op == "select" and _is_negation(*node.args[1:]):
        return node.args[0], node.args[2]
    return None


def _is_negation(a: Node, b: Node) -> bool:
    return a.args[0] is b if a.op == "neg" else a.op == b.op == "const" and a.low == -b.low < 0


def limited(node: Node) -> tuple[Node, int, int] | None:
    """x, low and high, if the node is x held between two constants."""
    if node.op == "clip":
        low, high = map(number, node.args[1:])
        return None if low is None or high is None or low > high else (node.args[0], low, high)
    if node.op in ("min", "max") and len(node.args) == 2:
        for x, limit in (node.args, node.args[::-1]):
            if limit.op == "const":
                ends = (x.low, limit.low) if node.op == "min" else (limit.low, x.high)
                return (x, *ends) if ends[0] <= ends[1] else None
    return None


def users(graph: Graph) -> dict[Node, list[Node | None]]:
    """The nodes that each is an operand of, with None for being an output."""
    found: dict[Node, list[Node | None]] = {node: [] for node in graph.nodes}
    for node in graph.nodes:
        for arg in node.args:
            found[arg].append(node)
    for nodes in graph.outputs.values():
        for node in nodes:
            found[node].append(None)
    return found
