"""Arrays written out in MATLAB, Python or C. They are read as numbers, never evaluated.

No library parses all three, and Python's `ast` would read MATLAB's `[1 -1]` as a subtraction.
"""

import math
import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.parsers.comments import without_source_comments
from refmodel.parsers.containers.declarations import Declarations
from refmodel.parsers.containers.stored import Arrays, Dense, dimensions, of_rows, unreadable
from refmodel.parsers.tables.lines import BLOCK_BYTES
from refmodel.parsers.tables.rows import Rows, joined, parse

_CALL = r"sparse|logical|double|single|(?:u?int|float)\d+|(?:as|c\w\w_)?(?:array|matrix)|tensor|gf"
_WRAPPER = rf"(?P<calls>(?:(?:\w+\.){{0,2}}(?:{_CALL})\(\s*)*)"
_DECLARED = r"(?P<sizes>(?:\s*\[[\w */+()-]{0,99}\]){1,8})(?: *[A-Z_]\w*(?:\(\(.{0,99}\)\))?)?"
_GIVEN = rf"""(?:{_DECLARED})?(?:\s*=|(?<=\])(?=\s*\{{))|["'] *:"""
_NAME = rf"(?<![\w.])(?P<name>[A-Za-z_][\w.]{{0,99}})(?:{_GIVEN})\s*"
_INFINITY = r"""(?:\b(?:np|numpy|math)\.inf(?:ty|inity)?|float\(["']([-+]?)inf(?:inity)?["']\))"""
_SCALAR = r"np\.(?:float|u?int)\d+\("  # as NumPy 2 prints the items of a list
_VALUE = rf"[-+\d]|(?i:inf|nan|{_INFINITY})|{_SCALAR}"
_OPENING = rf"[\[{{][\[{{(\s.]{{0,999}}(?:{_VALUE})|\[\s{{0,999}}\["
_START = re.compile(rf"(?:{_NAME}(?:\.\.\.\s*)?|^ *){_WRAPPER}(?={_OPENING})", re.MULTILINE)
_OPERAND = re.compile(r"=[^=;\[\]]*(?:[-+*/(]|[-+*/(] *\.\.\.)\s*\Z")
_CLOSING = r"(?:\s*,\s*[A-Za-z'\"][\w.='\"<> ]*+(?:\([^()]*\))?)*\s*(?:,\s*)?\)"  # and any dtype
_BRACKET = re.compile(r"[\[\]{}]")
_INNERMOST = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")
_ENDING = r"(?: *\))*[ \t]*(?:[;,}\n]|\Z)"
_NEWLINE_OR_CONTINUATION = re.compile(r"\.\.\.[^\n]*\n|[;\n]")
_BARE_NUMBERS = re.compile(r"^[ \t,;]*[-+.]*\d[-+*\d.eE \t,;]*$", re.MULTILINE)
_CONDITIONAL = re.compile(r"^[ \t]*#[ \t]*(?:if|ifn?def|elif|else|include)\b")
_OCTAL = re.compile(r"(?<![\w.])(?<![eE][-+])0+[1-9]\d+(?![\w.])")


@dataclass
class _Literal:
    """What the text gives one name."""

    rows: list[tuple[int, str]] = field(default_factory=list)  # each with its line
    flat: bool = False  # its line breaks mean nothing
    sizes: list[int | None] = field(default_factory=list)  # as C declares them, where known
    fault: str | None = None


def has_literal(text: str) -> bool:
    """Whether the text has an array of numbers in brackets."""
    return ("[" in text or "{" in text) and bool(_START.search(without_source_comments(text)))


