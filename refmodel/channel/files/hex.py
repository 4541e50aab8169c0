"""LLRs as `$readmemh` reads them: one two's-complement value a word, in LSBs."""

import re
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from refmodel.channel.files.source import Lengths, Source, line_finder, spooled
from refmodel.support.arrays import Array
from refmodel.support.containers.stored import Dense
from refmodel.support.errors import InputError, brief, notice
from refmodel.support.opening import File
from refmodel.support.tables.lines import text_blocks, without_block_comments, without_comments
from refmodel.support.tables.rows import Rows, split_words

_MAX_DIGITS = 8
_EXTENSIONS = (".hex", ".mem", ".memh", ".vmem")
_HEX_WORD = re.compile(r"(?:@|0x)?[0-9a-f_]+", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+(?:e\d+)?", re.IGNORECASE)
_ADDRESS = re.compile(rb"@[0-9a-fA-F_]{1,20}")
_WORD = re.compile(rb"(?:0[xX])?([0-9a-fA-F][0-9a-fA-F_]*)")


def is_hex(opening: str, label: str) -> bool:
    """Whether text is hex. If it could as well be decimal, it is refused."""
    words = without_block_comments(opening)[:200_000].replace(",", " ").split()[:20_000]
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


def read_hex(file: File, width: int, lengths: Lengths, label: str, stack: ExitStack) -> Source:
    """Words of the channel's `width`, or sign-extended to fill their digits."""
    digits, greatest = 0, 0
    per_line: set[int] = set()

    def values() -> Iterator[Array]:
        nonlocal digits, greatest
        for rows, longest in _blocks(file):
            digits, greatest = max(digits, longest), max(greatest, int(rows.values.max(initial=0)))
            per_line.update(np.unique(rows.counts).tolist())
            yield rows.values

    spool = spooled(values(), stack)
    bits = width if greatest < 1 << width else 4 * digits
    if 4 * digits < width and greatest >> 4 * digits - 1:
        notice(f"{label}: its words are narrower than the {width}-bit channel, so none is negative")
    a_frame_a_line = len(per_line) == 1 and (length := per_line.pop()) in lengths.allowed
    shape = (spool.count // length, length) if a_frame_a_line else (spool.count,)

    def signed() -> Iterator[Array]:
        for piece in spool.array(shape).pieces():
            yield piece - (piece >> bits - 1 << bits)

    line_of = line_finder(lambda: (rows for rows, _ in _blocks(file)))
    return Source(Dense(shape, signed), quantised=True, line_of=line_of)


def _blocks(file: File) -> Iterator[tuple[Rows, int]]:
    """The words, unsigned, and the most digits in one."""
    count, open_comment = 0, ""
    for first, text in text_blocks(file):
        text = without_comments(without_block_comments(open_comment + text))
        text, open_comment, _ = text.partition("/*")
        data, starts, counts, lines = split_words(text.replace(",", " "), first)
        words, rows = data.split(), Rows(starts, counts, lines)
        if b"@" in data:
            words, rows = _without_addresses(words, rows, count)
        table = {word: _digits(word, words, rows) for word in dict.fromkeys(words)}
        value = {word: int(digits, 16) for word, digits in table.items()}
        values = np.fromiter(map(value.__getitem__, words), np.int64, len(words))
        count += len(words)
        yield Rows(values, rows.counts, rows.lines), max(map(len, table.values()), default=0)
    if open_comment:
        raise InputError("a /* comment is never closed")


def _digits(word: bytes, words: list[bytes], rows: Rows) -> bytes:
    match = _WORD.fullmatch(word)
    if match and len(digits := match[1].replace(b"_", b"")) <= _MAX_DIGITS:
        return digits
    fault = "packs several values; write one a word" if match else "is not a hex word"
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
