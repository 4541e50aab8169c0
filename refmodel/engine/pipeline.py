"""`refmodel.reference.pipeline` as records: a layer whose reads and writes are at other times.

A value that must wait does so in a spare cell, past the end of its memory: a posterior between its
read and its layer, and a layer's results until their write. Where nothing else touches the column
meanwhile, the layer works on the column itself, so a design with no hazard loses no speed.
"""

from functools import lru_cache

import numpy as np

from refmodel.datapath.formats import Format
from refmodel.datapath.graph import Graph, Node
from refmodel.datapath.remake import Maker
from refmodel.design import Design
from refmodel.engine.program import Records
from refmodel.engine.records import fixed_values
from refmodel.engine.units import wiring
from refmodel.engine.units.compiled import unit_of
from refmodel.engine.units.counting import sites_of
from refmodel.hardware.pipeline import Event, Pipeline
from refmodel.hardware.timing import pipeline_of
from refmodel.schedules.steps import fixed_steps
from refmodel.support.arrays import Array, Flags, Ints

# The memory that holds each input of `write_back`.
_HELD_IN = {"stored": "posterior", "read": "posterior", "posterior": "posterior"}
_HELD_IN |= {"c2v": "c2v", "old_c2v": "c2v"}
_PORTS = {name: (memory, k) for k, (name, memory) in enumerate(_HELD_IN.items())}


class _Moments:
    """By edge: where its read, its layer and its write come among the pipeline's events."""

    def __init__(self, pipeline: Pipeline) -> None:
        matrix, (kind, index) = pipeline.matrix, pipeline.events
        self.count, self.early = len(kind), pipeline.early
        read, layer, write = np.zeros((3, max(matrix.edges, matrix.rows)), np.int64)
        for event, moments in zip(Event, (read, layer, write), strict=True):
            moments[index[kind == event]] = np.flatnonzero(kind == event)
        self.read, self.write = read[: matrix.edges], write[: matrix.edges]
        self.layer = layer[matrix.edge_row]
        self._column = matrix.edge_column.astype(np.int64) * 2 * self.count

    def _none_between(self, start: Ints, stop: Ints, *moments: Ints) -> Flags:
        """For each edge, whether none of these moments of its column lies between two others."""
        keys = np.sort(np.concatenate([self._column + each for each in moments]))
        after = keys.searchsorted(self._column + start, "right")
        return np.asarray(after == keys.searchsorted(self._column + stop))

    def in_place(self) -> tuple[Flags, Flags]:
        """The reads that can wait for their layer, and the writes that need not wait after it."""
        read = self.read - self.early * self.count
        reads = self._none_between(read, self.layer, self.write, self.write - self.count)
        moved = np.where(reads, self.layer, self.read)
        return reads, self._none_between(self.layer, self.write, moved, self.write)


@lru_cache(maxsize=16)
def rows_in_turn(design: Design) -> Ints | None:
    """A layered design's rows in their order, if each might as well read and write at its turn."""
    if design.decoder.schedule != "layered":
        return None
    if not (pipeline := pipeline_of(design)):
        return np.concatenate([step.nodes for step in fixed_steps(design)])
    if "write_back" in design.datapath.functions:
        return None
    kind, index = pipeline.events
    no_hazard = all(each.all() for each in _Moments(pipeline).in_place())
    return index[kind == Event.LAYER] if no_hazard else None


