"""LLRs as `$readmemh` and `$readmemb` read them: two's complement, in LSBs."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from refmodel.channel.files.source import Lengths, Source, line_finder, spooled
from refmodel.errors import InputError, brief, notice
from refmodel.parsers.containers.stored import Dense
from refmodel.parsers.opening import File
from refmodel.parsers.tables.lines import text_blocks, without_source_comments
from refmodel.parsers.tables.rows import Rows, split_words
from refmodel.support.arrays import Array

_MAX_BITS = 32
_SAMPLE = 20_000
_EXTENSIONS = (".hex", ".mem", ".memh", ".vmem")
_HEX_WORD = re.compile(r"(?:@|0x)?[0-9a-f_]+", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+(?:e\d+)?", re.IGNORECASE)
_ADDRESS = re.compile(rb"@[0-9a-fA-F_]{1,20}")
_WORD = re.compile(rb"(?:0[xX])?([0-9a-fA-F][0-9a-fA-F_]*)")


def _sample(opening: str) -> list[str]:
    return without_source_comments(opening).replace(",", " ").split(None, _SAMPLE)[:_SAMPLE]


def is_binary(opening: str, width: int, lengths: Lengths) -> bool:
    """Whether the words are the bits of a value, with leading zeros, or those of a frame."""
    sizes = {width} | {width * n for n in lengths.allowed if width * n > _MAX_BITS}
    words = [word for word in _sample(opening) if not word.startswith("@")]
    fitting = [word for word in words if len(word) in sizes and not word.strip("01")]
    # One that does not fit is then refused, rather than making decimal numbers of the rest.
    telling = any(len(word) > width or (width > 2 and word[0] == "0") for word in fitting)
    return telling and len(fitting) >= 0.9 * len(words)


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
    if lettered and (padded or named or words[lettered[0]][0] == "@"):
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
        )
    return named


def read_words(
    file: File, digit_bits: int, width: int, lengths: Lengths, label: str, stack: ExitStack
) -> Source:
    """A word is a value of the channel's `width`, one sign-extended, or a whole frame of them."""
    parser = _Parser(digit_bits, width, lengths.allowed)
    spool = spooled((rows.values for rows in parser.blocks(file)), stack)
    written = digit_bits * parser.digits
    bits = width if parser.greatest < 1 << width else written
    if parser.packed:
        notice(f"{label}: each word is read as a frame, with its first value in the lowest bits")
    elif 0 < written < width and parser.greatest >> written - 1:
        notice(f"{label}: its words are narrower than the {width}-bit channel, so none is negative")
    length = min(parser.per_line, default=0)
    a_frame_a_line = len(parser.per_line) == 1 and length in lengths.allowed
    shape = (spool.count // length, length) if a_frame_a_line else (spool.count,)

    def signed() -> Iterator[Array]:
        for piece in spool.array(shape).pieces():
            yield piece - (piece >> bits - 1 << bits)

    line_of = line_finder(lambda: parser.blocks(file))
    return Source(Dense(shape, signed), quantised=True, line_of=line_of)


@dataclass
class _Parser:
    """Reads the values, unsigned, and notes what they show of the file's layout."""

    digit_bits: int
    width: int
    lengths: tuple[int, ...]
    digits: int = 0  # the most in a word of one value
    greatest: int = 0
    packed: int | None = None  # the values in a word that is a frame, or 0; the first word decides
    per_line: set[int] = field(default_factory=set)

    def blocks(self, file: File) -> Iterator[Rows]:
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
                yield self._values(words, rows)
        if open_comment:
            raise InputError("a /* comment is never closed")

    def _values(self, words: list[bytes], rows: Rows) -> Rows:
        number: dict[bytes, int] = {}
        for word in dict.fromkeys(words):
            try:
                number[word] = self._number(word)
            except InputError as fault:
                line = rows.line_of(words.index(word))
                raise InputError(f"line {line}: {brief(word.decode())} {fault}") from None
        if self.packed:
            values = np.concatenate([self._unpacked(number[word], self.packed) for word in words])
        else:
            values = np.fromiter(map(number.__getitem__, words), np.int64, len(words))
        counts = rows.counts * (self.packed or 1)
        self.greatest = max(self.greatest, int(values.max()))
        self.per_line.update(np.unique(counts).tolist())
        return Rows(values, counts, rows.lines)

    def _number(self, word: bytes) -> int:
        match = _WORD.fullmatch(word)
        digits = match[1].replace(b"_", b"") if match else b""
        odd_length = len(digits) != self.width and len(digits) <= _MAX_BITS
        if not digits or (self.digit_bits == 1 and (digits.strip(b"01") or odd_length)):
            raise InputError("is not a hex word" if self.digit_bits > 1 else "is not a binary word")
        number, bits = int(digits, 1 << self.digit_bits), self.digit_bits * len(digits)
        frames = [n for n in self.lengths if 0 <= bits - n * self.width < self.digit_bits]
        if self.packed is None:
            self.packed = frames[0] if len(frames) == 1 and bits > _MAX_BITS else 0
        if self.packed:
            if self.packed not in frames or number >> self.packed * self.width:
                raise InputError(f"is not a frame of {self.packed} {self.width}-bit values")
        elif bits > _MAX_BITS:
            raise InputError(f"is neither one value nor one frame of {self.width}-bit values")
        else:
            self.digits = max(self.digits, len(digits))
        return number

    def _unpacked(self, number: int, count: int) -> Array:
        data = np.frombuffer(number.to_bytes(-(-count * self.width // 8), "little"), np.uint8)
        bits = np.unpackbits(data, count=count * self.width, bitorder="little")
        return bits.reshape(count, self.width) @ (1 << np.arange(self.width, dtype=np.int64))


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
