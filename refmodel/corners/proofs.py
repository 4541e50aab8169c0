"""What holds for every frame: how far a value can go, and that a slip changes no result.

Graphs are copied into one pool, with each memory limited to what can be written to it. A clip that
never acts is dropped there, so that two graphs which differ only in such clips become one. Where
that is not enough, a value is worked out for every case of a few others that decide it.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from refmodel.corners.dice import Dice
from refmodel.datapath.bounds import Bounds
from refmodel.datapath.datapath import Datapath
from refmodel.datapath.graph import Graph, Node, needed
from refmodel.datapath.remake import Maker, within
from refmodel.design import Design
from refmodel.engine.interpreter.assembly import cone, evaluate_many
from refmodel.hardware import Timing
from refmodel.support.arrays import Array

_ANY = 1 << 20  # beyond every word
_CASES = 1 << 20
_DEPTH = 40  # how many operations back a case may start
_ROUNDS = 3
_SAMPLES = 4096
_UNORDERED = ("add", "and", "or", "xor", "min", "max")
_MEMORY_OF = {"stored": "posterior", "read": "posterior", "old_c2v": "c2v"}


class Prover:
    """`ranges` has the least and the greatest value that each memory can hold."""

    def __init__(self, timing: Timing) -> None:
        self.design = design = timing.design
        words = {name: design.format.of(name) for name in ("channel", *design.datapath.memories)}
        self._spans: dict[object, Bounds] = {}
        self.sums = False  # whether a layered posterior is always its channel value plus its c2v
        self._assume({name: (word.low, word.high) for name, word in words.items()})
        for _ in range(_ROUNDS):  # each round's ranges hold if the last one's did
            before, written = self.ranges, self._written()
            if written == before:
                break
            self._assume(written)
        if design.decoder.schedule == "layered" and _writes_in_turn(timing):
            self._assume_sums()

    def _assume(self, ranges: dict[str, Bounds]) -> None:
        self.ranges, self._make, self._copies = ranges, Maker(), dict[Node, Node]()

    def _graphs(self, design: Design) -> Iterator[Graph]:
        for function in design.datapath.functions:
            yield from design.datapath.graphs(function)

    def _written(self) -> dict[str, Bounds]:
        ends = {"c2v": [0], "state": [0], "v2c": [], "posterior": []}
        for graph in self._graphs(self.design):
            for name in graph.outputs.keys() & ends.keys():
                copies = self.copies(graph, graph.outputs[name])
                ends[name] += (x for node in copies for x in (node.low, node.high))
        return {n: (min(ends[n]), max(ends[n])) if n in ends else r for n, r in self.ranges.items()}

    def _assume_sums(self) -> None:
        """Unless a layer can saturate, a posterior is its channel value plus its column's c2v."""
        before, datapath = self.ranges, self.design.datapath
        weight = int(self.design.code.matrix.column_weights.max())
        self._assume({**before, "posterior": self._sum_of(weight)})
        self._assume_rests()
        pairs: list[tuple[Node, Node]] = []
        for graph in datapath.graphs("load"):
            pairs += [(self._output(graph, "posterior", 0), self._input(graph, "channel", 0))]
        for graph in datapath.graphs("layer"):
            for k in range(graph.weight):
                rest = self._rest(graph, k)
                total = self._simplified("add", [rest, self._output(graph, "c2v", k)], None)
                pairs.append((self._output(graph, "posterior", k), total))
        if any(ours is not wanted for ours, wanted in pairs):
            self._assume(before)
        else:
            self.sums = True

    def _sum_of(self, messages: int) -> Bounds:
        (low, high), (least, most) = self.ranges["channel"], self.ranges["c2v"]
        return low + messages * least, high + messages * most

    def _rest(self, graph: Graph, k: int) -> Node:
        return self._make("sub", *(self._input(graph, name, k) for name in ("posterior", "c2v")))

    def _assume_rests(self) -> None:
        """A posterior less one of its c2v is then a sum of one term fewer."""
        bounds = self._sum_of(int(self.design.code.matrix.column_weights.max()) - 1)
        for graph in self.design.datapath.graphs("layer"):
            for k in range(graph.weight):
                within(self._rest(graph, k), *bounds)

    def _input(self, graph: Graph, name: str, k: int, bounds: Bounds = (0, 0)) -> Node:
        bounds = self.ranges.get(_MEMORY_OF.get(name, name), bounds)
        return self._make.input(f"{graph.function} {name}", k, *bounds)

    def _output(self, graph: Graph, name: str, k: int) -> Node:
        kept = name not in graph.outputs
        return self._input(graph, name, k) if kept else self.copies(graph, graph.outputs[name])[k]

    def copies(self, graph: Graph, nodes: Sequence[Node]) -> list[Node]:
        """Nodes that are built on a graph's inputs, in the pool."""
        for node in cone(nodes, self._copies):
            if node in self._copies:
                continue
            if node.op == "input":
                copy = self._input(graph, node.value[0], node.value[1], (node.low, node.high))
            elif node.op == "const":
                copy = self._make.const(node.value)
            else:
                copy = self._simplified(node.op, [self._copies[x] for x in node.args], node.value)
            self._copies[node] = copy
        return [self._copies[node] for node in nodes]

    def _simplified(self, op: str, args: list[Node], value: object) -> Node:
        x = args[0]
        if op in ("clip", "wrap"):
            self.tighten(x, always=False)
            half = 1 << args[1].low - 1 if op == "wrap" else 0
            low, high = (-half, half - 1) if half else (args[1].high, args[2].low)
            if low <= x.low and x.high <= high:
                return x
        elif op == "select" and (x.low == x.high or args[1] is args[2]):
            return args[1 if x.low else 2]
        elif op == "add":
            args = [term for arg in args for term in (arg.args if arg.op == "add" else [arg])]
        elif op == "min":
            best = min(args, key=lambda arg: arg.high)
            args = [best, *(arg for arg in args if arg is not best and arg.low < best.high)]
        elif op == "max":
            best = max(args, key=lambda arg: arg.low)
            args = [best, *(arg for arg in args if arg is not best and arg.high > best.low)]
        elif op == "rom" and isinstance(value, tuple):  # a slip's table may be the shorter
            value += value[-1:] * (x.high + 1 - len(value))
        args = sorted(args, key=lambda arg: arg.number) if op in _UNORDERED else args
        return self._make(op, *args, value=value)

    def tighten(self, node: Node, always: bool = True) -> Node:
        """Narrow a copy's bounds. Unless `always`, only if some value reaches it in two ways."""
        if not (leaves := _cut(node)):
            return node
        nodes = cone([node], leaves)
        uses = Counter(
            x for each in nodes if each not in leaves for x in each.args if x.low < x.high
        )
        if always or max(uses.values(), default=0) > 1:
            place = {each: k for k, each in enumerate(nodes)}
            related = list(_sums_and_minima(leaves))
            shape: list[object] = [(place[a], place[b], len(a.args), top) for a, b, top in related]
            for x in nodes:
                made = () if x in leaves else (x.op, x.value, *map(place.get, x.args))
                shape.append(made or (x.low, x.high))
            if (key := tuple(shape)) not in self._spans:
                self._spans[key] = _span(node, leaves, related)
            within(node, *self._spans[key])
        return node

    def _differences(self, slipped: Design) -> Iterator[Node]:
        """For each result that can matter and may differ, a flag that is true where it does."""
        both = self.design.datapath, slipped.datapath
        read = {_MEMORY_OF.get(n, n) for d in both for f in d.functions for n in d.reads(f)}
        read |= {"v2c"} if self.design.decoder.threshold is not None else set()
        for function in both[0].functions:
            for weight in sorted({*both[0].weights(function), *both[1].weights(function)}):
                ours, theirs = (each.graph(function, weight) for each in both)
                names = {*ours.outputs, *theirs.outputs} - ({"c2v", "v2c", "state"} - read)
                for name in sorted(names):
                    one, other = map(self._results, (ours, theirs), (name, name), both)
                    if len(one) != len(other):
                        yield self._make.const(1)
                        return
                    pairs = zip(one, other, strict=True)
                    yield from (self._make("ne", a, b) for a, b in pairs if a is not b)

    def _results(self, graph: Graph, name: str, datapath: Datapath) -> list[Node]:
        return self.copies(graph, graph.outputs.get(name, ()))

    def _alike_outside_graphs(self, slipped: Design) -> bool:
        golden, decoder = self.design, slipped.decoder
        if decoder.iterations == 1 and decoder.first_test:
            decoder = replace(decoder, early_stop=golden.decoder.early_stop)
        channel, (low, high) = slipped.format.of("channel"), self.ranges["channel"]
        signs = "previous" in golden.datapath.reads("decide") or decoder.threshold is not None
        return (
            (decoder, slipped.datapath.functions) == (golden.decoder, golden.datapath.functions)
            and channel.low <= low <= high <= channel.high
            and not (signs and golden.variable.zero_is != slipped.variable.zero_is)
        )

    def is_equivalent(self, slipped: Design) -> bool:
        """Whether a design of the same timing is sure to give the same results for every frame.

        If each of its units agrees on every input that the golden one can have, they never part.
        """
        provers = [self]
        if slipped.format.of("v2c") != self.design.format.of("v2c"):
            provers += [_Unsaturated(self)] * (self.design.decoder.threshold is None)
        return self._alike_outside_graphs(slipped) and any(
            not any(each.tighten(flag).high for flag in each._differences(slipped))
            for each in provers
        )

    def is_seen_to_differ(self, slipped: Design) -> bool:
        """Whether any of some thousands of single operations comes out otherwise."""
        if not self._alike_outside_graphs(slipped):
            return True
        flags, dice = list(self._differences(slipped)), Dice(0, 0)
        given = {node: _samples(node, dice) for node in needed(flags) if node.op == "input"}
        return any(evaluate_many([flag], _given_to(flag, given), _SAMPLES).any() for flag in flags)


