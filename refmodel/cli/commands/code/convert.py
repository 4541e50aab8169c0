"""`refmodel code convert`."""

from typing import TYPE_CHECKING

import click

from refmodel.cli.commands.code.saving import format_option, save
from refmodel.cli.commands.code.source import code_options
from refmodel.cli.options import json_option

if TYPE_CHECKING:
    from refmodel.codes.code import Code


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
