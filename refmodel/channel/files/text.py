"""LLRs as decimal text: a frame a row, a frame a column, or one value a line."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from refmodel.channel.files.source import Lengths, Source, line_finder, spooled
from refmodel.errors import InputError, notice
from refmodel.parsers.opening import File
from refmodel.parsers.tables.layout import Layout, layout_of
from refmodel.parsers.tables.rows import Rows, counts_up, joined, parse, table_text
from refmodel.support.arrays import Array

_SURE_RAMP = 32  # 0, 1, 2, ... this far is numbering, and not a frame of a small example


@dataclass(frozen=True)
class _Numbering:
    """Numbers in a table that are not LLRs."""

    top: bool  # the first row numbers the columns, or gives the sizes
    left: bool  # the first column numbers the rows
    sizes: list[float]


def read_decimals(
    file: File, opening: str, lengths: Lengths, label: str, stack: ExitStack
) -> Source:
    """Parse the whole file into a working copy. `opening` is its start, without comments."""
    layout = layout_of(opening, label)
    start = joined(islice((rows for rows in _parsed(file, layout) if len(rows)), 3))
    if not len(start):
        raise InputError("the file holds no numbers")
    numbering = _numbering(start, lengths, label)
    first = _without(start, numbering, True).part(0, 1)
    width = int(first.counts[0])
    if layout.decimal_comma and layout.separator == " " and width == 1:
        notice(f"{label}: its commas are read as decimal marks, with one value a line")

    def blocks() -> Iterator[Rows]:
        filled = (rows for rows in _parsed(file, layout) if len(rows))
        for index, rows in enumerate(filled):
            yield _without(rows, numbering, index == 0)

    spool = spooled((_values(rows, first, lengths) for rows in blocks()), stack)
    if not (numbering.top or numbering.left) and _has_pandas_heading(start, spool.count, lengths):
        notice(f"{label}, line {start.lines[0]}: is read as the heading that pandas writes")
        numbering = replace(numbering, top=True)
        spool = spooled((_values(rows, first, lengths) for rows in blocks()), stack)
    shape = (spool.count,) if lengths.given else (spool.count // width, width)
    if numbering.sizes and np.prod(numbering.sizes) not in (spool.count, *shape):
        stated = " by ".join(f"{size:g}" for size in numbering.sizes)
        raise InputError(
            f"line {start.lines[0]}: is not a frame, and its {stated} is not the size of the "
            f"{spool.count:,} values that follow"
        )
    return Source(spool.array(shape), line_of=line_finder(blocks))


def _parsed(file: File, layout: Layout) -> Iterator[Rows]:
    return (parse(text, first) for first, text in table_text(file, layout))


def _numbering(start: Rows, lengths: Lengths, label: str) -> _Numbering:
    head, below = start.row(0), start.part(1)
    sizes, top = [], False
    if len(below) and len(head) <= 2 < below.counts[0] and (head == np.floor(head)).all():
        sizes, top = head.tolist(), True
    elif len(below) and counts_up(head):
        top = len(head) >= _SURE_RAMP or bool((below.values != np.floor(below.values)).any())
        read = "a heading" if top else "a frame; if it is a heading, start it with #"
        notice(f"{label}, line {start.lines[0]}: counts up, and is read as {read}")
    body = below if top else start
    width, column = int(body.counts[0]), body.values[body.starts[:-1]]
    numbered = width - 1 in lengths.allowed or (width > 1 and len(body) >= _SURE_RAMP)
    left = numbered and width not in lengths.allowed and counts_up(column, min_count=2)
    if left:
        notice(f"{label}: the first column numbers the rows, and is left out")
    return _Numbering(top, left, sizes)


def _has_pandas_heading(start: Rows, count: int, lengths: Lengths) -> bool:
    """Whether a first line of `0`, or `0,1`, is one too many for columns of whole frames."""
    head = start.row(0)
    if len(head) in lengths.allowed or not np.array_equal(head, np.arange(len(head))):
        return False
    lines = count // len(head)
    kept, dropped = (
        any(n == length or (len(head) == 1 and n and n % length == 0) for length in lengths.allowed)
        for n in (lines, lines - 1)
    )
    if kept and dropped:
        raise InputError(
            f"line {start.lines[0]}: could be a value or the heading that pandas writes; give "
            "the length of a frame with --llr-length"
        )
    return dropped


def _without(rows: Rows, numbering: _Numbering, is_first: bool) -> Rows:
    rows = rows.part(1) if is_first and numbering.top else rows
    if numbering.left:
        return Rows(np.delete(rows.values, rows.starts[:-1]), rows.counts - 1, rows.lines)
    return rows


def _values(rows: Rows, first: Rows, lengths: Lengths) -> Array:
    """The values of rows that are as long as the first. With a length given, any length will do."""
    width = int(first.counts[0])
    if lengths.given and width not in lengths.allowed:
        return rows.values
    if (odd := rows.counts != width).any():
        line, count = rows.lines[odd.argmax()], int(rows.counts[odd.argmax()])
        but = f"line {first.lines[0]} has {width}"
        if width in lengths.allowed:
            but = but if count in lengths.allowed else lengths.needs
        elif count in lengths.allowed:
            line, count, but = first.lines[0], width, lengths.needs
        elif count < width:
            but += "; if frames run over several lines, give --llr-length"
        raise InputError(f"line {line}: has {count} values, but {but}")
    return rows.values
