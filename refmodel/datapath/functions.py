"""The functions of a datapath: what each may ask for and return, and its graph."""

from collections.abc import Mapping
from typing import NamedTuple

from refmodel.datapath.bounds import Bounds
from refmodel.datapath.builder import Number, Refusal
from refmodel.datapath.graph import Graph, Node
from refmodel.datapath.language.statements import Function, Unroller
from refmodel.datapath.language.syntax import parameters_of
from refmodel.datapath.language.values import (
    AliasRead,
    List,
    Unset,
    Value,
    is_tuple,
    kind_of,
    sometimes,
)
from refmodel.errors import brief

TALLIES = HISTORY = 4
# `stop` gets two more counts, which a graph keeps in these places of `tally`.
COUNTS = {"changed": 4, "odd_rows": 5}


class Ports(NamedTuple):
    """A name that ends in [] is a list, with an entry for each edge of the node."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


_CHECK = ("v2c[]", "c2v[]", "state[]", "column_weights[]", "row", "block_row", "iteration")
_LAYER = (*_CHECK, "posterior[]", "channel[]")
_VARIABLE = ("channel", "posterior", "c2v[]", "v2c[]", "state[]", "rows[]", "column", "iteration")

FUNCTIONS = {
    "load": Ports(("channel", "column", "weight"), ("posterior", "v2c")),
    "check": Ports(_CHECK, ("c2v[]", "state[]", "tally")),
    "variable": Ports(_VARIABLE, ("posterior", "v2c[]", "state[]", "tally")),
    "layer": Ports(_LAYER, ("posterior[]", "c2v[]", "v2c[]", "state[]", "tally")),
    "write_back": Ports(("stored", "read", "posterior", "c2v", "old_c2v"), ("posterior",)),
    "decide": Ports(("posterior", "channel", "column", "previous"), ("hard", "tally")),
    "parity": Ports((*_LAYER, "hard[]"), ("fails",)),
    "stop": Ports(
        ("iteration", "syndrome", "crc", "tally", "history", *COUNTS), ("stop", "converged")
    ),
}
_FLAGS = ("hard", "fails", "stop", "converged")
_SIGNS_READ = {"check": "v2c", "layer": "posterior"}


def unroll(
    function: Function, weight: int, bounds: Mapping[str, Bounds], counts: frozenset[str]
) -> Graph:
    """A function's graph for a node of this weight.

    `bounds` has those of each memory and other input, and of `tally0` to `tally5`. `counts` are
    those of `COUNTS` that are wanted.
    """

    def graph(u: Unroller) -> Graph:
        with u.placing_refusals():
            return _Unrolling(u, function, weight, bounds).graph(counts)

    try:  # most of a list's other names are never read again, and following them all is slow
        return graph(Unroller(follow_aliases=False))
    except AliasRead:
        return graph(Unroller())


class _Unrolling:
    def __init__(
        self, u: Unroller, function: Function, weight: int, bounds: Mapping[str, Bounds]
    ) -> None:
        self.u, self.function, self.weight, self.bounds = u, function, weight, bounds
        self.name = function.tree.name
        self.ports = FUNCTIONS[self.name]

    def graph(self, counts: frozenset[str]) -> Graph:
        u, tree = self.u, self.function.tree
        u.at(tree, self.function.scope)
        offered = {name.removesuffix("[]") for name in self.ports.inputs}
        asked = [p for p in parameters_of(tree) if p in offered or p not in self.function.defaults]
        self._require("ask for", asked, self.ports.inputs)
        returned = self.function(u, **{name: self._argument(name) for name in asked})
        if isinstance(returned, Unset):
            raise Refusal(returned.cause)
        u.place = u.returned_at
        if not isinstance(returned, dict):
            example = f"dict({self.ports.outputs[0].removesuffix('[]')}=...)"
            raise Refusal(f"{self.name} returns {kind_of(returned)}; write return {example}")
        self._require("return", list(returned), self.ports.outputs)
        outputs: dict[str, list[Number]] = {}
        for port in self.ports.outputs:
            name = port.removesuffix("[]")
            if name in returned or self.name not in ("check", "variable", "layer"):
                outputs[name] = self._output(port, returned, outputs)
        self._count(outputs, counts)
        nodes = {name: tuple(map(u.node, values)) for name, values in outputs.items() if values}
        notes = tuple(u.sites), tuple(u.bindings), tuple(u.calls)
        return Graph(self.name, self.weight, nodes, *notes)

    def _require(self, verb: str, names: list[str], ports: tuple[str, ...]) -> None:
        allowed = [port.removesuffix("[]") for port in ports]
        for name in (name for name in names if name not in allowed):
            raise Refusal(
                f"{self.name} cannot {verb} {brief(name)}, only {', '.join(allowed)}; "
                "a helper needs another name"
            )

    def _input(self, name: str, index: int = 0, like: str = "") -> Node:
        return self.u.input(name, index, *self.bounds[like or name])

    def _argument(self, name: str) -> Value:
        u = self.u
        if name == "weight":
            return self.weight
        if name in COUNTS:
            return self._input("tally", COUNTS[name], f"tally{COUNTS[name]}")
        if name == "tally":
            return u.new_list([self._input(name, k, f"tally{k}") for k in range(TALLIES)])
        if name == "history":
            ranges = [self.bounds[f"tally{k}"] for k in range(TALLIES)]
            nodes = [
                u.input(name, k, min(low, -1), high)
                for k, (low, high) in enumerate(ranges * HISTORY)
            ]
            return u.new_list(
                [u.new_list(nodes[k : k + TALLIES]) for k in range(0, len(nodes), TALLIES)]
            )
        if f"{name}[]" in self.ports.inputs:
            return u.new_list([self._input(name, k) for k in range(self.weight)])
        return self._input(name)

    def _output(
        self, port: str, returned: dict[str, Value], outputs: dict[str, list[Number]]
    ) -> list[Number]:
        u, name = self.u, port.removesuffix("[]")
        if name not in returned:
            return self._unreturned(port, outputs, 0)
        entry = sometimes(returned[name])
        values = self._numbers(port, entry.value)
        if name in _FLAGS:
            values = [u.truth(values[0])]
        elif name != "tally":
            values = [self._saturated(name, value) for value in values]
        if entry.flag == 1:
            return values
        kept = self._unreturned(port, outputs, len(values))
        return [u.apply("select", entry.flag, *pair) for pair in zip(values, kept, strict=True)]

    def _numbers(self, port: str, value: Value) -> list[Number]:
        u, name = self.u, port.removesuffix("[]")
        if isinstance(value, Unset):
            raise Refusal(value.cause)
        if port == name and name != "tally":
            if not isinstance(value, int | Node):
                raise Refusal(f"{self.name} returns {kind_of(value)} as {name}; make it one number")
            return [value]
        wanted = f"up to {TALLIES} counts" if name == "tally" else "an entry for each edge"
        if not (isinstance(value, List) or is_tuple(value)):
            raise Refusal(f"{name} is {kind_of(value)}; return a list with {wanted}")
        entries = u.collect(value)
        if len(entries) > TALLIES if name == "tally" else len(entries) != self.weight:
            on = "" if name == "tally" else f" on a node of {self.weight} edges"
            raise Refusal(f"{name} has {len(entries)} entries{on}; return {wanted}")
        return [u.number(entry) for entry in entries]

    def _unreturned(self, port: str, outputs: dict[str, list[Number]], count: int) -> list[Number]:
        """What stands for a value that the function does not return, or not on every path."""
        name = port.removesuffix("[]")
        if name == "tally":
            return [0] * count
        if name == "converged":
            return outputs["stop"]
        if name == "hard":
            return [self.u.apply("lt", self._input("posterior"), self.bounds["zero_is"][0])]
        if name == "fails":
            return [self.u.apply("xor", *self.u.entries(self._argument("hard")))]
        if name == "stop":
            return [self.u.apply("eq", self._input("syndrome"), 0)]
        if self.name == "load":
            return [self._saturated(name, self._input("channel"))]
        return [self._input(name, k) for k in range(max(count, 1))]

    def _saturated(self, memory: str, x: Number) -> Number:
        low, high = self.bounds[memory]
        limits = x.args[1:] if isinstance(x, Node) and x.op == "clip" else ()
        if [(limit.low, limit.high) for limit in limits] == [(low, low), (high, high)]:
            return x
        self.u.assigning = memory
        return self.u.site("clip", self.u.apply("clip", x, low, high))

    def _count(self, outputs: dict[str, list[Number]], counts: frozenset[str]) -> None:
        u = self.u
        if self.name == "decide" and "changed" in counts:
            name, flag = "changed", u.apply("ne", outputs["hard"][0], self._input("previous"))
        elif self.name in _SIGNS_READ and "odd_rows" in counts:
            read = u.entries(self._argument(_SIGNS_READ[self.name]))
            name, flag = "odd_rows", u.apply("xor", *(u.apply("lt", x, 0) for x in read))
        else:
            return
        tally = outputs.get("tally", [])
        outputs["tally"] = [*tally, *[0] * (COUNTS[name] - len(tally)), flag]
