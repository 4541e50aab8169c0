"""What a unit computes for one node weight, as a graph of integer operations.

A graph has no control flow. Both arms of a branch are computed, and `select` keeps one. That is
always safe: no divisor is ever 0, no shift negative, and no index outside its table.
"""

import operator
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeAlias

from refmodel.datapath.helpers import clip, wrap

# What each operation means. A truth value is 0 or 1, and `add`, `and`, `or`, `xor`, `min` and
# `max` take two operands or more.
OPERATIONS: dict[str, Callable[..., int]] = {
    "add": lambda *terms: sum(terms),
    "sub": operator.sub,
    "neg": operator.neg,
    "mul": operator.mul,
    "floordiv": operator.floordiv,
    "mod": operator.mod,
    "lshift": operator.lshift,
    "rshift": operator.rshift,
    "and": lambda *terms: reduce(operator.and_, terms),
    "or": lambda *terms: reduce(operator.or_, terms),
    "xor": lambda *terms: reduce(operator.xor, terms),
    "not": lambda flag: 1 - flag,
    "lt": lambda a, b: int(a < b),
    "le": lambda a, b: int(a <= b),
    "eq": lambda a, b: int(a == b),
    "ne": lambda a, b: int(a != b),
    "abs": abs,
    "min": min,
    "max": max,
    "clip": clip,
    "wrap": wrap,  # the number of bits is a constant
    "select": lambda flag, yes, no: yes if flag else no,
    "mux": lambda index, *entries: entries[index],
}


class Place(NamedTuple):
    """A spot in a datapath's text. `file` is `BUILT_IN` for what comes from the design's keys."""

    file: str
    line: int
    column: int = 0

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


BUILT_IN = "the built-in datapath"


@dataclass(eq=False, slots=True)
class Node:
    """One value, which always lies from `low` to `high`.

    `op` is one of `OPERATIONS`, or else `value` says what it is: for `const` the number; for
    `input` a name and a place in that list, 0 if it is not one; and for `rom` the table that its
    operand indexes. Operands have lower numbers than their users.
    """

    number: int
    op: str
    args: tuple["Node", ...]
    value: Any
    low: int
    high: int
    place: Place | None

    def __repr__(self) -> str:
        operands = [f"n{arg.number}" for arg in self.args]
        operands += [] if self.value is None else [repr(self.value)]
        return f"n{self.number} = {self.op}({', '.join(operands)}) in {self.low}..{self.high}"


class Site(NamedTuple):
    """A `clip`, `wrap`, `min`, `max`, `floordiv` or `rshift` of the text, or a `branch`'s flag.

    `name` is the variable that its statement assigns, or the memory that a returned value is
    saturated to. It is reached only where all of `when` are true.
    """

    kind: str
    node: Node
    name: str
    place: Place
    when: tuple[Node, ...]


class Binding(NamedTuple):
    """A value that the text gives a name, such as `least[2]`, where all of `when` are true."""

    name: str
    node: Node
    place: Place
    when: tuple[Node, ...]


class Call(NamedTuple):
    """A call of one of the helpers that are unrolled, made where all of `when` are true.

    An argument or the result is an int, a node, or a sequence of those. `names` has the variable
    that each argument was given as, or "".
    """

    helper: str
    arguments: tuple[Any, ...]
    names: tuple[str, ...]
    result: Any
    file: str
    when: tuple[Node, ...]


Values: TypeAlias = Mapping[str, Sequence[int]]


@dataclass(frozen=True, eq=False)
class Graph:
    """`outputs` has each returned value as a tuple, of one node if it is not a list.

    They are already saturated. `sites`, `bindings` and `calls` are in the order of execution.
    """

    function: str
    weight: int
    outputs: Mapping[str, tuple[Node, ...]]
    sites: tuple[Site, ...] = ()
    bindings: tuple[Binding, ...] = ()
    calls: tuple[Call, ...] = ()

    @cached_property
    def nodes(self) -> list[Node]:
        """Those that the outputs depend on, operands first."""
        return needed(node for nodes in self.outputs.values() for node in nodes)

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The names of the inputs that the outputs depend on."""
        return frozenset(node.value[0] for node in self.nodes if node.op == "input")

    def __call__(self, inputs: Values) -> dict[str, list[int]]:
        """The outputs, on Python's integers. Every input and output is a list."""
        values = evaluate(self.nodes, inputs)
        return {name: [values[node] for node in nodes] for name, nodes in self.outputs.items()}


def needed(wanted: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Some nodes and all that they depend on, operands first, as far back as any that are known."""
    found, fresh = set[Node](), set(wanted)
    while fresh := {node for node in fresh - found if node not in known}:
        found |= fresh
        fresh = {arg for node in fresh for arg in node.args}
    return sorted(found, key=lambda node: node.number)


def evaluate(nodes: Iterable[Node], inputs: Values) -> dict[Node, int]:
    """The value of each node, given operands first."""
    values: dict[Node, int] = {}
    value_of = values.__getitem__
    for node in nodes:
        if operation := OPERATIONS.get(node.op):
            values[node] = operation(*map(value_of, node.args))
        elif node.op == "input":
            values[node] = inputs[node.value[0]][node.value[1]]
        else:
            values[node] = node.value[values[node.args[0]]] if node.op == "rom" else node.value
    return values
