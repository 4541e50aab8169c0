"""The chosen frames and cycles of a vector file, read a part at a time."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from refmodel.channel.frames import Batch
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Flags, Ints
from refmodel.support.ranges import Ranges
from refmodel.vectors.check.replay import in_range
from refmodel.vectors.layout import Series, holds, series_of
from refmodel.vectors.order import MODE_OF_FRAME, Order
from refmodel.vectors.read import Vectors, name_of, open_vectors, timing_of

PART_VALUES = 1 << 18
_BLOCK_FRAMES = 1 << 12
_OR_NONE = ("/layer", "/columns")  # the datasets in which an idle unit has -1, and not 0


def part_length(shape: tuple[int, ...]) -> int:
    """How many entries of this shape to handle at once."""
    return max(1, PART_VALUES // math.prod(shape))


def widened(values: Array, shape: Sequence[int], fill: int = 0) -> Array:
    """Entries padded to a shape, at the end of each axis."""
    room = [(0, size - own) for size, own in zip(shape, values.shape[1:], strict=True)]
    return np.pad(values, [(0, 0), *room], constant_values=fill) if np.any(room) else values


def largest(shapes: Iterable[Sequence[int]]) -> tuple[int, ...]:
    """The least shape that holds each of these."""
    return tuple(map(max, zip(*shapes, strict=True)))


@dataclass(frozen=True, eq=False)
class Part:
    """Some entries along one axis: frames, iterations, cycles or groups.

    `files` has a file's modes, or the file itself as the only one.
    """

    files: Mapping[int, Vectors]
    mode: Ints
    index: Ints  # in the mode's datasets
    frame: Ints
    within: Ints  # the iteration, cycle or group, counted from the start of the frame

    def __getitem__(self, path: str) -> Array:
        return self.joined(lambda part, _: part._read(path), -path.endswith(_OR_NONE))

    def _read(self, path: str) -> Array:
        runs = np.split(self.index, np.flatnonzero(np.diff(self.index) != 1) + 1)
        dataset = self.files[self.mode[0]][path]
        return np.concatenate([dataset[run[0] : run[-1] + 1] for run in runs])

    def only(self, chosen: Flags) -> "Part":
        """Some of the entries."""
        fields = self.mode, self.index, self.frame, self.within
        return Part(self.files, *(each[chosen] for each in fields))

    def joined(self, make: Callable[["Part", Flags], Array], fill: int = 0) -> Array:
        """What is made of each mode's entries, given them and their places, back in order."""
        places = [self.mode == mode for mode in np.unique(self.mode)]
        made = [make(self.only(each), each) for each in places]
        if len(made) == 1:
            return made[0]
        shape = largest(each.shape[1:] for each in made)
        whole = np.empty((len(self.mode), *shape), made[0].dtype)
        for each, values in zip(places, made, strict=True):
            whole[each] = widened(values, shape, fill)
        return whole

    def shaped(self, path: str, shape: Sequence[int]) -> Array:
        """A dataset's entries, each as large as the largest mode's."""
        return widened(self[path], shape, -path.endswith(_OR_NONE))