class _Unsaturated(Prover):
    """For designs whose v2c differ in range, where a check may saturate that difference away.

    A v2c is taken to be saturated as it is read, not as it is written. Every limit on a magnitude
    is then moved to one place, the minimum that the magnitude enters.
    """

    def __init__(self, plain: Prover) -> None:
        self.design, self._spans = plain.design, plain._spans
        self._assume({**plain.ranges, "v2c": (-_ANY, _ANY)})
        if plain.sums:
            self._assume_rests()

    def _input(self, graph: Graph, name: str, k: int, bounds: Bounds = (0, 0)) -> Node:
        node = super()._input(graph, name, k, bounds)
        return self._make("clip", node, *map(self._make.const, bounds)) if name == "v2c" else node

    def _results(self, graph: Graph, name: str, datapath: Datapath) -> list[Node]:
        word, nodes = datapath.format.of("v2c"), graph.outputs.get(name, ())
        if name == "v2c":
            nodes = tuple(x.args[0] if _limits(x) == (word.low, word.high) else x for x in nodes)
        return self.copies(graph, nodes)

    def _simplified(self, op: str, args: list[Node], value: object) -> Node:
        x, const = args[0], self._make.const
        low, high = _limits(x)
        if op == "lt" and low < 0 < high and args[1].low == args[1].high == 0:
            return self._simplified(op, [x.args[0], args[1]], value)
        if op == "abs" and -low == high > 0:
            return self._simplified(
                "min", [self._simplified(op, [x.args[0]], value), x.args[2]], None
            )
        if op == "min":
            args = [term for arg in args for term in (arg.args if arg.op == "min" else [arg])]
            most = min((arg.high for arg in args if arg.op == "const"), default=_ANY)
            for k, arg in enumerate(args):
                low, high = _limits(arg.args[0]) if arg.op == "abs" else (0, 0)
                if min(-low, high) >= max(most, 1):
                    args[k] = self._simplified("abs", [arg.args[0].args[0]], None)
            args = list(dict.fromkeys(args))
        elif op == "clip" and x.op == "select" and args[1].op == args[2].op == "const":
            flag, negative, size = x.args
            signed = negative.op == "neg" and negative.args[0] is size and size.low >= 0
            if signed and args[1].low <= 0 <= args[2].low:
                below, above = (
                    self._simplified("min", [size, const(abs(end.low))], None) for end in args[1:]
                )
                return self._make("select", flag, self._make("neg", below), above)
        return super()._simplified(op, args, value)


