"""`refmodel cmodel`."""

from typing import TYPE_CHECKING

import click

from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_report

if TYPE_CHECKING:
    from refmodel.design import Design


@click.command("cmodel")
@design_options
@click.option("-o", "--output", metavar="DIR", default="cmodel", show_default=True)
@click.option(
    "--name", default="ldpc", show_default=True, help="What each file and identifier starts with."
)
@json_option
def command(design: "Design", output: str, name: str, as_json: bool) -> None:
    """Write a stand-alone C model of a design, for a test bench to call.

    `cc -std=c99 DIR/*.c` builds a program that decodes a frame a line. Folders below DIR have a
    SystemVerilog scoreboard, a MEX function, and each unit as a SystemVerilog module.

    \b
    Example:
      refmodel cmodel design.toml -o model
    """
    from refmodel.api.cmodel import cmodel

    print_report(cmodel(design, output, name=name), as_json)
