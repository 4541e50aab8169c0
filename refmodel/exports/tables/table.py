"""A named array of integers, too large to hold, with the width of its words."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from refmodel.datapath.formats import Format
from refmodel.exports.source import Part, part_length
from refmodel.support.arrays import Array

MAX_BITS = 31  # what an HDL's integer holds


@dataclass(frozen=True, eq=False)
class Piece:
    """Consecutive entries of a table, and where in the vector file they came from."""

    values: Array
    part: Part | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """An *entry* is one index of the first axis. A *word* is the last axis if that is `lane` or
    `field`, and otherwise one value.
    """

    name: str
    about: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    bits: int  # of a value, or of a whole word of fields
    encoding: str  # twos-complement, unsigned, sign-magnitude or compressed
    stream: Callable[[int], Iterator[Piece]]  # given the most entries that a piece may have
    format: Format | None = None  # of an LLR or a message
    rom: bool = False
    fields: tuple[tuple[str, int], ...] = ()  # names and widths, where the last axis is `field`
    fill: int = 0  # what a ROM is padded with, to suit a larger mode. -1 sets every bit

    @property
    def dtype(self) -> np.dtype[np.integer]:
        """The narrowest type that holds any value."""
        bits = max((width for _, width in self.fields), default=self.bits)
        size = 1 if bits <= 8 else 2 if bits <= 16 else 4
        return np.dtype(f"<{'i' if self.encoding == 'twos-complement' else 'u'}{size}")

    def pieces(self) -> Iterator[Piece]:
        """The whole table, in pieces of a bounded size."""
        return self.stream(part_length(self.shape[1:]))

    def line(self, pack: str) -> tuple[int, ...]:
        """The widths of the values on one line, which holds a `value`, a `word` or an `entry`."""
        word = tuple(width for _, width in self.fields) or (self.bits,)
        if pack == "entry":
            return word * (math.prod(self.shape[1:]) // len(word))
        return word * self.shape[-1] if pack == "word" and self.axes[-1] == "lane" else word

    def line_count(self, pack: str) -> int:
        """How many lines the table fills."""
        return math.prod(self.shape) // len(self.line(pack))

    def lines(self, pack: str) -> Iterator[Array]:
        """[lines, values], some lines at a time."""
        count = len(self.line(pack))
        return (piece.values.reshape(-1, count) for piece in self.pieces())


def rom(name: str, about: str, axes: str, values: Array, bits: int | None = None) -> Table:
    """A constant table of unsigned values, as narrow as it can be unless `bits` is given."""
    bits = bits or max(int(values.max()), 1).bit_length()
    pieces = partial(_pieces, values)
    return Table(name, about, tuple(axes.split()), values.shape, bits, "unsigned", pieces, rom=True)


def index_rom(name: str, about: str, axes: str, values: Array) -> Table:
    """A constant table of indices, with a sign bit: -1 stands for none."""
    table = rom(name, about, axes, values)
    return replace(table, bits=table.bits + 1, encoding="twos-complement", fill=-1)


def integer_rom(name: str, about: str, axes: str, values: Array) -> Table:
    """A constant table that is signed only if it has to be."""
    low, high = int(values.min()), int(values.max())
    table = rom(name, about, axes, values, max(high, ~low, 1).bit_length() + (low < 0))
    return replace(table, encoding="twos-complement") if low < 0 else table


def _pieces(values: Array, step: int) -> Iterator[Piece]:
    return (Piece(values[i : i + step].astype(np.int64)) for i in range(0, len(values), step))
