"""The corners: how to see each in a frame, and why a design may not have it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from refmodel.corners.proofs import Prover
from refmodel.corners.sites import Probe, equal, probes_of
from refmodel.datapath.graph import Graph, Node
from refmodel.design import Design
from refmodel.engine.interpreter.program import Program
from refmodel.engine.interpreter.run import interpret
from refmodel.limits import MAX_ITERATIONS
from refmodel.reference.result import Result
from refmodel.support.arrays import Array, Ints

QUANTISED = "the frames are channel values, which come after the quantiser"

_REMEMBERED = 64


class Seen(NamedTuple):
    """Some frames, their results, and the greatest value that each probe took in each."""

    channel: Ints
    result: Result
    peaks: Array


@dataclass(frozen=True)
class Corner:
    """A frame's `margin` is above 0 if it reaches the corner, and rises as it comes nearer."""

    name: str
    margin: Callable[[Seen], Array]
    impossible: str | None = None
    converging: range | None = None  # for a corner that is only a count of iterations
    line: int | None = None  # of the datapath file


class Catalogue:
    """Every corner of a design, with those that it cannot have marked."""

    def __init__(self, prover: Prover) -> None:
        self.prover, self.design = prover, prover.design
        self._probes: dict[Graph, list[tuple[int, Node]]] = defaultdict(list)
        found = [*self._channel(), *self._probed(), *self._absent(), *self._endings()]
        self.corners = list({corner.name: corner for corner in found[::-1]}.values())[::-1]
        self._program = Program(self.design, self._probes)
        self._seen = lru_cache(_REMEMBERED)(self._see)

    def see(self, frames: Ints) -> Seen:
        """Decode [frames, N] channel values, watching every corner."""
        return self._seen(frames.astype(np.int16).tobytes())

    def _see(self, values: bytes) -> Seen:
        frames = np.frombuffer(values, np.int16).reshape(-1, self.design.code.matrix.columns)
        return Seen(frames, *interpret(self._program, frames))

    def _channel(self) -> Iterator[Corner]:
        word, code = self.design.format.of("channel"), self.design.code
        values = {"at its highest": word.high, "at its lowest": word.low, "is zero": 0}
        for name, value in values.items():
            yield Corner(f"channel {name}", _holding(value, code.transmitted, lambda s: s.channel))

    def _probed(self) -> Iterator[Corner]:
        datapath, groups = self.design.datapath, defaultdict[str, list[Probe]](list)
        for graph in (graph for name in datapath.functions for graph in datapath.graphs(name)):
            for probe in (*probes_of(datapath, graph), *_special_values(self.design, graph)):
                groups[probe.name].append(probe)
        for number, (name, probes) in enumerate(groups.items()):
            possible = [each for each in probes if self._bounded(each, each.margin).high > 0]
            for probe in possible:
                self._probes[probe.graph].append((number, probe.margin))
            if possible:
                yield Corner(name, _peak(number), line=probes[0].line)
            elif not name.endswith("on loading"):
                yield Corner(name, _never, self._reason(probes), line=probes[0].line)

    def _bounded(self, probe: Probe, node: Node) -> Node:
        return self.prover.tighten(self.prover.copies(probe.graph, [node])[0])

    def _reason(self, probes: list[Probe]) -> str:
        subjects = [self._bounded(each, each.subject) for each in probes if each.subject]
        if not subjects:
            return "no operands within their bounds give that"
        low, high = min(x.low for x in subjects), max(x.high for x in subjects)
        stage, _, event = probes[0].name.partition(" saturates ")
        if stage in (*self.prover.ranges, "difference") and event:
            word = self.design.format.of(stage)
            if max(-low, high) <= word.high:
                return f"its magnitude is at most {max(-low, high)}, which fits {word.width} bits"
        return f"the value lies from {low} to {high}"

    def _absent(self) -> Iterator[Corner]:
        """Corners that an engineer would look for, and this design has no place for."""
        design, used = self.design, self.design.code.matrix.used_columns
        yield Corner("a final posterior is zero", _holding(0, used, lambda s: s.result.posterior))
        if design.format.range == "symmetric":
            yield Corner("the most negative value", _never, "format.range is symmetric")
        if not design.datapath.own & {"check", "layer"}:
            reason = f"{design.check.rule} does not round"
            yield Corner("rounding tie in the check rule", _never, reason)
        yield Corner("rounding tie in the quantiser", _never, QUANTISED)

    def _endings(self) -> Iterator[Corner]:
        decoder = self.design.decoder
        limit, first = decoder.iterations, decoder.first_test

        def converging(name: str, counts: range) -> Corner:
            reason = None
            if not counts:
                reason = f"decoder.iterations is {limit}"
            elif limit not in counts and not decoder.early_stop:
                reason = "decoder.early_stop is false"
            elif limit not in counts and counts[-1] < first:
                reason = f"decoder.first_test is {first}"
            return Corner(name, lambda seen: converges(seen.result, counts), reason, counts)

        if first == 0:
            yield converging("stops before the first iteration", range(1))
        yield converging("stops after the first iteration", range(1, 2))
        yield converging("stops in between", range(2, limit))
        yield converging("converges in the last iteration", range(limit, limit + 1))
        yield Corner("never converges", lambda seen: 1 - seen.result.converged)


def converges(result: Result, counts: range) -> Array:
    """A margin for converging after one of these counts of iterations. Slower frames are nearer."""
    slowness = result.iterations * result.converged - MAX_ITERATIONS
    return np.where(result.converged & np.isin(result.iterations, counts), 1, slowness)


def _special_values(design: Design, graph: Graph) -> Iterator[Probe]:
    """Zeros and most negative values, on their way into and out of the units."""
    if graph.function not in design.datapath.operations:
        return
    read = [node for node in graph.nodes if node.op == "input" and node.value[0] == "v2c"]
    entering = {"check": read, "layer": graph.outputs.get("v2c", ())}.get(graph.function, ())
    values = {"v2c": entering, **{n: graph.outputs.get(n, ()) for n in ("c2v", "posterior")}}
    zeros = {"v2c": "a zero v2c enters a check", "c2v": "c2v is zero"}
    for name, nodes in values.items():
        lowest = f"the most negative {name}" + " enters a check" * (name == "v2c")
        for x in nodes:
            if name in zeros:
                yield Probe(zeros[name], graph, equal(x, 0))
            if design.format.range == "full":
                yield Probe(lowest, graph, equal(x, design.format.of(name).low), x)


def _peak(number: int) -> Callable[[Seen], Array]:
    return lambda seen: seen.peaks[:, number]


def _holding(value: int, columns: Ints, of: Callable[[Seen], Array]) -> Callable[[Seen], Array]:
    return lambda seen: (of(seen)[:, columns] == value).any(axis=1).astype(np.int64)


def _never(seen: Seen) -> Array:
    return np.zeros(len(seen.channel), np.int64)
