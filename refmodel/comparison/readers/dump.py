"""A test bench's plain dump of decoded bits: as bits, or as hex words with the first bit lowest."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from refmodel.comparison.outcome import Mismatch, surplus_frames
from refmodel.comparison.readers.bits import Expect, Words, reading_of
from refmodel.comparison.readers.chatter import without_chatter
from refmodel.comparison.readers.dut import ABSENT, UNKNOWN, DutTrace
from refmodel.errors import InputError, brief
from refmodel.hardware import Timing
from refmodel.parsers.opening import File
from refmodel.parsers.tables.lines import text_blocks
from refmodel.support.arrays import Array

X = 16  # the digit for x or z
_DIGITS = np.full(256, X, np.uint8)
_DIGITS[list(b"0123456789abcdef")] = range(16)
_SPACES = str.maketrans(",;|\"'[]\t\v\f", " " * 10, "_")
_REAL = re.compile(r"(?<![^ \n])([01])(?:\.0*(?:e[-+]?0+)?|e[-+]0+)(?![^ \n])")  # from MATLAB
_PREFIX = re.compile(r"(?<![^ \n])0x(?=[^ \n])")
_FOREIGN = re.compile(r"[^ \n]*[^ \n0-9a-fxzuw][^ \n]*")
_WORD_FIRST = re.compile(r"\s*(?:[01]|[\da-f]+[\s,;$])", re.IGNORECASE)
_BINARY = b"01xzuw \n"


def _plain(text: str) -> str:
    """Lower-case words of digits, with spaces and newlines between them."""
    text = without_chatter(text, _WORD_FIRST).lower().translate(_SPACES)
    return _REAL.sub(r"\1", text) if "." in text or "+" in text else text


def _foreign(text: str) -> re.Match[str] | None:
    rest = text.encode().translate(None, _BINARY + b"23456789abcdef")
    return (
        _FOREIGN.search(text, text.rfind(" ", 0, text.find(rest.decode()[0])) + 1) if rest else None
    )


def is_dump(file: File) -> bool:
    """Whether a text starts with a line of digits, where a log would name a memory."""
    lines = (line for _, text in text_blocks(file) for line in _plain(text).split("\n"))
    first = next(filter(str.strip, lines), "")
    return bool(first) and not _foreign(first)


def blocks_in(file: File) -> Iterator[tuple[int, str, bool]]:
    """A first line's number, the text from there, and whether its words are marked as hex."""
    for first, raw in text_blocks(file):
        text = _plain(raw)
        if word := _foreign(text):
            line = first + text.count("\n", 0, word.start())
            raise InputError(f"line {line}: {brief(word[0])} is neither bits nor a hex word")
        bare, marks = _PREFIX.subn("", text) if "0x" in text else (text, 0)
        marked = bool(marks) and marks == len(text.split())  # or else that x is an unknown digit
        yield first, (bare if marked else text), marked


def ways_in(file: File) -> list[Words]:
    """The widths of word that the digits allow."""
    binary, words, digits, most, highest = True, 0, 0, 0, 0
    rows: set[tuple[int, int]] = set()
    for _, text, marked in blocks_in(file):
        binary &= not marked and not text.encode().translate(None, _BINARY)
        lines = map(str.split, set(text.split("\n")))
        rows |= {(len(line), sum(map(len, line))) for line in lines if line}
        found = text.split()
        words, digits = words + len(found), digits + sum(map(len, found))
        for word in set(found):
            most, highest = max(most, len(word)), max(highest, _bit_length(word))
    row_words, row_digits = (each[0] * (len(set(each)) == 1) for each in zip(*rows, strict=True))
    # A word of 27 bits is printed with as many digits as one of 28.
    narrower = range(4 * most - 1, max(4 * most - 3, highest, 2) - 1, -1)
    hexes = [Words(width, words, row_words, padded=False) for width in narrower]
    hexes.append(Words(4 * most, words, row_words))
    return [Words(1, digits, row_digits), *hexes * (most > 1)] if binary else hexes


def _bit_length(word: str) -> int:
    digits = word.lstrip("0xzuw")
    return 4 * len(digits) - 4 + int(digits[0], 16).bit_length() if digits else 0


