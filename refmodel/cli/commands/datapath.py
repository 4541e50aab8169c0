"""`refmodel datapath`."""

from typing import TYPE_CHECKING

import click

from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_json

if TYPE_CHECKING:
    from refmodel.design import Design


@click.command("datapath")
@design_options
@click.option("-o", "--output", metavar="FILE", help="Write it here, and not to the screen.")
@json_option
def command(design: "Design", output: str | None, as_json: bool) -> None:
    """Print the datapath that a design amounts to, as a Python file to edit.

    Named as datapath.file, it gives the same vectors.

    \b
    Example:
      refmodel datapath --set decoder.schedule=layered --set check.rule=offset -o core.py
    """
    from refmodel.files import write_text

    datapath = design.datapath
    datapath.require_integers()
    if output:
        write_text(output, datapath.text)
    if as_json:
        functions = {name: sorted(datapath.reads(name)) for name in datapath.functions}
        print_json({"text": datapath.text, "reads": functions, "memories": datapath.memories})
    elif output:
        click.echo(f"Wrote {output}. Edit it, then name it in the design as datapath.file.")
    else:
        click.echo(datapath.text, nl=False)
