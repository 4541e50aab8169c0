"""Printing results. A user's text is printed as it is, never as markup."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from refmodel.api.result import Report


def print_json(result: Mapping[str, Any]) -> None:
    """One JSON object. NumPy values become plain ones."""
    click.echo(json.dumps(result, allow_nan=False, default=_plain))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def print_report(report: "Report", as_json: bool = False) -> None:
    """What a public function returned, as JSON or as its paragraphs and tables."""
    from refmodel.api.result import parts_of

    if as_json:
        print_json(report)
        return
    for part in parts_of(report):
        if isinstance(part, str):
            print_text(part)
        else:
            print_table(*part)


def print_facts(facts: Mapping[str, object]) -> None:
    """Labels and values, in two aligned columns."""
    width = max(map(len, facts))
    for label, value in facts.items():
        click.echo(f"  {click.style(label.ljust(width), dim=True)}  {value}")


def print_text(text: str) -> None:
    """A paragraph, which a terminal gets broken between words."""
    room = _terminal_width()
    click.echo("\n".join(_wrapped(text, room)) if room else text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, in which numbers align right.

    A pipe gets one line a row, so that `grep` can read it. On a terminal, columns that do not fit
    go on in further blocks, each of which repeats the columns that name the row.
    """
    cells = [[str(cell) for cell in row] for row in rows]
    columns: list[Sequence[str]] = list(zip(header, *cells, strict=True))
    room = _terminal_width()
    if room is None or _span(columns) <= room:
        _print_block(columns, [_width(column) for column in columns])
        return
    for number, (block, widths) in enumerate(_blocks(columns, room)):
        if number:
            click.echo()
        _print_block(block, widths)


def _terminal_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def _width(column: Sequence[str]) -> int:
    return max(map(len, column))


def _span(columns: Iterable[Sequence[str]]) -> int:
    return sum(2 + _width(column) for column in columns)


def _wrapped(text: str, width: int) -> list[str]:
    """A number or a path is never split, even if it does not fit."""
    if len(text) <= width:
        return [text]
    return textwrap.wrap(
        text, max(width, 3), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _narrowed(column: Sequence[str], most: int) -> int:
    return _width([line for cell in column for line in _wrapped(cell, most)])


def _blocks(
    columns: Sequence[Sequence[str]], room: int
) -> Iterator[tuple[list[Sequence[str]], list[int]]]:
    """Each block's columns, with their widths."""
    # A row may need two columns to name it, as a unit and an address do.
    repeats = len(set(columns[0])) < len(columns[0])
    keys = columns[: 2 if repeats and _span(columns[:2]) <= room // 2 else 1]
    key_widths = [_narrowed(column, room // 2) for column in keys]
    spare = room - sum(2 + width for width in key_widths)
    block, widths = [*keys], [*key_widths]
    for column in columns[len(keys) :]:
        width = _narrowed(column, spare - 2)
        if len(block) > len(keys) and sum(2 + each for each in (*widths, width)) > room:
            yield block, widths
            block, widths = [*keys], [*key_widths]
        block.append(column)
        widths.append(width)
    yield block, widths


def _print_block(columns: Sequence[Sequence[str]], widths: Sequence[int]) -> None:
    words = [any(cell[:1].isalpha() for cell in column[1:]) for column in columns]
    for number, row in enumerate(zip(*columns, strict=True)):
        for parts in zip_longest(*map(_wrapped, row, widths), fillvalue=""):
            line = "  ".join(
                part.ljust(width) if left else part.rjust(width)
                for part, width, left in zip(parts, widths, words, strict=True)
            )
            click.secho(f"  {line}".rstrip(), bold=number == 0)
