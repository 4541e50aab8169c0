"""Writing what a `code` command made: a matrix, or the keys of a design."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.output import print_json
from refmodel.files import write_text

if TYPE_CHECKING:
    from refmodel.codes.code import Code

format_option = click.option(
    "--format", metavar="NAME", help="alist, qc, mtx, mat or npz. By default, the file's extension."
)


def save(code: "Code", output: str, format: str | None, as_json: bool) -> None:
    """Write a code's matrix, and say so."""
    from refmodel.codes.files.write import write_matrix

    code = replace(code, matrix=code.full_matrix)
    write_matrix(output, code, format)
    h = code.matrix
    if as_json:
        print_json({"file": output, "n": h.columns, "m": h.rows, "edges": h.edges})
    else:
        click.echo(f"Wrote {output}: {h.rows:,} rows, {h.columns:,} columns, {h.edges:,} edges.")


def print_design(text: str, facts: dict[str, Any], output: str | None, as_json: bool) -> None:
    """Print a design's text or write it to a file, or print the facts behind it."""
    if output:
        write_text(output, text)
    if as_json:
        print_json(facts)
    else:
        click.echo(f"Wrote {output}\n" if output else text, nl=False)