class PipelineRecords(Records):
    """If the units are observed, `taps` has where each edge's posterior is kept as it was `read`,
    and as it was `written`.
    """

    def add_updates(self) -> None:
        pipeline, units, matrix = pipeline_of(self.design), self.units, self.matrix
        assert pipeline
        moments, datapath = _Moments(pipeline), units.datapath
        merge = datapath.graph("write_back") if "write_back" in datapath.functions else None
        self._wanted = merge.inputs if merge else frozenset({"posterior"})
        for memory in ("posterior", "c2v"):  # the stepper's last cell, which stays 0
            self.sizes[memory] = self.sizes.get(memory, 0) + self._cell

        read_in_place, write_in_place = moments.in_place()
        if merge or units.observed:
            write_in_place[:] = False
        cells = {"stored": matrix.edge_column, "c2v": np.arange(matrix.edges)}
        taken = matrix.edge_column.copy()
        waits, early = ~read_in_place & ~moments.early, ~read_in_place & moments.early
        taken[waits] = self._ring("posterior", moments.read[waits], moments.layer[waits])
        taken[early] = self._spare("posterior", int(early.sum()))
        for name in sorted(self._wanted - cells.keys() | {"posterior"}):
            cells[name], held = matrix.edge_column.copy(), ~write_in_place
            cells[name][held] = self._ring(_HELD_IN[name], moments.layer[held], moments.write[held])
        if units.observed:
            self._wanted |= {"read"}
            for name in ("read", "written"):  # the last cell of each stays 0
                self.taps[name] = self._spare("posterior", matrix.edges + 1)
            cells["read"] = self.taps["read"][:-1]

        program = np.full(moments.count, -1, np.int32)  # the record, if any, of each event
        returns = self._add_layers(program, moments, taken, cells)
        copy = _passing(self.design.format.of("posterior"), "posterior")
        edges = _in_order(moments.read, ~read_in_place)
        lists = {"posterior": matrix.edge_column}
        program[moments.read[edges]] = self._add_edges(copy, edges, lists, [taken])
        self._first_reads = program[np.sort(moments.read[early])]
        keep = _passing(self.design.format.of("posterior"), "stored")
        written = [matrix.edge_column, *([self.taps["written"]] if self.taps else [])]
        for graph, chosen in (
            (merge or copy, returns & ~write_in_place),
            (keep, ~returns & units.observed),
        ):
            edges = _in_order(moments.write, chosen)
            program[moments.write[edges]] = self._add_edges(graph, edges, cells, written)
        self.programs["iteration"] = self.table.runs(program[program >= 0])

    def _add_load(self) -> None:
        super()._add_load()
        self.programs["load"] = np.concatenate(
            [self.programs["load"], self.table.runs(self._first_reads)]
        )

    def _spare(self, memory: str, count: int) -> Ints:
        """So many new cells of a memory."""
        first = self.sizes[memory] // self._cell
        self.sizes[memory] += count * self._cell
        return first + np.arange(count, dtype=np.int32)

    def _ring(self, memory: str, start: Ints, stop: Ints) -> Ints:
        """A spare cell for each value that waits between two moments. Few keep the cache small."""
        order = np.argsort(start, kind="stable")
        rank = np.argsort(order)
        most = int((start[order].searchsorted(stop, "right") - rank).max(initial=1))
        return self._spare(memory, most)[rank % most]

    def _add_layers(
        self, program: Ints, moments: _Moments, taken: Ints, cells: dict[str, Ints]
    ) -> Flags:
        """An arm for each weight. Returns the edges whose posterior is written."""
        matrix, units = self.matrix, self.units
        returns = np.zeros(matrix.edges, np.bool_)
        for weight in units.datapath.weights("layer"):
            edges = self.edges_of("row", np.flatnonzero(matrix.row_weights == weight), weight)
            edges = edges[np.argsort(moments.layer[edges[:, 0]])]
            graph = units.datapath.graph("layer", weight)
            returns[edges] = "posterior" in graph.outputs
            sites = sites_of(units.datapath, graph) if units.stages else []
            if "posterior" not in self._wanted:  # then its saturation costs nothing
                sites = [
                    site for site in sites if site.node not in graph.outputs.get("posterior", ())
                ]
            words = map(self.design.format.of, ("posterior", "c2v"))
            wired = wiring.update(graph, units.wiring, tuple(sites))
            wired, holds = _with_copies(wired, self._wanted, *words)
            unit = unit_of(wired, units.target, units.lanes)
            own = {"posterior": taken, "channel": matrix.edge_column}
            addresses = [
                own[name][edges[:, k]] if name in own else edges[:, k] for name, k in unit.reads
            ]
            for name, k in unit.writes:
                what, on = holds[name][k // weight], edges[:, k % weight]
                addresses.append(cells[what][on] if what in cells else on)
            fixed = fixed_values(self.design, unit, edges)
            scaled = [each * self._cell for each in addresses]
            program[moments.layer[edges[:, 0]]] = self.table.add(
                "layer", unit, len(edges), scaled, fixed
            )
        return returns

    def _add_edges(
        self, graph: Graph, edges: Ints, inputs: dict[str, Ints], outputs: list[Ints]
    ) -> Array:
        """An arm that runs a graph like `write_back` on edges, and writes to each of `outputs`."""
        units = self.units
        if not len(edges):
            return edges
        sites = tuple(sites_of(units.datapath, graph)) if units.stages else ()
        wired = _on_memories(wiring.update(graph, units.wiring, sites), len(outputs))
        unit = unit_of(wired, units.target, units.lanes)
        names = {port: name for name, port in _PORTS.items()}
        addresses = [inputs[names[port]] for port in unit.reads] + [
            outputs[k] for _, k in unit.writes
        ]
        return self.table.add("edge", unit, len(edges), [a[edges] * self._cell for a in addresses])


def _in_order(moments: Ints, chosen: Flags) -> Ints:
    edges = np.flatnonzero(chosen)
    return edges[np.argsort(moments[edges])]


@lru_cache(maxsize=64)
def _passing(word: Format, name: str) -> Graph:
    """The `write_back` that returns one of its inputs."""
    return Graph("write_back", 1, {"posterior": (Maker().input(name, 0, word.low, word.high),)})


@lru_cache(maxsize=256)
def _on_memories(graph: Graph, outputs: int) -> Graph:
    """A `write_back` whose inputs are named after the memories that hold them."""
    make = Maker()

    def rule(node: Node, _: dict[Node, Node]) -> Node | None:
        return (
            make.input(*_PORTS[node.value[0]], node.low, node.high) if node.op == "input" else None
        )

    made = make.remade(graph, rule).outputs
    return Graph(graph.function, 1, {**made, "posterior": made["posterior"] * outputs})


@lru_cache(maxsize=256)
def _with_copies(
    graph: Graph, wanted: frozenset[str], posterior: Format, c2v: Format
) -> tuple[Graph, dict[str, list[str]]]:
    """A layer that also writes out what it read, where `write_back` wants that.

    Each output is then one list after another, and this names them.
    """
    make, weight = Maker(), graph.weight
    outputs = dict(make.remade(graph, lambda *_: None).outputs)
    if "posterior" not in wanted:
        outputs.pop("posterior", None)
    holds = {name: [name] for name in outputs}
    for name, word in (("read", posterior), ("old_c2v", c2v)):
        if name in wanted:
            memory = _HELD_IN[name]
            copies = tuple(make.input(memory, k, word.low, word.high) for k in range(weight))
            outputs[memory] = copies + outputs.get(memory, ())
            holds[memory] = [name, *holds.get(memory, [])]
    return Graph(graph.function, weight, outputs), holds
