"""Printing results. A user's text is printed as it is, never as markup."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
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
        elif isinstance(part, dict):
            print_facts(part)
        else:
            print_table(*part)


def print_facts(facts: Mapping[str, object]) -> None:
    """Labels and values, in two aligned columns."""
    width = max(map(len, facts))
    for label, value in facts.items():
        click.echo(f"  {click.style(label.ljust(width), dim=True)}  {value}")


def print_text(text: str) -> None:
    """A paragraph, which a terminal gets broken between words."""
    if sys.stdout.isatty() and len(text) > (room := shutil.get_terminal_size().columns):
        text = textwrap.fill(
            text, room, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    click.echo(text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, in which numbers align right.

    A pipe gets one line a row, so that `grep` can read it. On a terminal, cells wrap between words.
    rich draws it, but is given the widths: left to itself, it cuts numbers short to fit.
    """
    from rich.console import Console
    from rich.table import Table

    cells = [[str(cell) for cell in row] for row in rows]
    columns = list(zip(header, *cells, strict=True))
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    widths = [max(map(len, column)) for column in columns]
    least = [max(map(len, " ".join(column).split()), default=0) for column in columns]
    while sum(widths) + 2 * len(widths) > room and widths != least:
        widths[max(range(len(widths)), key=lambda k: widths[k] - least[k])] -= 1
    table = Table(box=None, padding=(0, 0, 0, 2))
    for (title, *column), width in zip(columns, widths, strict=True):
        words = any(cell[:1].isalpha() for cell in column)
        table.add_column(
            title, justify="left" if words else "right", max_width=width, overflow="fold"
        )
    for row in cells:
        table.add_row(*row)
    console = Console(width=sys.maxsize, markup=False, emoji=False, color_system=None)
    with console.capture() as drawn:
        console.print(table, crop=False)
    for number, line in enumerate(drawn.get().splitlines()):
        click.secho(line.rstrip(), bold=number == 0)
