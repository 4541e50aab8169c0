"""Proving from the datapath's graph that a row's c2v have only two magnitudes."""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter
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
    shared = set.intersection(*(set(needed([size])) for size in sizes))
    steps = [needed([size], shared) for size in sizes]  # what sets each edge apart
    for choice, indexed in _choices(graph, steps):
        forms = {_form(own, choice) for own in steps}
        if len(forms) == 1 and None not in forms:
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


def _choices(graph: Graph, steps: Sequence[list[Node]]) -> list[tuple[set[Node], bool]]:
    """Sets of nodes that have only two values between them, and whether all but one must agree."""
    choices = [(set(family.members), True) for family in families(graph) if family.op == "min"]
    flags = ([x for x in _with_operands(own) if is_flag(x) and x.op != "const"] for own in steps)
    by_edge = list(map(set, flags))
    everywhere = set.intersection(*by_edge)
    last = (max(each - everywhere, key=attrgetter("number"), default=None) for each in by_edge)
    own = {flag for flag in last if flag}
    return [*choices, (own, _one_hot(list(own)))]


def _one_hot(flags: Sequence[Node]) -> bool:
    """Whether they compare one index with different constants."""
    if any(flag.op != "eq" for flag in flags):
        return False
    indexes = {arg for flag in flags for arg in flag.args if arg.op != "const"}
    constants = {arg for flag in flags for arg in flag.args if arg.op == "const"}
    return len(indexes) <= 1 and len(constants) == len(flags)


def _with_operands(steps: list[Node]) -> set[Node]:
    return {*steps, *(arg for node in steps for arg in node.args)}


def _form(steps: list[Node], choice: set[Node]) -> object:
    """What an edge's steps compute from its one member of the choice, or None if it has no one.

    Two edges have equal forms only if they compute the same from their members.
    """
    members = _with_operands(steps) & choice
    if len(members) != 1:
        return None
    numbers: dict[object, int] = {"member": 0}
    forms = dict.fromkeys(members, 0)
    for node in steps:
        if node not in forms and any(arg in forms for arg in node.args):
            step = node.op, node.value, tuple(forms.get(arg, arg) for arg in node.args)
            forms[node] = numbers.setdefault(step, len(numbers))
    return tuple(numbers)