class Source:
    """The entries are read from `replays`, if given, which hold each mode's chosen frames alone.

    `timing` is for what all modes share: which memories there are, and their words.
    """

    def __init__(
        self,
        vectors: Vectors,
        frames: Ranges,
        cycles: Ranges,
        replays: Mapping[int, Vectors] | None = None,
    ) -> None:
        self.vectors, self.frames, self.cycles = vectors, frames, cycles
        self.timings = [timing_of(each) for each in vectors.modes or [vectors]]
        self.timing, self._replayed = self.timings[0], bool(replays)
        self.files = replays or dict(enumerate(vectors.modes or [vectors]))
        self._lengths = {"frames": int(frames.below(vectors.frames))}

    def __contains__(self, path: str) -> bool:
        return all(path in each for each in self.files.values())

    def series(self, trace: str) -> dict[str, Series]:
        """The datasets of a trace level, with entries that suit the largest mode."""
        each = [series_of(timing, trace, True) for timing in self.timings]
        return {
            path: replace(series, shape=largest(own[path].shape for own in each))
            for path, series in each[0].items()
        }

    def length(self, axis: str) -> int:
        """The number of chosen entries."""
        if axis not in self._lengths:
            self._lengths[axis] = sum(int(counts.sum()) for _, counts in self.extents(axis))
        return self._lengths[axis]

    def extents(self, axis: str) -> Iterator[tuple[Part, Ints]]:
        """For blocks of chosen frames: each one's first entry, and its count of entries."""
        begun = np.zeros((2, len(self.timings)), np.int64)  # each mode's entries, and iterations
        for first in range(0, min(self.vectors.frames, self.frames.runs[-1][1]), _BLOCK_FRAMES):
            block = slice(first, first + _BLOCK_FRAMES)
            counted = self.vectors["/frames/cycles" if axis == "cycles" else "/frames/iterations"]
            sizes = counted[block].astype(np.int64)
            modes = self.vectors[MODE_OF_FRAME][block] if self.vectors.modes else 0 * sizes
            sizes, starts = np.ones_like(sizes) if axis == "frames" else sizes, 0 * sizes
            chosen = self.frames.holds(numbers := first + np.arange(len(sizes)))
            held = chosen | (not self._replayed)
            for mode in np.unique(modes[held]):
                own = held & (modes == mode)
                if axis == "groups":
                    start, ends = begun[1, mode], np.cumsum(sizes[own])
                    groups = self.files[mode]["/iterations/groups"][start : start + ends[-1]]
                    begun[1, mode] += ends[-1]
                    sizes[own] = np.diff(np.append(0, np.cumsum(groups))[ends], prepend=0)
                starts[own] = begun[0, mode] + np.cumsum(sizes[own]) - sizes[own]
                begun[0, mode] += sizes[own].sum()
            if chosen.any():
                counts = self.cycles.below(sizes[chosen]) if axis == "cycles" else sizes[chosen]
                yield Part(self.files, modes, starts, numbers, 0 * sizes).only(chosen), counts

    def parts(self, axis: str, length: int) -> Iterator[Part]:
        """The chosen entries in order, at most `length` at a time."""
        for firsts, counts in self.extents(axis):
            ends = np.cumsum(counts)
            for first in range(0, ends[-1], length):
                ranks = np.arange(first, min(first + length, ends[-1]))
                owner = np.searchsorted(ends, ranks, "right")
                within = ranks - (ends - counts)[owner]
                within = self.cycles.nth(within) if axis == "cycles" else within
                index = firsts.index[owner] + within
                yield Part(self.files, firsts.mode[owner], index, firsts.frame[owner], within)


@dataclass(frozen=True)
class _ChosenFrames:
    """A source's frames in one mode, as the writer of vector files takes them."""

    source: Source
    mode: int
    count: int

    def batches(self) -> Iterator[Batch]:
        vectors = self.source.files[self.mode]
        length = part_length(vectors["/frames/llr"].shape[1:])
        for part in self.source.parts("frames", length):
            if (own := part.only(part.mode == self.mode)).index.size:
                sent = own["/frames/codeword"] if "/frames/codeword" in vectors else None
                yield Batch(in_range(vectors, own["/frames/llr"]), codeword=sent)


@contextmanager
def deepened(source: Source, trace: str, scratch: Path) -> Iterator[Source]:
    """The source at a trace level. If its file is shallower, the chosen frames are replayed."""
    if holds(source.vectors.trace, trace):
        yield source
        return
    from refmodel.vectors.write import write_stream

    modes = np.concatenate([firsts.mode for firsts, _ in source.extents("frames")])
    used, renumbered = np.unique(modes, return_inverse=True)
    order = Order(renumbered, len(used))
    frames = [_ChosenFrames(source, k, len(own)) for k, own in zip(used, order.frames, strict=True)]
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, "replay.h5")
        write_stream(path, [source.timings[mode] for mode in used], frames, order, trace)
        with open_vectors(path, verify=False) as replay:
            files = dict(zip(used.tolist(), replay.modes, strict=True))
            deeper = Source(source.vectors, source.frames, source.cycles, files)
            _require_same_results(source, deeper)
            yield deeper


def _require_same_results(source: Source, replay: Source) -> None:
    length = part_length(source.series("io")["/frames/llr"].shape)
    for ours, again in zip(*(x.parts("frames", length) for x in (source, replay)), strict=True):
        for path in ("/frames/posterior", "/frames/iterations", "/frames/cycles"):
            if not np.array_equal(ours[path], again[path]):
                raise InputError(
                    f"{name_of(source.vectors)}: a replay does not give its {path}; "
                    "`refmodel check` says where"
                )