def bits_in(text: str, width: int) -> Array:
    """The bits in order, with `X` for an unknown one."""
    if width == 1:
        return _DIGITS[np.frombuffer(text.encode().translate(None, b" \n"), np.uint8)]
    size = -(-width // 4)
    padded = "".join(word.rjust(size, "0") for word in text.split()).encode()
    digits = _DIGITS[np.frombuffer(padded, np.uint8)].reshape(-1, size)[:, ::-1, None]
    bits = np.where(digits == X, digits, digits >> np.arange(4, dtype=np.uint8) & 1)
    return bits.reshape(len(digits), 4 * size)[:, :width]


class Lines:
    """Which line each of a dump's bits is on. Neighbours of one length are kept as one run."""

    def __init__(self, name: str, width: int) -> None:
        self._name, self._width, self._bits = name, width, 0
        self._runs: list[Array] = []  # [first bit, first line, bits a line]

    def add(self, first: int, text: str) -> None:
        """The next block of text, which starts at this line."""
        codes = np.frombuffer(f" {text}\n".encode(), np.uint8)
        digits = codes > ord(" ")
        starts = np.flatnonzero(digits[1:] if self._width == 1 else digits[1:] & ~digits[:-1])
        ends = self._width * starts.searchsorted(np.flatnonzero(codes[1:] == ord("\n")))
        sizes = np.diff(ends, prepend=0)
        at = np.flatnonzero((np.diff(sizes, prepend=0) != 0) & (sizes > 0))
        self._runs.append(np.array([self._bits + ends[at] - sizes[at], first + at, sizes[at]]))
        self._bits += int(ends[-1])

    def source(self, bit: int) -> str:
        """The file's name, with the line if it has that bit."""
        if bit >= self._bits:
            return self._name
        runs = np.hstack(self._runs)
        start, line, size = runs[:, runs[0].searchsorted(bit, "right") - 1].tolist()
        return f"{self._name}, line {line + (bit - start) // size}"


class Dump(DutTrace):
    """The frames from 0 on. `store` is an empty file, which gets a byte for each bit."""

    def __init__(
        self, name: str, timing: Timing, file: File, expect: Expect, store: IO[bytes]
    ) -> None:
        super().__init__(name, timing)
        reading = reading_of(timing.design.code, ways_in(file), expect)
        self._reading, self._store, self.hard_columns = reading, store, reading.columns
        self.paths = frozenset(["/frames/hard"])
        self.notes.append(f"The dump was read as {reading}.")
        padding, size = np.intp(0), reading.frames * reading.stride
        self._lines = Lines(name, reading.words.width)
        for first, text, _ in blocks_in(file):
            self._lines.add(first, text)
            bits = bits_in(text, reading.words.width).ravel()
            at = store.tell() + np.flatnonzero(bits)
            padding += np.count_nonzero(
                (at % reading.stride >= len(reading.columns)) | (at >= size)
            )
            store.write(bits.tobytes())
        if padding:
            self.skipped.append(f"{padding:,} bits past the ends of frames, which are not 0")

    def entries(self, path: str, frames: range, expected: Array | None = None) -> Array:
        reading = self._reading
        count = max(min(frames.stop, reading.frames) - frames.start, 0)
        self._store.seek(frames.start * reading.stride)
        bits = np.frombuffer(self._store.read(count * reading.stride), np.uint8)
        given = bits.reshape(count, reading.stride)[:, : len(reading.columns)].astype(np.int32)
        hard = np.full((count, self.timing.design.code.matrix.columns), ABSENT, np.int32)
        hard[:, reading.columns] = np.where(given == X, UNKNOWN, given)
        return hard

    def source(self, path: str, frame: int, column: int = 0, value: int | None = None) -> str:
        place = int(self._reading.columns.searchsorted(column))
        bit = frame * self._reading.stride + place
        return self.name if value is None else self._lines.source(bit)

    def surplus(self, frames: int) -> Mismatch | None:
        return surplus_frames(frames, self._reading.frames, "hard", self.name)
