"""What the hardware should do: read from the golden file, or replayed."""

import ast
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from refmodel.channel.frames import Batch
from refmodel.datapath.source import Source
from refmodel.design import Design
from refmodel.engine.decode import decode_timed
from refmodel.engine.trace import Block, Contents, Outcome, Snapshot, Tracer, Writes
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Ints
from refmodel.support.python_text import tree_of
from refmodel.vectors.contents import pieces
from refmodel.vectors.hdf5 import pieces_of
from refmodel.vectors.layout import holds
from refmodel.vectors.read import Vectors, name_of, timing_of

RESULTS = ("iterations", "posterior", "hard", "converged", "cycles")
INPUTS = ("/frames/llr", "/memories/channel", "/frames/codeword")
BLOCK_VALUES = 1 << 20
RUN_ON = 2  # while it waits for a syndrome, hardware may write into this many more iterations

_FEW_FRAMES = 64  # below this, compiling the fast kernel takes longer than it saves
_KEPT_BLOCKS = 4
_KEPT_LIMITS = 16


class Tracing(Protocol):
    """A `Tracer`, or a stand-in for one."""

    def run(self, channel: Ints, blocks: bool = True) -> Iterator[object]:
        """A frame's snapshots and blocks, and last its outcome."""


class Replay:
    """A design's trace of some frames, computed when asked for. Finish one walk before the next."""

    def __init__(
        self, timing: Timing, channels: Callable[[range], Ints], tracer: Tracing | None = None
    ) -> None:
        self.timing, self.channels, self._given_tracer = timing, channels, tracer
        self._kept: tuple[int, list[Block]] = -1, []
        self._limited: dict[int, Replay] = {}

    @cached_property
    def _tracer(self) -> Tracing:
        return self._given_tracer or Tracer(self.timing)

    def channel(self, frame: int) -> Ints:
        """One frame's channel values."""
        return np.asarray(self.channels(range(frame, frame + 1))[0])

    def results(self, frames: range) -> dict[str, Array]:
        """Each of `RESULTS`, for consecutive frames."""
        channels = self.channels(frames)
        if len(frames) >= _FEW_FRAMES and not self._given_tracer:
            result, cycles = decode_timed(self.timing, channels)
            return {**vars(result), "cycles": cycles}
        records = (record for channel in channels for record in self._tracer.run(channel, False))
        outcomes = [record for record in records if isinstance(record, Outcome)]
        return {name: np.array([getattr(each, name) for each in outcomes]) for name in RESULTS}

    def inputs(self, frames: range) -> dict[str, Array]:
        """What is there before cycle 0, by dataset."""
        llr, homes = self.channels(frames), self.timing.memories["posterior"].layout
        return {"/frames/llr": llr, "/memories/channel": np.pad(llr, ((0, 0), (0, 1)))[:, homes]}

    def blocks(self, frame: int) -> Iterator[Block]:
        """A frame's writes. A short frame's are kept, since each memory is walked in turn."""
        if self._kept[0] == frame:
            yield from self._kept[1]
            return
        seen: list[Block] = []
        for count, block in enumerate(self._blocks(frame), 1):
            seen = [*seen, block] if count <= _KEPT_BLOCKS else []
            yield block
        if seen:
            self._kept = frame, seen

    def _blocks(self, frame: int) -> Iterator[Block]:
        return (r for r in self._tracer.run(self.channel(frame)) if isinstance(r, Block))

    def iterations(self, frame: int, memory: str) -> Iterator[Array]:
        """What each iteration wrote to a memory, some iterations at a time."""
        code, by_edge = self.timing.design.code, self.timing.memories[memory].by_edge
        records = self._tracer.run(self.channel(frame), False)
        values = (r.values[memory][None] for r in records if isinstance(r, Snapshot))
        return map(code.on_every_edge, values) if by_edge else values

    def series(self, frame: int, path: str) -> Iterator[Array]:
        """A frame's entries of any of a vector file's traces, some at a time."""
        found = pieces(self.timing, "writes", [Batch(self.channel(frame)[None])])
        return (piece for name, piece in found if name == path)

    def contents(self, frame: int, memory: str) -> Iterator[Array]:
        """A memory after each cycle, some cycles at a time."""
        contents = Contents(self.timing, self.timing.memories[memory])
        contents.load(self.channel(frame))
        for block in self.blocks(frame):
            yield from contents.apply(block.writes[memory])

    def limited(self, iterations: int) -> "Replay":
        """The same decoder, with no early stop and this limit."""
        if iterations not in self._limited:
            design = self.timing.design
            if iterations:
                keys = {"iterations": iterations, "early_stop": False, "first_test": None}
                design = design.changed({f"decoder.{key}": x for key, x in keys.items()})
            else:
                design = stopping_at_once(design)
            if len(self._limited) == _KEPT_LIMITS:
                self._limited.popitem()
            self._limited[iterations] = Replay(replace(self.timing, design=design), self.channels)
        return self._limited[iterations]

    def running_on(self, iterations: int) -> "Replay | None":
        """A decoder that goes on past a frame of so many iterations, unless that is the limit."""
        limit = self.timing.design.decoder.iterations
        return self.limited(min(iterations + RUN_ON, limit)) if iterations < limit else None


