"""A text file in blocks of whole lines, so that memory does not grow with its length."""

import codecs
import io
import json
import re
import unicodedata
from collections.abc import Iterator

from refmodel.errors import InputError, byte_size
from refmodel.parsers.opening import File, head_of, size_of

BLOCK_BYTES = 1 << 20
MAX_LINE_BYTES = 32_000_000
MAX_WHOLE_BYTES = 32_000_000

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\ufeff": "", "\u200b": "", "\u221e": "inf"}
)


def is_text(file: File) -> bool:
    """Whether the file starts as text does."""
    head = head_of(file, 4096)
    return not _CONTROL.search(head.decode(json.detect_encoding(head), errors="replace"))


def text_blocks(file: File) -> Iterator[tuple[int, str]]:
    """Blocks of whole lines, each with the number of its first, from the start of the file."""
    # Bytes of another encoding can only be in comments and titles, so they need no decoding.
    inner = codecs.getincrementaldecoder(json.detect_encoding(head_of(file, 4)))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(inner, translate=True)
    number, rest = 1, ""
    while data := file.read(BLOCK_BYTES):
        whole, newline, part = decoder.decode(data).rpartition("\n")
        if newline:
            yield number, _plain(rest + whole)
            number, rest = number + whole.count("\n") + 1, ""
        rest += part
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(f"line {number}: is over the limit of {byte_size(MAX_LINE_BYTES)}")
    if rest := (rest + decoder.decode(b"", final=True)).rstrip("\x1a"):
        yield number, _plain(rest)


def opening_text(file: File) -> str:
    """The first few blocks, from which the format and the layout are judged."""
    parts: list[str] = []
    for _, text in text_blocks(file):
        parts.append(text)
        if sum(map(len, parts)) > 2 * BLOCK_BYTES:
            break
    return "\n".join(parts)


def whole_text(file: File) -> str:
    """The text of a format that cannot be read a block at a time."""
    if size_of(file) > MAX_WHOLE_BYTES:
        raise InputError(
            f"source text or a memory image may take {byte_size(MAX_WHOLE_BYTES)}; save these "
            "values as plain text or in a binary format"
        )
    return "\n".join(text for _, text in text_blocks(file))


def _plain(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
