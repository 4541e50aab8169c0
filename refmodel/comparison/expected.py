"""What the hardware should do: read from the golden file, or replayed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from refmodel.engine.decode import decode_timed
from refmodel.engine.trace import Block, Contents, Outcome, Snapshot, Tracer, Writes
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Ints
from refmodel.vectors.hdf5 import pieces_of
from refmodel.vectors.layout import holds
from refmodel.vectors.read import Vectors, timing_of

RESULTS = ("iterations", "posterior", "hard", "converged", "cycles")
INPUTS = ("/frames/llr", "/memories/channel", "/frames/codeword")
BLOCK_VALUES = 1 << 20

_FEW_FRAMES = 64  # below this, compiling the fast kernel takes longer than it saves
_KEPT_BLOCKS = 4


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
        records = self._tracer.run(self.channel(frame), False)
        return (r.values[memory][None] for r in records if isinstance(r, Snapshot))

    def contents(self, frame: int, memory: str) -> Iterator[Array]:
        """A memory after each cycle, some cycles at a time."""
        contents = Contents(self.timing, self.timing.memories[memory])
        contents.load(self.channel(frame))
        for block in self.blocks(frame):
            yield from contents.apply(block.writes[memory])

    @cached_property
    def unstopped(self) -> "Replay":
        """The same decoder, going on to its iteration limit."""
        design = self.timing.design.changed({"decoder.early_stop": False})
        return Replay(replace(self.timing, design=design), self.channels)


class Stored(Replay):
    """The golden file's own values, and a replay for the levels that it does not hold."""

    def __init__(self, vectors: Vectors) -> None:
        super().__init__(timing_of(vectors), lambda frames: self._rows("/frames/llr", frames))
        self.vectors = vectors

    @property
    def input_paths(self) -> list[str]:
        """The datasets that `inputs` gives. A codeword is the one that no replay can supply."""
        return [path for path in INPUTS if path != "/frames/codeword" or path in self.vectors]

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

    @cached_property
    def _slots(self) -> dict[str, Ints]:
        """Each memory's nodes by address, with a last row of -1 for an idle cycle."""
        return {
            name: np.pad(self.timing.slots(name)[0], ((0, 1), (0, 0)), constant_values=-1)
            for name in self.timing.memories
        }

    def _blocks(self, frame: int) -> Iterator[Block]:
        if not holds(self.vectors.trace, "writes"):
            yield from super()._blocks(frame)
            return
        memories, span = self.timing.memories, self._span(frame, "cycle")
        step = max(1, BLOCK_VALUES // sum(math.prod(m.write_shape) for m in memories.values()))
        begun = dict.fromkeys(memories, 0)  # every iteration starts each memory at address 0
        for first in range(0, len(span), step):
            rows, writes = span[first : first + step], {}
            for name in memories:
                address = self._rows(f"/writes/{name}/address", rows)
                count = begun[name] + np.cumsum(address == 0)
                begun[name] = int(count[-1])
                if self.timing.adaptive:
                    nodes = self._rows(f"/writes/{name}/columns", rows)
                else:
                    nodes = self._slots[name][address]
                data = self._rows(f"/writes/{name}/data", rows)
                writes[name] = Writes(address, np.where(address < 0, -1, count - 1), nodes, data)
            yield Block(first, len(rows), writes)