def stopping_at_once(design: Design) -> Design:
    """The design with a stop rule that ends every frame as soon as it is loaded."""
    source = design.datapath.source
    kept = [] if source is None else tree_of(source.text).body
    others = [ast.unparse(node) for node in kept if getattr(node, "name", None) != "stop"]
    text = "\n".join([*others, "def stop():\n    return dict(stop=True)\n"])
    keys = {"decoder.early_stop": True, "decoder.first_test": 0, "decoder.stop": None}
    return design.changed(
        {**keys, "datapath.file": Source(source.name if source else "stop", text)}
    )


class Golden(Replay):
    """The model that hardware is held to, on `frames` frames. `name` is for messages."""

    def __init__(self, timing: Timing, channels: Callable[[range], Ints], name: str) -> None:
        super().__init__(timing, channels)
        self.name, self.frames = name, 0

    @property
    def input_paths(self) -> list[str]:
        """The datasets that `inputs` gives."""
        return [path for path in INPUTS if path != "/frames/codeword"]

    def lengths(self, axis: str, frames: int) -> Array:
        """The cycles, or the iterations, of each of the first frames."""
        return self.results(range(frames))[axis]


class Stored(Golden):
    """The golden file's own values, and a replay for the levels that it does not hold."""

    def __init__(self, vectors: Vectors) -> None:
        channels = partial(self._rows, "/frames/llr")
        super().__init__(timing_of(vectors), channels, name_of(vectors))
        self.vectors, self.frames = vectors, vectors.frames

    @property
    def input_paths(self) -> list[str]:
        """A codeword is the one that no replay can supply."""
        return [path for path in INPUTS if path != "/frames/codeword" or path in self.vectors]

    def lengths(self, axis: str, frames: int) -> Array:
        return self._rows(f"/frames/{axis}", range(frames))

    def _rows(self, path: str, rows: range) -> Array:
        return np.asarray(self.vectors[path][rows.start : rows.stop])

    def _span(self, frame: int, axis: str) -> range:
        start = int(self.vectors[f"/frames/first_{axis}"][frame])
        return range(start, start + int(self.vectors[f"/frames/{axis}s"][frame]))

    def results(self, frames: range) -> dict[str, Array]:
        return {name: self._rows(f"/frames/{name}", frames) for name in RESULTS}

    def inputs(self, frames: range) -> dict[str, Array]:
        paths = (path for path in ("/frames/codeword", "/memories/channel") if path in self.vectors)
        return {**super().inputs(frames), **{path: self._rows(path, frames) for path in paths}}

    def iterations(self, frame: int, memory: str) -> Iterator[Array]:
        if not holds(self.vectors.trace, "iterations"):
            return super().iterations(frame, memory)
        span = self._span(frame, "iteration")
        return pieces_of(self.vectors[f"/iterations/{memory}"], span.start, span.stop)

    def contents(self, frame: int, memory: str) -> Iterator[Array]:
        if not holds(self.vectors.trace, "memories"):
            return super().contents(frame, memory)
        span = self._span(frame, "cycle")
        return pieces_of(self.vectors[f"/memories/{memory}"], span.start, span.stop)

    def series(self, frame: int, path: str) -> Iterator[Array]:
        if "groups" in path or path not in self.vectors:
            return super().series(frame, path)
        span = self._span(frame, "cycle")
        return pieces_of(self.vectors[path], span.start, span.stop)

    def _blocks(self, frame: int) -> Iterator[Block]:
        if not holds(self.vectors.trace, "writes"):
            yield from super()._blocks(frame)
            return
        ports, span = self.timing.ports, self._span(frame, "cycle")
        step = max(1, BLOCK_VALUES // sum(math.prod(m.write_shape) for m in ports.values()))
        begun = dict.fromkeys(ports, 0)
        for first in range(0, len(span), step):
            rows, writes = span[first : first + step], {}
            for name in ports:
                address = self._rows(f"/writes/{name}/address", rows)
                # An adaptive iteration starts at address 0. Any other has a fixed length.
                count = begun[name] + np.cumsum(
                    address == 0 if self.timing.adaptive else address >= 0
                )
                begun[name], iteration = int(count[-1]), count - 1
                if self.timing.adaptive:
                    nodes = self._rows(f"/writes/{name}/columns", rows)
                else:
                    slots = self.timing.writes(name).nodes
                    iteration, slot = np.divmod(iteration, len(slots))
                    nodes = np.where(address[:, None] < 0, -1, slots[slot])
                data = self._rows(f"/writes/{name}/data", rows)
                writes[name] = Writes(address, np.where(address < 0, -1, iteration), nodes, data)
            yield Block(first, len(rows), writes)
