"""`refmodel code convert`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from refmodel.cli.commands.code.source import code_options
from refmodel.cli.options import json_option
from refmodel.cli.output import print_json

if TYPE_CHECKING:
    from refmodel.codes.code import Code

format_option = click.option(
    "--format", metavar="NAME", help="alist, qc, mtx, mat or npz. By default, the file's extension."
)


@click.command("convert")
@code_options
@click.argument("output", metavar="OUT")
@format_option
@json_option
def command(code: "Code", output: str, format: str | None, as_json: bool) -> None:
    """Write a built-in code, or a matrix file, in another format.

    \b
    Example:
      refmodel code convert wifi-648-1/2 wifi.alist
      refmodel code convert shifts.txt h.mat --lifting 96
    """
    save(code, output, format, as_json)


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
