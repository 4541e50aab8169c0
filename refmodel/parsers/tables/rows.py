"""From lines of text to numbers that remember their lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.parsers.comments import without_comments
from refmodel.parsers.opening import File
from refmodel.parsers.tables.layout import Layout
from refmodel.parsers.tables.lines import text_blocks
from refmodel.support.arrays import Array, Ints

MAX_LINE_VALUES = 2_000_000

_SPACE = np.isin(np.arange(256), list(b" \t\n\r\v\f"))
_DASH = re.compile(r"-(?<!\S-)(?!\S)")


@dataclass(frozen=True)
class Rows:
    """Lines of numbers: row i is on line `lines[i]`, and has `counts[i]` of the `values`."""

    values: Array
    counts: Ints
    lines: Ints

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Ints:
        """Row i has the values from `starts[i]` up to `starts[i + 1]`."""
        return np.append(0, np.cumsum(self.counts))

    def row(self, index: int) -> Array:
        """One row's values."""
        return self.values[self.starts[index] : self.starts[index + 1]]

    def part(self, first: int, end: int | None = None) -> "Rows":
        """The rows from `first` up to `end`."""
        first, end, _ = slice(first, end).indices(len(self))
        values = self.values[self.starts[first] : self.starts[end]]
        return Rows(values, self.counts[first:end], self.lines[first:end])

    def line_of(self, index: int | np.integer) -> int:
        """The line that holds `values[index]`."""
        return int(self.lines[np.searchsorted(self.starts, index, "right") - 1])

    def grid(self) -> Array:
        """The values in two dimensions. Rows of different lengths are refused."""
        lengths, times = np.unique(self.counts, return_counts=True)
        width = int(self.counts[0] if times.max() == 1 else lengths[times.argmax()])
        if (odd := self.counts != width).any():
            model = self.lines[odd.argmin()]
            raise InputError(
                f"line {self.lines[odd.argmax()]}: has {self.counts[odd.argmax()]:,} values, "
                f"but line {model} has {width:,}"
            )
        return self.values.reshape(len(self), width)


def joined(blocks: Iterable[Rows]) -> Rows:
    """Consecutive blocks as one."""
    parts = [(rows.values, rows.counts, rows.lines) for rows in blocks]
    empty = np.zeros(0, np.int8)
    return Rows(*map(np.concatenate, zip((empty, empty, empty), *parts, strict=True)))


def counts_up(values: Array, min_count: int = 3) -> bool:
    """Whether these are at least `min_count` of 0, 1, 2, ... or of 1, 2, 3, ..."""
    from_zero = np.arange(len(values))
    return len(values) >= min_count and any(np.array_equal(values, from_zero + i) for i in (0, 1))


def table_text(file: File, layout: Layout) -> Iterator[tuple[int, str]]:
    """Blocks of a table's lines, with only spaces between their numbers."""
    for first, text in text_blocks(file):
        if (skipped := layout.first_line - first) > 0:
            first, text = layout.first_line, "".join(text.split("\n", skipped)[skipped:])
        yield first, layout.plain(without_comments(text), first)


def with_dashes_as_minus_one(text: str) -> str:
    """Standards print an empty block as a dash."""
    return _DASH.sub("-1", text)


def split_words(text: str, lines: int | Ints) -> tuple[bytes, Ints, Ints, Ints]:
    """The text, where each word starts, and the counts and lines for a `Rows` of the words.

    `lines` numbers each line of the text, or just its first.
    """
    data = text.encode()
    codes = np.frombuffer(b" " + data, np.uint8)
    space = _SPACE[codes]
    begins = space[:-1] & ~space[1:]
    ends = np.append(np.flatnonzero(codes[1:] == ord("\n")), len(data))
    numbers = np.arange(len(ends)) + lines if isinstance(lines, int) else lines
    if np.count_nonzero(begins) > 3 * MAX_LINE_VALUES:
        raise _too_many(numbers[np.diff(ends, prepend=0).argmax()])
    starts = np.flatnonzero(begins)
    counts = np.diff(np.searchsorted(starts, ends), prepend=0)
    if counts.max() > MAX_LINE_VALUES:
        raise _too_many(numbers[counts.argmax()])
    return data, starts, counts[counts > 0], numbers[counts > 0]


def _too_many(line: int) -> InputError:
    return InputError(f"line {line}: has more than the limit of {MAX_LINE_VALUES:,} values")


def parse(text: str, lines: int | Ints) -> Rows:
    """The numbers in text that has only white space between them."""
    data, starts, counts, numbers = split_words(text, lines)
    digits = np.frombuffer(data, np.uint8)[starts] - np.uint8(ord("0"))
    if len(data.translate(None, b" \t\n")) == len(starts) and (digits < 10).all():
        return Rows(digits.astype(np.float64), counts, numbers)
    words = data.split()
    try:
        if b"_" not in data:  # Python would read 1_0 as 10
            return Rows(np.fromiter(map(float, words), np.float64, len(words)), counts, numbers)
    except ValueError:
        pass
    bad = next(index for index, word in enumerate(words) if not _is_number(word))
    line = Rows(starts, counts, numbers).line_of(bad)
    raise InputError(f"line {line}: {brief(words[bad].decode())} is not a number")


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return b"_" not in word
