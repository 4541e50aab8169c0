"""Arrays written out in MATLAB, Python, C or JSON. They are read as numbers, never evaluated."""

import re
from collections.abc import Iterator

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.parsers.containers.stored import Arrays, Dense, Stored, unreadable
from refmodel.parsers.tables.lines import BLOCK_BYTES, without_source_comments
from refmodel.parsers.tables.rows import Rows, joined, parse

_WRAPPER = r"(?:(?:\w+\.)?(?:sparse|logical|double|single|u?int\d+|(?:as)?array|matrix|gf)\( *)*"
_NAME = r"""(?<![\w.])(?P<name>[A-Za-z_][\w.]{0,99})(?:(?:\[\w*\])* *=|["'] *:)\s*(?:\.\.\.\s*)?"""
_OPENING = r"[\[{][\[{\s.]{0,999}(?:[-+\d]|[Ii]nf|NaN|nan)|\[\s{0,999}\["
_START = re.compile(rf"(?:{_NAME}|^ *){_WRAPPER}(?={_OPENING})", re.MULTILINE)
_BRACKET = re.compile(r"[\[\]{}]")
_INNERMOST = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")
_ENDING = re.compile(r"(?: *\))*[ \t]*(?:[;,}\n]|$)")
_NEWLINE_OR_CONTINUATION = re.compile(r"\.\.\.[^\n]*\n|[;\n]")


def has_literal(text: str) -> bool:
    """Whether the text has an array of numbers in brackets."""
    return ("[" in text or "{" in text) and bool(_START.search(without_source_comments(text)))


def literal_arrays(text: str) -> Arrays:
    """The arrays by the names that they are assigned to. Those with no name are rows of one."""
    text = re.sub(r"(?ms)^ *%\{ *$.*?(?:^ *%\} *$|\Z)", lambda m: "\n" * m[0].count("\n"), text)
    text = without_source_comments(text)
    found: dict[str, list[tuple[int, str]]] = {}
    faults: dict[str, str] = {}
    end, line = 0, 1
    while match := _START.search(text, end):
        name, start = match["name"] or "", match.end()
        line += text.count("\n", end, start)
        end = _closing(text, start, line)
        if name and name in found:
            faults[name] = f"line {line}: {name} is assigned a second time"
        found.setdefault(name, []).extend(_rows(text[start + 1 : end - 1], line))
        line += text.count("\n", start, end)
        if not _ENDING.match(text, end):
            rest = text[end : end + 40].partition("\n")[0].strip()
            faults[name] = f"line {line}: {brief(rest)} follows the array, but no code is run"
    for change in re.finditer(r"(?m)(?:^|;) *([\w.]+) *([(\[][^=\n]*[)\]])? *=(?!=)", text):
        name = change[1]
        if name in found and name not in faults and not _START.match(text, change.start(1)):
            line = text.count("\n", 0, change.start(1)) + 1
            faults[name] = f"line {line}: changes {name}, but no code is run"
    return {name: _array(rows, faults.get(name)) for name, rows in found.items()}


def _closing(text: str, start: int, line: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] in "[{" else -1
        if depth == 0:
            return bracket.end()
    raise InputError(f"line {line}: the bracket that opens here is never closed")


def _rows(body: str, line: int) -> Iterator[tuple[int, str]]:
    """The rows between an array's outer brackets, each with its line."""
    end = 0
    if _BRACKET.search(body):
        for row in _INNERMOST.finditer(body):
            # Anything but punctuation between two rows is kept, to be refused as not a number.
            between = body[end : row.start()].strip(" \t\n,;")
            line += body.count("\n", end, row.start())
            yield line, f"{between}{between and '['}{row[1]}"
            line, end = line + row[1].count("\n"), row.end()
        if rest := body[end:].strip(" \t\n,;"):
            yield line, f"]{rest}"
        return
    parts: list[str] = []
    first = line
    for mark in _NEWLINE_OR_CONTINUATION.finditer(body + "\n"):
        parts.append(body[end : mark.start()])
        line, end = line + mark[0].endswith("\n"), mark.end()
        if len(mark[0]) == 1:
            yield first, " ".join(parts)
            parts, first = [], line
    yield first, " ".join(parts)


def _blocks(rows: list[tuple[int, str]]) -> Iterator[Rows]:
    step = max(1, BLOCK_BYTES // max(len(text) + 1 for _, text in rows))
    for start in range(0, len(rows), step):
        lines, texts = zip(*rows[start : start + step], strict=True)
        text = "\n".join(text.replace("\n", " ") for text in texts)
        yield parse(text.replace(",", " ").replace('"', " "), np.array(lines))


def _array(rows: list[tuple[int, str]], fault: str | None) -> Stored:
    try:
        if fault is None:
            numbers = joined(_blocks(rows))
            grid = numbers.grid() if len(numbers) else np.zeros((0, 0))
            return Dense.of(grid)
    except InputError as error:
        fault = str(error)
    # Its likely size keeps it among the candidates, so that no other array is taken in its place.
    texts = [text for _, text in rows if text.strip()] or [""]
    return unreadable((len(texts), len(texts[0][:BLOCK_BYTES].replace(",", " ").split())), fault)
