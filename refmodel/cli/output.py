"""Printing results. A user's text is printed as it is, never as markup."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click


def print_json(result: Mapping[str, Any]) -> None:
    """One JSON object. NumPy values become plain ones."""
    click.echo(json.dumps(result, allow_nan=False, default=_plain))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def print_facts(facts: Mapping[str, object]) -> None:
    """Labels and values, in two aligned columns."""
    width = max(map(len, facts))
    for label, value in facts.items():
        click.echo(f"  {click.style(label.ljust(width), dim=True)}  {value}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, never wrapped or cut, so that `grep` can read them. Numbers align right."""
    cells = [[str(cell) for cell in row] for row in rows]
    columns = list(zip(header, *cells, strict=True))
    widths = [max(map(len, column)) for column in columns]
    words = [any(cell[:1].isalpha() for cell in column[1:]) for column in columns]
    for number, row in enumerate([header, *cells]):
        line = "  ".join(
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(row, widths, words, strict=True)
        )
        click.secho(f"  {line}".rstrip(), bold=number == 0)
