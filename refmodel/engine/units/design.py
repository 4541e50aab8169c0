"""A design's units, with no more work in them than its results need."""

from functools import cached_property

from refmodel.datapath.graph import Graph, Node
from refmodel.datapath.normal_form import normalised
from refmodel.datapath.remake import number, users
from refmodel.datapath.rewrite import rewritten
from refmodel.design import Design
from refmodel.engine.ir.integers import bits_for, signed_range
from refmodel.engine.ir.target import Target
from refmodel.engine.units import wiring
from refmodel.engine.units.compiled import unit_of
from refmodel.engine.units.counting import sites_of, stages_of
from refmodel.engine.units.floating import FloatUnits
from refmodel.engine.units.unit import CRC, SYNDROME, Unit

_FLOAT_READS = {"check": {"v2c"}, "variable": {"channel", "c2v"}, "layer": {"posterior", "c2v"}}
_LIMITING = 3  # the nodes that limit two minima


class Units:
    """With `observed`, every memory holds what the plain model's does, not only the posterior.

    With `counting`, the units add the saturations of `stages` to `totals`.
    """

    def __init__(
        self,
        design: Design,
        target: Target,
        lanes: int,
        floating: bool = False,
        observed: bool = False,
        counting: bool = False,
    ) -> None:
        self.design, self.datapath, self.target, self.lanes = design, design.datapath, target, lanes
        self.floating, self.observed = floating, observed
        datapath, has_crc = self.datapath, design.decoder.crc is not None
        self.places = wiring.places_read(datapath, has_crc)
        if observed:
            self.places |= {*range(CRC + has_crc)}
        self.tests = ("decide", "parity") if SYNDROME in self.places else ("decide",)
        self.reads = {
            name: _FLOAT_READS[name] if floating and name in _FLOAT_READS else datapath.reads(name)
            for name in (*datapath.operations, *self.tests, "stop")
        }
        if "write_back" in datapath.functions:
            messages = {"c2v", "old_c2v"} & datapath.reads("write_back")
            self.reads["write_back"] = {"posterior", *["c2v"] * len(messages)}
        self.stages = stages_of(datapath) if counting and not floating else ()
        kept = {"posterior"}.union(*self.reads.values())
        if observed or design.decoder.schedule == "adaptive-1":  # which measures the v2c
            kept |= {"c2v", "v2c", "state"}
        kept = {*kept & {"c2v", "v2c", "state", "posterior"}, *["hard"] * ("previous" in kept)}
        high = design.format.of("v2c").high
        self.wiring = wiring.Wiring(frozenset(kept), self.places, None, high, self.stages)
        self._saturate_late()
        self._floats = FloatUnits(design, self.wiring, observed) if floating else None

    def readers(self, memory: str) -> set[str]:
        """The functions that read a memory."""
        return {name for name, inputs in self.reads.items() if memory in inputs}

    def _saturate_late(self) -> None:
        """Leave v2c's saturation to a check that can limit its two minima in place of each."""
        unseen = not self.observed and not self.floating and self.readers("v2c") == {"check"}
        if unseen and self.design.format.range == "symmetric":
            graph, high = self.datapath.graphs("check")[-1], self.wiring.v2c_high
            late = self.wiring._replace(loose=signed_range(bits_for(-high, high)))
            usual, loose = (
                len(rewritten(wiring.update(graph, each, ())).nodes) for each in (self.wiring, late)
            )
            self.wiring = late if loose <= usual + _LIMITING else self.wiring

    @cached_property
    def counts_failures(self) -> bool:
        """Whether `stop` needs more of the syndrome than whether it is 0."""
        graph = normalised(self.datapath.graph("stop"))

        def against_zero(user: Node | None) -> bool:
            others = (user.args if user.op == "eq" else user.args[:1]) if user else ()
            return bool(user and user.op in ("eq", "lt") and 0 in map(number, others))

        read = (each for node, each in users(graph).items() if node.value == ("syndrome", 0))
        return not all(against_zero(user) for each in read for user in each)

    def _unit(self, graph: Graph) -> Unit:
        loose = self.wiring.v2c_high if self.wiring.loose else None
        return unit_of(graph, self.target, self.lanes, loose)

    def load(self, weight: int, posterior: bool = True) -> Unit:
        """The start of a column. Without `posterior`, that is left for an iteration to write."""
        wired = self.wiring._replace(kept=self.wiring.kept - {"" if posterior else "posterior"})
        if self._floats:
            return self._floats.load(weight, wired.kept)
        graph = self.datapath.graph("load", weight)
        return self._unit(wiring.load(graph, wired, weight, self.design.variable.zero_is))

    def loads_by_weight(self) -> bool:
        """Whether columns of different weights need different units to start them."""
        return "v2c" in self.wiring.kept or self.datapath.asks("load", "weight")

    def loads_channel_as_it_is(self) -> bool:
        """Whether the first posterior is the channel value."""
        firsts = (normalised(g).outputs["posterior"][0] for g in self.datapath.graphs("load"))
        return not self.floating and all(node.value == ("channel", 0) for node in firsts)

    def update(self, function: str, weight: int) -> Unit:
        """`check`, `variable` or `layer`."""
        if self._floats:
            return self._floats.update(function, weight)
        graph = self.datapath.graph(function, weight)
        sites = sites_of(self.datapath, graph) if self.stages else ()
        return self._unit(wiring.update(graph, self.wiring, tuple(sites)))

    def gather(self, weight: int) -> tuple[Unit, bool]:
        """`check` for one edge, and whether its lists have the other edges and then its own.

        Otherwise they are the whole row's. What it writes is the edge's own.
        """
        if self._floats:
            return self._floats.gather(weight), True
        graph = self.datapath.graph("check", weight)
        tried = range(weight if "check" in self.datapath.own else 1)
        sites = (tuple(sites_of(self.datapath, graph, k) if self.stages else ()) for k in tried)
        graph, alike = wiring.gather(graph, self.wiring, tuple(sites))
        return self._unit(graph), alike

    def test(self, function: str, weight: int = 1) -> Unit:
        """`decide`, `parity` or `stop`."""
        graph = self.datapath.graph(function, weight)
        if function == "stop":
            return self._unit(wiring.stop(graph, self.design.decoder.crc is not None))
        unit = self._unit(wiring.test(graph, self.wiring))
        return self._floats.on_signs(unit) if self._floats and function == "decide" else unit

    def parity_is_plain(self) -> bool:
        """Whether a row fails just where its hard bits are odd."""
        for graph in self.datapath.graphs("parity"):
            (fails,) = normalised(graph).outputs["fails"]
            terms = fails.args if fails.op == "xor" else (fails,)
            if [x.value for x in terms] != [("hard", k) for k in range(graph.weight)]:
                return False
        return True
