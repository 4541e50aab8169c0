"""A plain dump of the decoded bits of frames in several modes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.bits import Expect, Words
from refmodel.comparison.readers.by_mode import Parted, bit_sets
from refmodel.comparison.readers.dump import Lines, X, bits_in, blocks_in, ways_in
from refmodel.comparison.readers.dut import ABSENT, UNKNOWN, DutTrace
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.parsers.opening import File
from refmodel.support.arrays import Array, Ints
from refmodel.vectors.order import Order


@dataclass(frozen=True, eq=False)
class _Reading:
    """Frame f is among the bits from `bounds[f]` to `bounds[f + 1]`."""

    what: str
    columns: list[Ints]
    words: Words
    bounds: Ints
    layout: str

    def off_by(self, frames: int) -> int:
        """How many words too many the dump has for the first frames."""
        return self.words.total + -int(self.bounds[frames]) // self.words.width


def _readings(
    timings: Sequence[Timing], order: Order, ways: list[Words], bits: str | None
) -> Iterator[_Reading]:
    for what, columns in bit_sets(timings, bits).items():
        sizes = np.array([len(each) for each in columns])
        for words in (each for each in ways if each.padded or not (sizes % each.width).any()):
            whole = -(-sizes // words.width) * words.width
            for layout, strides in (
                ("", whole),
                (", with no gaps", sizes),
                (", each as long as the longest", np.full_like(sizes, whole.max())),
            ):
                bounds = np.append(0, np.cumsum(strides[order.modes]))
                yield _Reading(what, columns, words, bounds, layout)


class _Bits(DutTrace):
    """One mode's frames, which start at `starts` in the store."""

    def __init__(
        self, name: str, timing: Timing, columns: Ints, starts: Ints, store: IO[bytes], lines: Lines
    ) -> None:
        super().__init__(name, timing)
        self._lines = lines
        self.paths, self._starts, self._store = frozenset(["/frames/hard"]), starts, store
        self.hard_columns = self._columns = columns

    def entries(self, path: str, frames: range, expected: Array | None = None) -> Array:
        starts = self._starts[frames.start : frames.stop].tolist()
        hard = np.full((len(starts), self.timing.design.code.matrix.columns), ABSENT, np.int32)
        for row, start in zip(hard, starts, strict=True):
            self._store.seek(start)
            bits = np.frombuffer(self._store.read(len(self._columns)), np.uint8).astype(np.int32)
            row[self._columns[: len(bits)]] = np.where(bits == X, UNKNOWN, bits)
        return hard

    def source(self, path: str, frame: int, column: int = 0, value: int | None = None) -> str:
        if value is None:
            return self.name
        return self._lines.source(int(self._starts[frame] + self._columns.searchsorted(column)))

    def surplus(self, frames: int) -> None:
        return None


def parted_dump(
    name: str, file: File, timings: Sequence[Timing], order: Order, expect: Expect, store: IO[bytes]
) -> Parted:
    """Read in the way that the amounts fit, or else come nearest to. `store` is an empty file."""
    readings = list(_readings(timings, order, ways_in(file), expect.bits))
    if not readings:
        raise InputError("the modes have no such bits to compare")
    readings.sort(key=lambda each: each.words.width > 1)  # a line of bits is also one hex word
    reading = min(readings, key=lambda r: min(abs(r.off_by(n)) for n in expect.frames))
    bounds, width, lines = reading.bounds, reading.words.width, list[int]()
    places = Lines(name, width)
    for first, text, _ in blocks_in(file):
        places.add(first, text)
        store.write(bits_in(text, width).tobytes())
        lengths = (line.split() for line in text.split("\n"))
        lines += [
            len("".join(each)) if width == 1 else len(each) * width for each in lengths if each
        ]
    held = int(bounds[:-1].searchsorted(store.tell()))
    traces = [
        _Bits(name, timing, columns, bounds[frames[frames < held]], store, places)
        for timing, columns, frames in zip(timings, reading.columns, order.frames, strict=True)
    ]
    packed = f", in words of {width} with the first bit lowest" * (width > 1)
    note = f"The dump was read as the {reading.what} of each frame{packed}{reading.layout}."
    parted = Parted(dict(enumerate(traces)), last_frame=held - 1, notes=[note])
    used = np.array([len(each) for each in reading.columns])[order.modes[:held]].sum()
    if used < store.tell():
        parted.skipped.append("the bits past the ends of frames")
    if reading.off_by(len(order)) > 0:
        parted.faults.append(Mismatch("extra", len(order), "hard", source=name))
    # Frames of zeros are alike in any order, but for their lengths.
    sizes = np.diff(bounds).tolist()
    if lines != sizes and sorted(lines) == sorted(sizes):
        frame = next(f for f, size in enumerate(sizes) if size != lines[f])
        ours, theirs = sizes[frame], lines[frame]
        kind = "extra" if theirs > ours else "missing"
        parted.faults.append(
            Mismatch(kind, frame, "hard", expected=ours, actual=theirs, source=name, counts="bits")
        )
    return parted
