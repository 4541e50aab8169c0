"""Memory images that state their radix: Xilinx's `.coe` and Intel's `.mif`."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.support.arrays import Ints

MAX_DEPTH = 8_000_000

_COE = re.compile(r"(?:^|;)[ \t]*(?:memory_initiali[sz]ation_vector|coefdata)\s*=", re.I | re.M)
_MIF = re.compile(r"\bCONTENT\s+BEGIN\b", re.IGNORECASE)
_COE_COMMENT = re.compile(r"^[ \t]*;.*", re.MULTILINE)
_COE_RADIX = re.compile(r"\b\w{0,30}radix *= *\w+ *;?", re.IGNORECASE)
_MIF_COMMENT = re.compile(r"--.*|%[^%]*%")
_ENTRY = re.compile(r"\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]*[^:\s])\s*")
_RADIXES = {"2": 2, "8": 8, "10": 10, "16": 16, "bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}


@dataclass(frozen=True)
class Image:
    """The words by address, each with its line, and the width if the file states one."""

    radix: int
    words: list[bytes]
    lines: Ints
    width: int | None = None


def is_image(opening: str) -> bool:
    """Whether the text starts as either kind does."""
    head = opening[:50_000]
    return bool(_COE.search(head) or _MIF.search(head) or _MIF.search(_MIF_COMMENT.sub("", head)))


def read_image(text: str) -> Image:
    """Every word. An address with none is refused."""
    return _coe(text) if _COE.search(text) else _mif(text)


def _setting(header: str, name: str) -> str | None:
    found = re.search(rf"{name}\s*=\s*(\w+)", header, re.IGNORECASE)
    return found[1].lower() if found else None


def _radix(word: str | None) -> int:
    if word not in _RADIXES:
        raise InputError(f"the memory image's radix is {word or 'missing'}, not 2, 8, 10 or 16")
    return _RADIXES[word]


def _coe(text: str) -> Image:
    text = _COE_COMMENT.sub("", text)
    radix = _radix(_setting(text, "radix"))
    body = [*_COE.split(text, maxsplit=1), ""][1]
    first = text.count("\n", 0, len(text) - len(body)) + 1
    if "=" in body:  # the radix may come after the vector
        body = _COE_RADIX.sub(" ", body)
    words: list[bytes] = []
    lines: list[int] = []
    for number, line in enumerate(body.split("\n"), first):
        # A semicolon ends the vector, and starts a comment.
        found = line.partition(";")[0].replace(",", " ").encode().split()
        words += found
        lines += [number] * len(found)
    return Image(radix, words, np.array(lines))


def _mif(text: str) -> Image:
    text = _MIF_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    header, body = [*_MIF.split(text, maxsplit=1), ""][:2]
    depth, width = (_setting(header, name) or "" for name in ("depth", "width"))
    if (
        not all(re.fullmatch(r"[1-9][0-9]{0,6}", each) for each in (depth, width))
        or int(depth) > MAX_DEPTH
    ):
        raise InputError(f"the memory image needs a WIDTH, and a DEPTH of at most {MAX_DEPTH:,}")
    by, radix = (_radix(_setting(header, f"{of}_radix") or "hex") for of in ("address", "data"))
    words, lines = [b""] * int(depth), np.zeros(int(depth), np.int32)
    line = text.count("\n", 0, len(text) - len(body)) + 1
    for entry in body.split(";"):
        at = line + entry.count("\n", 0, len(entry) - len(entry.lstrip()))
        line += entry.count("\n")
        if entry.strip().upper() not in ("", "END"):
            start, given = _entry(entry, by, len(words), at)
            words[start : start + len(given)], lines[start : start + len(given)] = given, at
    if not lines.all():
        raise InputError(f"the memory image gives no word for address {lines.argmin()} of {depth}")
    return Image(radix, words, lines, int(width))


def _entry(entry: str, radix: int, depth: int, line: int) -> tuple[int, list[bytes]]:
    """`4 : a b` fills two addresses, and `[4..9] : a b` six, with its words in turn."""
    with suppress(ValueError):
        if match := _ENTRY.fullmatch(entry):
            given, start = match[4].encode().split(), int(match[1] or match[2], radix)
            count = int(match[3], radix) + 1 - start if match[3] else len(given)
            if len(given) <= count <= depth - start:
                return start, (given * -(-count // len(given)))[:count]
    raise InputError(f"line {line}: {brief(entry.strip())} is not ADDRESS : WORD within the DEPTH")
