"""The chosen frames and cycles of a vector file, read a part at a time."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.channel.frames import Batch
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Ints
from refmodel.support.ranges import Ranges
from refmodel.vectors.check.replay import in_range
from refmodel.vectors.layout import holds
from refmodel.vectors.read import Vectors, name_of, open_vectors, timing_of

PART_VALUES = 1 << 18
_BLOCK_FRAMES = 1 << 12


def part_length(shape: tuple[int, ...]) -> int:
    """How many entries of this shape to handle at once."""
    return max(1, PART_VALUES // math.prod(shape))


@dataclass(frozen=True, eq=False)
class Part:
    """Some entries along one axis: frames, iterations, cycles or groups."""

    vectors: Vectors
    index: Ints  # in the file's datasets
    frame: Ints
    within: Ints  # the iteration, cycle or group, counted from the start of the frame

    def __getitem__(self, path: str) -> Array:
        runs = np.split(self.index, np.flatnonzero(np.diff(self.index) != 1) + 1)
        return np.concatenate([self.vectors[path][run[0] : run[-1] + 1] for run in runs])


class Source:
    """`numbers` names the chosen frames, where `vectors` is a replay that holds only those."""

    def __init__(
        self, vectors: Vectors, frames: Ranges, cycles: Ranges, numbers: Ranges | None = None
    ) -> None:
        self.vectors, self.timing = vectors, timing_of(vectors)
        self.frames, self.cycles, self.numbers = frames, cycles, numbers or frames
        self._lengths = {"frames": int(frames.below(vectors.frames))}

    def length(self, axis: str) -> int:
        """The number of chosen entries."""
        if axis not in self._lengths:
            self._lengths[axis] = sum(int(counts.sum()) for _, _, counts in self.extents(axis))
        return self._lengths[axis]

    def extents(self, axis: str) -> Iterator[tuple[Ints, Ints, Ints]]:
        """For blocks of chosen frames: their numbers, first indices and counts of entries."""
        start = 0
        for first, sizes in self._sizes(axis):
            positions, ends = first + np.arange(len(sizes)), start + np.cumsum(sizes)
            start, chosen = ends[-1], self.frames.holds(positions)
            counts = self.cycles.below(sizes[chosen]) if axis == "cycles" else sizes[chosen]
            if chosen.any():
                numbers = self.numbers.nth(self.frames.below(positions[chosen]))
                yield numbers, (ends - sizes)[chosen], counts

    def _sizes(self, axis: str) -> Iterator[tuple[int, Ints]]:
        """For blocks of frames: the first one's number, and each one's count of entries."""
        counted = self.vectors["/frames/cycles" if axis == "cycles" else "/frames/iterations"]
        iteration = 0
        for first in range(0, min(self.vectors.frames, self.frames.runs[-1][1]), _BLOCK_FRAMES):
            sizes = counted[first : first + _BLOCK_FRAMES].astype(np.int64)
            if axis == "groups":
                groups = self.vectors["/iterations/groups"][iteration : iteration + sizes.sum()]
                iteration += len(groups)
                sizes = np.add.reduceat(groups.astype(np.int64), np.cumsum(sizes) - sizes)
            yield first, np.ones_like(sizes) if axis == "frames" else sizes

    def parts(self, axis: str, length: int) -> Iterator[Part]:
        """The chosen entries in order, at most `length` at a time."""
        for numbers, starts, counts in self.extents(axis):
            ends = np.cumsum(counts)
            for first in range(0, ends[-1], length):
                ranks = np.arange(first, min(first + length, ends[-1]))
                owner = np.searchsorted(ends, ranks, "right")
                within = ranks - (ends - counts)[owner]
                within = self.cycles.nth(within) if axis == "cycles" else within
                yield Part(self.vectors, starts[owner] + within, numbers[owner], within)


@dataclass(frozen=True)
class _ChosenFrames:
    """A source's frames, as the writer of vector files takes them."""

    source: Source

    @property
    def count(self) -> int:
        return self.source.length("frames")

    def batches(self) -> Iterator[Batch]:
        vectors = self.source.vectors
        for part in self.source.parts("frames", part_length(vectors["/frames/llr"].shape[1:])):
            sent = part["/frames/codeword"] if "/frames/codeword" in vectors else None
            yield Batch(in_range(vectors, part["/frames/llr"]), codeword=sent)


@contextmanager
def deepened(source: Source, trace: str, scratch: Path) -> Iterator[Source]:
    """The source at a trace level. If its file is shallower, the chosen frames are replayed."""
    if holds(source.vectors.trace, trace):
        yield source
        return
    from refmodel.vectors.write import write_file

    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, "replay.h5")
        write_file(path, source.timing, _ChosenFrames(source), trace)
        with open_vectors(path, verify=False) as replay:
            _require_same_results(source, replay)
            yield Source(replay, Ranges(), source.cycles, source.numbers)


def _require_same_results(source: Source, replay: Vectors) -> None:
    first = 0
    for part in source.parts("frames", part_length(replay["/frames/llr"].shape[1:])):
        for path in ("/frames/posterior", "/frames/iterations", "/frames/cycles"):
            if not np.array_equal(part[path], replay[path][first : first + len(part.index)]):
                raise InputError(
                    f"{name_of(source.vectors)}: a replay does not give its {path}; "
                    "`refmodel check` says where"
                )
        first += len(part.index)