def literal_arrays(source: str) -> Arrays:
    """The arrays by the names that they are assigned to. Those with no name are rows of one."""
    text = re.sub(r"(?ms)^ *%\{ *$.*?(?:^ *%\} *$|\Z)", lambda m: "\n" * m[0].count("\n"), source)
    text, declarations = without_source_comments(text).replace("\\\n", "\n"), Declarations(source)
    conditionals = _lines_of(_CONDITIONAL, source)
    found: dict[str, _Literal] = {}
    end, line = 0, 1
    while True:
        match = _START.search(text, end)
        if stray := _BARE_NUMBERS.search(text, end, match.start() if match else len(text)):
            line += text.count("\n", end, stray.start())
            raise InputError(f"line {line}: {brief(stray[0].strip())} lies outside the brackets")
        if not match:
            break
        name, start = match["name"] or "", match.end()
        line += text.count("\n", end, start)
        operand = not name and _OPERAND.search(text, max(end, match.start() - 200), match.start())
        end = _closing(text, start, line)
        body, again = text[start + 1 : end - 1], name in found
        if body.lstrip().startswith("("):  # Python's tuples
            body = body.replace("(", "[").replace(")", "]")
        literal = found.setdefault(name, _Literal())
        if name and again:
            literal.fault = f"line {line}: {name} is assigned a second time"
        literal.rows += _rows(body, line)
        literal.flat = not again and _is_flat(text[start], body, text[end : end + 1])
        last = line + text.count("\n", start, end)
        if text[start] == "{":
            literal.sizes = declarations.sizes(match["sizes"] or "")
            if bisect(conditionals, line) < bisect(conditionals, last):
                literal.fault = f"line {line}: the array has a directive in it, but none is obeyed"
            if octal := _OCTAL.search(body):
                literal.fault = f"line {line}: C reads the array's {brief(octal[0])} as octal"
        if operand:
            literal.fault = f"line {line}: the array is part of an expression, but no code is run"
        closings = _CLOSING * match["calls"].count("(")
        if not re.compile(closings + _ENDING).match(text, end):
            rest = text[end : end + 40].partition("\n")[0].strip()
            literal.fault = f"line {last}: {brief(rest)} follows the array, but no code is run"
        line = last
    for change in re.finditer(r"(?m)(?:^|;) *([\w.]+) *([(\[][^=\n]*[)\]])? *[-+*/]?=(?!=)", text):
        name = change[1]
        if name in found and not found[name].fault and not _START.match(text, change.start(1)):
            line = text.count("\n", 0, change.start(1)) + 1
            found[name].fault = f"line {line}: changes {name}, but no code is run"
    return {name: _array(literal) for name, literal in found.items()}


def _lines_of(pattern: re.Pattern[str], text: str) -> list[int]:
    return [number for number, line in enumerate(text.split("\n"), 1) if pattern.match(line)]


def _closing(text: str, start: int, line: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] in "[{" else -1
        if depth == 0:
            return bracket.end()
    raise InputError(f"line {line}: the bracket that opens here is never closed")


def _is_flat(bracket: str, body: str, after: str) -> bool:
    """Whether this is one list of C's or Python's. In MATLAB, a line break ends a row."""
    if _BRACKET.search(body) or ";" in body:
        return False
    return bracket == "{" or (after != ";" and not re.search(r"[^,\s][ \t]*\n\s*[^,\s]", body))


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
        if re.search("[fFuUlLxX(]", text):
            text = re.sub(rf"{_SCALAR}([^()]*)\)", r"\1", text)
            text = re.sub(r"\b0[xX]([\da-fA-F]{1,12})(?![\da-fA-F])", _hex_as_decimal, text)
            text = re.sub(_INFINITY, r"\1inf", text, flags=re.IGNORECASE).replace("--inf", "inf")
            text = re.sub(r"(?<=[\d.])[fFuUlL]{1,3}\b", "", text)  # C's 1.5f
        yield parse(text.replace(",", " ").replace('"', " "), np.array(lines))


def _hex_as_decimal(word: re.Match[str]) -> str:
    return str(int(word[1], 16))


def _array(literal: _Literal) -> Dense:
    try:
        if literal.fault is None:
            return _shaped(joined(_blocks(literal.rows)), literal)
    except InputError as error:
        literal.fault = str(error)
    # Its likely size keeps it among the candidates, so that no other array is taken in its place.
    texts = [text for _, text in literal.rows if text.strip()] or [""]
    width = len(texts[0][:BLOCK_BYTES].replace(",", " ").split())
    return unreadable((len(texts), width), literal.fault)


def _shaped(rows: Rows, literal: _Literal) -> Dense:
    sizes, values = literal.sizes, rows.values
    if not literal.flat:
        array = of_rows(rows)
        if array.fault or len(sizes) < 2:
            return array
        # The braces give the length of a row, and the declaration may only agree.
        if sizes[-1] not in (None, array.shape[1]):
            raise InputError(
                f"line {rows.lines[0]}: has {array.shape[1]} values, but {sizes[-1]} are declared"
            )
        sizes = [*sizes[:-1], array.shape[1]]
    if sizes.count(None) > 1:
        if not literal.flat:
            return array
        sizes = []
    try:
        values = values.reshape([-1 if size is None else size for size in sizes] or -1)
    except ValueError:
        known = tuple(size for size in sizes if size is not None)
        declared = (
            f"{dimensions(known)} are" if None not in sizes else f"{math.prod(known)} a row are"
        )
        line = literal.rows[0][0]
        raise InputError(
            f"line {line}: the array has {values.size:,} values, but {declared} declared"
        ) from None
    return replace(Dense.of(values), rows=rows if values.ndim == 1 else None)
