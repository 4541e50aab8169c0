"""Proving from the datapath's graph that a row's c2v have only two magnitudes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from refmodel.datapath.graph import Graph, Node, needed
from refmodel.datapath.normal_form import normalised
from refmodel.datapath.remake import flipped, is_flag, limited
from refmodel.datapath.rewrite import families
from refmodel.design import Design
from refmodel.design.keys import BY_COLUMN
from refmodel.hardware.bill.parts import index_bits


class CheckWord(NamedTuple):
    """Two magnitudes, what says which edges take the second, and a sign for each edge.

    If `indexed`, one edge at most takes the second, and its index is kept. Otherwise each edge
    has a bit that says so.
    """

    magnitude_bits: int
    indexed: bool

    def choice_bits(self, weight: int) -> int:
        """The bits that say which edges of a row take the second magnitude."""
        return index_bits(weight) if self.indexed else weight

    def bits(self, weight: int) -> int:
        """A row's whole word."""
        return 2 * self.magnitude_bits + self.choice_bits(weight) + weight


def check_word(design: Design) -> CheckWord | None:
    """The word that is proved to hold any row's c2v, whatever the frame, if there is one."""
    datapath = design.datapath
    if design.decoder.schedule in BY_COLUMN or not datapath.has_integers:
        return None
    word = design.format.of("c2v")
    found = [_of_row(g, word.low, word.high) for g in datapath.graphs(datapath.operations[0])]
    words = [each for each in found if each]
    if len(words) < len(found):
        return None
    return CheckWord(max(each.magnitude_bits for each in words), all(w.indexed for w in words))


@lru_cache(maxsize=1024)
def _of_row(graph: Graph, low: int, high: int) -> CheckWord | None:
    if "c2v" not in graph.outputs:
        return None
    graph = normalised(Graph(graph.function, graph.weight, {"c2v": graph.outputs["c2v"]}))
    sizes = [_magnitude(node, low, high) for node in graph.outputs["c2v"]]
    bits = min(max(max(-node.low, node.high) for node in sizes), -low).bit_length()
    if graph.weight <= 2 or len(set(sizes)) == 1:
        return CheckWord(bits, True)
    for choice, indexed in _choices(graph, sizes):
        if len({_form(node, choice) for node in sizes}) == 1:
            return CheckWord(bits, indexed and len(set(sizes)) == len(sizes))
    return None


def _magnitude(node: Node, low: int, high: int) -> Node:
    """What is left of a c2v without its sign, and the saturation to its memory that follows."""
    if (held := limited(node)) and flipped(held[0]):
        inner = held[0]
        if (max(held[1], inner.low), min(held[2], inner.high)) == (
            max(low, inner.low),
            min(high, inner.high),
        ):
            node = inner
    return sign[1] if (sign := flipped(node)) else node


def _choices(graph: Graph, sizes: Sequence[Node]) -> list[tuple[set[Node], bool]]:
    """Sets of nodes that have only two values between them, and whether all but one must agree."""
    choices = [(set(family.members), True) for family in families(graph) if family.op == "min"]
    cones = [needed([size]) for size in sizes]
    in_all = set(cones[0]).intersection(*cones)
    flags = ([node for node in cone if is_flag(node) and node not in in_all] for cone in cones)
    own = {each[-1] for each in flags if each}  # an edge's last flag may be all that sets it apart
    return [*choices, (own, _one_hot(list(own)))]


def _one_hot(flags: Sequence[Node]) -> bool:
    """Whether they compare one index with different constants."""
    if any(flag.op != "eq" for flag in flags):
        return False
    indexes = {arg for flag in flags for arg in flag.args if arg.op != "const"}
    constants = {arg for flag in flags for arg in flag.args if arg.op == "const"}
    return len(indexes) <= 1 and len(constants) == len(flags)


def _form(node: Node, choice: set[Node]) -> object:
    """What a node computes from one member of the choice. It is equal for nodes that compute the
    same from another, and for no node that needs two.
    """
    forms: dict[Node, object] = {}
    numbers: dict[object, int] = {}
    members = [each for each in needed([node]) if each in choice]
    if len(members) != 1:
        return node
    forms[members[0]] = numbers["member"] = 0
    for each in needed([node]):
        if each not in forms and any(arg in forms for arg in each.args):
            step = each.op, each.value, tuple(forms.get(arg, arg) for arg in each.args)
            forms[each] = numbers.setdefault(step, len(numbers))
    return tuple(numbers)