def _limits(node: Node) -> Bounds:
    """Those of a clip between constants, and otherwise 0 and 0."""
    fixed = node.op == "clip" and all(arg.op == "const" for arg in node.args[1:])
    return (node.args[1].low, node.args[2].low) if fixed else (0, 0)


def _given_to(node: Node, given: dict[Node, Array]) -> dict[Node, Array]:
    return {each: given[each] for each in needed([node]) if each in given}


def _writes_in_turn(timing: Timing) -> bool:
    design, timetable = timing.design, timing.timetable
    plain = design.hardware.stall and "write_back" not in design.datapath.functions
    cells = np.c_[timetable.blocks.row, timetable.blocks.column] if timetable else np.zeros((0, 2))
    return plain and len(np.unique(cells, axis=0)) == len(cells)


def _size(node: Node) -> int:
    return node.high - node.low + 1


def _cut(node: Node) -> set[Node]:
    """The earliest nodes that decide this one and have few enough cases.

    It never goes behind a sum, a minimum or the like of three values or more.
    """
    frontier, best = {node}, set[Node]()
    for _ in range(_DEPTH):
        narrow = (
            x for x in frontier if x.op not in _UNORDERED or sum(_size(a) > 1 for a in x.args) < 3
        )
        last = max(
            (x for x in narrow if x.args and _size(x) > 1), key=lambda x: x.number, default=None
        )
        if last is None:
            break
        frontier = frontier - {last} | {arg for arg in last.args if arg.op != "const"}
        if math.prod(map(_size, frontier)) <= _CASES:
            best = frontier
    return best


