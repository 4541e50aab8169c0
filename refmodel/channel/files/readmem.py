"""LLRs as words in text: the files of `$readmemh` and `$readmemb`, and memory images."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import filterfalse, islice
from typing import TypeAlias

import numpy as np

from refmodel.channel.files.bus import MAX_VALUE_BITS, Bus
from refmodel.channel.files.source import Source, line_finder, spooled
from refmodel.errors import InputError, brief, notice
from refmodel.parsers.comments import without_source_comments
from refmodel.parsers.containers.stored import Dense
from refmodel.parsers.images import Image
from refmodel.parsers.opening import File
from refmodel.parsers.tables.lines import text_blocks
from refmodel.parsers.tables.rows import Rows, split_words

_Block: TypeAlias = tuple[list[bytes], Rows]  # words, and the lines that they are on

_SAMPLE = 20_000
_EXTENSIONS = (".hex", ".mem", ".memh", ".vmem")
_HEX_WORD = re.compile(r"(?:@|0x)?[0-9a-f_]+", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+(?:e\d+)?", re.IGNORECASE)
_ADDRESS = re.compile(rb"@[0-9a-fA-F_]{1,20}")
_RADIXES = {
    2: ("binary", re.compile(rb"(?:0[bB])?([01][01_]*)")),
    8: ("octal", re.compile(rb"([0-7][0-7_]*)")),
    10: ("decimal", re.compile(rb"\+?(-?[0-9]{1,4000})")),
    16: ("hex", re.compile(rb"(?:0[xX])?([0-9a-fA-F][0-9a-fA-F_]*)")),
}


def _sample(opening: str) -> list[str]:
    return without_source_comments(opening).replace(",", " ").split(None, _SAMPLE)[:_SAMPLE]


def is_binary(opening: str, bus: Bus) -> bool:
    """Whether the words are bits: the channel's, with leading zeros, or more than those."""
    words = [word.replace("_", "") for word in _sample(opening) if not word.startswith("@")]
    bits = [word for word in words if not word.strip("01")]
    # One that does not fit is then refused, rather than making decimal numbers of the rest.
    size = len(bits[len(bits) // 2]) if bits else 0
    fitting = [word for word in bits if len(word) == size]
    if size < bus.width * (bus.lanes or 1) or len(fitting) < 0.9 * len(words):
        return False
    if size == bus.width:
        return size > 4 or (size > 2 and any(word[0] == "0" for word in fitting))
    # 00000011 is as likely a small value in hex.
    return size > MAX_VALUE_BITS or any("1" in word[:-2] for word in fitting if size > 3)


def binary_point(opening: str) -> tuple[int, int] | None:
    """The bits, and those of the fraction, if the words are all like 00011.1 and 11011.0."""
    words = _sample(opening)
    forms = {word.replace("1", "0") for word in words}
    form = re.fullmatch(r"(0{3,16})\.(0{1,16})", forms.pop()) if len(forms) == 1 else None
    if form and (len(form[1]) > 3 or min(words)[0] == "0"):
        return len(form[0]) - 1, len(form[2])
    return None


def is_hex(opening: str, label: str) -> bool:
    """Whether text is hex. If it could as well be decimal, it is refused."""
    words = _sample(opening)
    hexadecimal = [word for word in words if _HEX_WORD.fullmatch(word)]
    if (
        not words
        or len(hexadecimal) < 0.98 * len(words)
        or any("." in w or "-" in w for w in words)
    ):
        return False
    # One word with a letter in it is as likely a slip, and a few at the start a heading.
    lettered = [index for index, word in enumerate(hexadecimal) if not _DECIMAL.fullmatch(word)]
    padded = any(word[0] == "0" and word[1:2].isdigit() for word in hexadecimal)
    named = label.lower().endswith(_EXTENSIONS)
    if lettered and (padded or named or words[lettered[0]].startswith(("@", "0x"))):
        return True
    if len(lettered) > max(1, len(words) // 50) and (
        lettered[-1] >= len(lettered) or any(map(str.isdigit, "".join(words[: len(lettered)])))
    ):
        return True
    if named:
        notice(f"{label}: is read as hex, as its name suggests; --llr-format text reads decimal")
    elif padded:
        raise InputError(
            "its numbers have leading zeros and no signs, so they may be hex or decimal; "
            "say which with --llr-format hex or --llr-format text"
            + ", or --llr-format binary"
            * (not "".join(words).strip("01"))
        )
    return named


def read_words(file: File, radix: int, bus: Bus, stack: ExitStack, even: bool) -> Source:
    """A word is one value, perhaps sign-extended, or several. If `even`, all are as long."""
    return _read(_Parser(lambda: _blocks(file), radix, even=even), None, bus, stack)


def read_image_words(image: Image, bus: Bus, stack: ExitStack) -> Source:
    """The words of a `.coe` or `.mif` file."""
    rows = Rows(image.lines, np.ones(len(image.lines), np.int8), image.lines)
    parser = _Parser(lambda: iter([(image.words, rows)] if image.words else []), image.radix)
    return _read(parser, image.width, bus, stack)


def read_fixed_point(file: File, bits: int, fraction: int, bus: Bus, stack: ExitStack) -> Source:
    """Binary words with a point, as real LLRs."""
    notice(f"{bus.label}: is read as signed binary with a point; --llr-format text reads decimal")

    def blocks() -> Iterator[_Block]:
        form = re.compile(rb"[01]+\.[01]{%d}" % fraction)
        for words, rows in _blocks(file):
            if odd := next(filterfalse(form.fullmatch, words), None):
                line = rows.line_of(words.index(odd))
                raise InputError(f"line {line}: {brief(odd.decode())} is not like the first word")
            yield [word.replace(b".", b"") for word in words], rows

    source = _read(
        _Parser(blocks, 2, has_point=True, even=True), bits, replace(bus, lanes=1), stack
    )
    array = Dense(source.array.shape, lambda: (p / 2**fraction for p in source.array.pieces()))
    return Source(array, line_of=source.line_of, signed=True)


def _read(parser: "_Parser", stated: int | None, bus: Bus, stack: ExitStack) -> Source:
    """`stated` is the words' width, where the file gives it."""
    lanes = bus.lanes or parser.frame_length(stated, bus) or 1
    if lanes > 1:
        if not bus.lanes:
            notice(f"{bus.label}: each word is read as a frame, its first value in the lowest bits")
        for _ in parser.numbers():  # to learn how wide the words are
            pass
        words = lambda: (numbers for numbers, _ in parser.numbers())  # noqa: E731
        return bus.unpacked(words, lanes, stated or parser.written, stack)

    def blocks() -> Iterator[Rows]:
        for numbers, rows in parser.numbers(bus.width):
            yield Rows(np.array(numbers, np.int64), rows.counts, rows.lines)

    spool = spooled((rows.values for rows in blocks()), stack)
    length = min(parser.per_line, default=0)
    a_frame_a_line = len(parser.per_line) == 1 and length in bus.lengths.allowed
    array = spool.array((spool.count // length, length) if a_frame_a_line else (spool.count,))
    if stated and (stated <= bus.width or parser.has_point):
        values = bus.of_width(array, stated)
    elif stated or parser.radix == 2:  # the width is certain
        values = bus.signed(array, stated or parser.written)
    else:
        values = bus.single(array, parser.written)
    return Source(values, quantised=True, line_of=line_finder(blocks))


def _blocks(file: File) -> Iterator[_Block]:
    count, open_comment = 0, ""
    for first, text in text_blocks(file):
        text = without_source_comments(open_comment + text)
        text, open_comment, _ = text.partition("/*")
        data, starts, counts, lines = split_words(text.replace(",", " "), first)
        words, rows = data.split(), Rows(starts, counts, lines)
        if b"@" in data:
            words, rows = _without_addresses(words, rows, count)
        if words:
            count += len(words)
            yield words, rows
    if open_comment:
        raise InputError("a /* comment is never closed")


@dataclass
class _Parser:
    """Reads words as numbers, and notes what they show of the file's layout."""

    blocks: Callable[[], Iterator[_Block]]
    radix: int
    has_point: bool = False
    digits: int = 0  # the most in a word
    even: bool = False  # whether every word must have as many as the first
    per_line: set[int] = field(default_factory=set)

    @property
    def written(self) -> int | None:
        """The bits that the digits so far have room for."""
        return None if self.radix == 10 else self.digits * (self.radix.bit_length() - 1)

    def frame_length(self, stated: int | None, bus: Bus) -> int | None:
        """The values in the first word, if it is as wide as a frame."""
        for words, rows in islice(self.blocks(), 1):
            self._number(words[0], rows, words, None)
        bits, spare = stated or self.written or 0, 1 if stated else self.radix.bit_length() - 1
        frames = [n for n in bus.lengths.allowed if 0 <= bits - n * bus.width < spare]
        if len(frames) != 1 or (bits <= MAX_VALUE_BITS and not stated):
            return None
        self.even = self.even or not stated
        return frames[0]

    def numbers(self, width: int | None = None) -> Iterator[tuple[list[int], Rows]]:
        """Each block's words. With a `width`, each must be one value."""
        for words, rows in self.blocks():
            number = {word: self._number(word, rows, words, width) for word in dict.fromkeys(words)}
            self.per_line.update(np.unique(rows.counts).tolist())
            yield list(map(number.__getitem__, words)), rows

    def _number(self, word: bytes, rows: Rows, words: list[bytes], width: int | None) -> int:
        name, pattern = _RADIXES[self.radix]
        match = pattern.fullmatch(word)
        digits = match[1].replace(b"_", b"") if match else b""
        if not digits:
            fault = f"is not a {name} word".replace("a o", "an o")
        elif self.even and self.digits not in (0, len(digits)):
            fault = f"has {len(digits)} digits, but the first word has {self.digits}"
        elif width and abs(int(digits, self.radix)) >> MAX_VALUE_BITS:
            fault = f"is neither one value nor one frame of {width}-bit values; give --llr-lanes"
        else:
            self.digits = max(self.digits, len(digits))
            return int(digits, self.radix)
        raise InputError(f"line {rows.line_of(words.index(word))}: {brief(word.decode())} {fault}")


def _without_addresses(words: list[bytes], rows: Rows, count: int) -> tuple[list[bytes], Rows]:
    """An address may only repeat where the next word would go anyway."""
    kept: list[int] = []
    for index, word in enumerate(words):
        if not _ADDRESS.fullmatch(word):
            kept.append(index)
        elif int(b"0" + word[1:].replace(b"_", b""), 16) != count + len(kept):
            raise InputError(
                f"line {rows.line_of(index)}: {word.decode()} leaves a gap or goes back; "
                f"the next address is @{count + len(kept):x}"
            )
    lines, counts = np.unique(np.repeat(rows.lines, rows.counts)[kept], return_counts=True)
    return [words[index] for index in kept], Rows(rows.values[kept], counts, lines)
