"""Telling how decoded bits were dumped: which columns, and how many to a word.

Only the amounts decide it. A reading is never chosen because it matches.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.codes.code import Code
from refmodel.errors import InputError
from refmodel.support.arrays import Ints

BITS = ("frame", "information")


class Words(NamedTuple):
    """One way to take a dump: `total` words of `width` bits, `row` of them to each line, or 0."""

    width: int
    total: int
    row: int
    padded: bool = True  # a frame may end inside a word


@dataclass(frozen=True)
class Expect:
    """What is known before a dump is read."""

    frames: tuple[int, ...]  # the golden file's, and then as many as --frames needs
    bits: str | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """Frame f has the bits from f * `stride` on, one for each of `columns`."""

    columns: Ints
    what: str
    words: Words
    stride: int
    frames: int

    def __str__(self) -> str:
        frames, width = f"{self.frames:,} frame{'s' * (self.frames != 1)}", self.words.width
        packed = f", in words of {width} with the first bit lowest" * (width > 1)
        return f"{frames} of {len(self.columns):,} {self.what}{packed}"


def column_sets(code: Code, bits: str | None = None) -> list[tuple[str, Ints]]:
    """The columns that a decoder may put out, most first, each with its name."""
    sets = [("bits", np.arange(code.matrix.columns))] * (bits != "information")
    if bits != "frame":
        if code.filler.any():
            sets.append(("information and filler bits", np.flatnonzero(code.information)))
        sets.append(("information bits", np.flatnonzero(code.information & ~code.filler)))
    return [each for each in sets if len(each[1])]


def readings(code: Code, ways: Sequence[Words], expect: Expect) -> Iterator[Reading]:
    """Each that leaves no word over, the likeliest first."""
    sets = column_sets(code, expect.bits)
    for what, columns in sets:
        for words in ways:
            each = -(-len(columns) // words.width)
            if words.total % each == 0 and (words.padded or len(columns) % words.width == 0):
                yield Reading(columns, what, words, each * words.width, words.total // each)
    for what, columns in sets:  # the next frame starts in the middle of a word
        for words in (words for words in ways if words.padded and len(columns) % words.width):
            for frames in expect.frames:
                if words.total == -(-frames * len(columns) // words.width):
                    yield Reading(columns, what, words, len(columns), frames)


def by_rows(reading: Reading) -> bool:
    """Whether each line, or row, is one frame."""
    return reading.words.row * reading.words.width == reading.stride


def reading_of(code: Code, ways: Sequence[Words], expect: Expect) -> Reading:
    """A frame to a line; or else as many frames as are wanted; or else any whole number."""
    found, plain = list(readings(code, ways, expect)), next(each for each in ways if each.padded)
    lined = [r for r in found if by_rows(r) and r.words.row > 1 and r.frames <= expect.frames[0]]
    wanted = [r for r in found if r.frames in expect.frames]
    best = lined or wanted or [r for r in found if r.words == plain]
    if not best:
        unit = "bits" if plain.width == 1 else f"words of {plain.width} bits"
        sizes = " or ".join(f"{len(c):,} {what}" for what, c in column_sets(code, expect.bits))
        raise InputError(f"its {plain.total:,} {unit} are no whole number of frames of {sizes}")
    first = best[0]
    if rival := next((r for r in best if r.frames != first.frames and r.what != first.what), None):
        raise InputError(f"could be {first}, or {rival}: give --bits frame or --bits information")
    return first