def _sums_and_minima(leaves: set[Node]) -> Iterator[tuple[Node, Node, int]]:
    """A sum and a minimum of the same values, and the most that any of those can be."""
    minima = {x.args: x for x in leaves if x.op == "min"}
    for total in (x for x in leaves if x.op == "add" and x.args in minima):
        yield total, minima[total.args], max(arg.high for arg in total.args)


def _span(node: Node, leaves: set[Node], related: list[tuple[Node, Node, int]]) -> Bounds:
    cases = np.indices([_size(x) for x in leaves], np.int32).reshape(len(leaves), -1)
    given = {x: each + np.int64(x.low) for x, each in zip(leaves, cases, strict=True)}
    for total, least, top in related:
        count = len(total.args)
        rest = given[total] - given[least]
        possible = ((count - 1) * given[least] <= rest) & (rest <= (count - 1) * top)
        given = {x: values[possible] for x, values in given.items()}
    count, ends = len(next(iter(given.values()))), list[int]()
    for first in range(0, count, _SAMPLES):
        part = {x: values[first : first + _SAMPLES] for x, values in given.items()}
        values = evaluate_many([node], part, min(_SAMPLES, count - first))
        ends += int(values.min()), int(values.max())
    return min(ends, default=node.low), max(ends, default=node.high)


def _samples(node: Node, dice: Dice) -> Array:
    """Values of every size. A lane has all of its inputs near 0, near the limits, or mixed."""
    reach = max(-node.low, node.high, 1)
    small, style = dice.scale(reach + 1, _SAMPLES) - 1, np.arange(_SAMPLES) % 4
    style = np.where(style == 3, dice.below(3, _SAMPLES), style)
    size = np.choose(style, [small, reach - small, dice.below(reach + 1, _SAMPLES)])
    return np.asarray(np.where(dice.below(2, _SAMPLES), size, -size).clip(node.low, node.high))
