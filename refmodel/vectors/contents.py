"""The contents of a vector file, as pieces to append to its datasets."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from refmodel.channel.frames import Batch
from refmodel.engine.decode import decode_timed
from refmodel.engine.trace import Block, Contents, Outcome, Snapshot, Tracer
from refmodel.hardware import Timing
from refmodel.hardware.memories import cells_of
from refmodel.schedules.adaptive import Choice
from refmodel.support.arrays import Array, Ints
from refmodel.vectors.layout import holds

Piece: TypeAlias = tuple[str, Array]

_RESULTS = ("hard", "posterior", "iterations", "converged")


def pieces(timing: Timing, trace: str, batches: Iterable[Batch]) -> Iterator[Piece]:
    """Each dataset's entries, in order. A frame's entry of `/frames/cycles` is its last."""
    traced = _Traced(timing, trace) if holds(trace, "iterations") else None
    for batch in batches:
        yield "/frames/llr", batch.channel
        if batch.codeword is not None:
            yield "/frames/codeword", batch.codeword
        if traced:
            for channel in batch.channel:
                yield from traced.frame(channel)
        else:
            result, cycles = decode_timed(timing, batch.channel)
            yield from ((f"/frames/{name}", getattr(result, name)) for name in _RESULTS)
            yield from _lengths(timing, cycles)


def _lengths(timing: Timing, cycles: Ints) -> Iterator[Piece]:
    if timing.design.hardware.bus_width:
        yield "/frames/latency", timing.bus.latency(cycles)
        yield "/frames/interval", timing.bus.interval(cycles)
    yield "/frames/cycles", cycles


class _Traced:
    """Turns what the tracer says of each frame into pieces."""

    def __init__(self, timing: Timing, trace: str) -> None:
        self.timing, self.tracer = timing, Tracer(timing)
        self.writes = holds(trace, "writes")
        self.memories = holds(trace, "memories")
        memories = timing.ports if self.memories else {}
        self.contents = {name: Contents(timing, memory) for name, memory in memories.items()}
        self.iterations = self.cycles = 0

    def frame(self, channel: Ints) -> Iterator[Piece]:
        yield "/frames/first_iteration", np.array([self.iterations])
        if self.writes:
            yield "/frames/first_cycle", np.array([self.cycles])
        if self.memories:
            homes = self.timing.memories["posterior"].layout
            yield "/memories/channel", cells_of(channel, homes)[None]
        for contents in self.contents.values():
            contents.load(channel)
        groups = 0
        for record in self.tracer.run(channel, self.writes):
            match record:
                case Choice():
                    groups += 1
                    members = np.bincount(record.columns, minlength=len(channel))
                    yield "/groups/members", members[None]
                    yield from ((f"/groups/{n}", v[None]) for n, v in record.measures.items())
                case Snapshot():
                    for name, values in record.values.items():
                        if name != "posterior":
                            values = self.timing.design.code.on_every_edge(values)
                        yield f"/iterations/{name}", values[None]
                    if groups:
                        yield "/iterations/groups", np.array([groups])
                    groups = 0
                case Block():
                    yield from self._block(record)
                case Outcome():
                    self.iterations += record.iterations
                    self.cycles += record.cycles
                    for name in _RESULTS:
                        yield f"/frames/{name}", np.array([getattr(record, name)])
                    yield from _lengths(self.timing, np.array([record.cycles]))

    def _block(self, block: Block) -> Iterator[Piece]:
        for name, writes in block.writes.items():
            yield f"/writes/{name}/address", writes.address
            yield f"/writes/{name}/data", writes.data
            if self.timing.adaptive:
                yield f"/writes/{name}/columns", writes.nodes
            if self.contents:
                for after in self.contents[name].apply(writes):
                    yield f"/memories/{name}", after
        for name, reads in block.reads.items():
            yield f"/reads/{name}/address", reads.address
            yield f"/reads/{name}/data", reads.data
        if self.timing.design.decoder.schedule == "layered" and block.writes:
            name, writes = next(iter(block.writes.items()))
            yield "/writes/layer", self.timing.layers(name, writes.nodes)
