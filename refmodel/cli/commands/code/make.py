"""`refmodel code make`."""

from typing import Any

import click

from refmodel.cli.commands.code.saving import format_option, save
from refmodel.cli.options import json_option

_COUNT = click.IntRange(min=1)


@click.command("make")
@click.argument("method", type=click.Choice(["regular", "neal", "peg", "qc"]))
@click.option("--columns", type=_COUNT, metavar="N", required=True, help="The length of the code.")
@click.option("--column-weight", type=_COUNT, metavar="W", help="The weight of every column.")
@click.option("--column-shares", metavar="W:SHARE,...", help="Each weight's share of the columns.")
@click.option("--edge-shares", metavar="W:SHARE,...", help="Each weight's share of the edges.")
@click.option("--row-weight", type=_COUNT, metavar="W", help="A row's weight, or the mean of them.")
@click.option("--rows", type=_COUNT, metavar="M", help="In place of --row-weight.")
@click.option("--no-4-cycles", is_flag=True, help="No two columns share two rows.")
@click.option("--lifting", type=_COUNT, metavar="Z", help="qc: the size of a circulant.")
@click.option("--girth", type=click.IntRange(4, 20), help="qc: no cycle is shorter. 6 by default.")
@click.option("--seed", default=0, show_default=True, help="Another seed gives another matrix.")
@click.option("-o", "--output", metavar="FILE", required=True, help="The matrix file to write.")
@format_option
@json_option
def command(output: str, format: str | None, as_json: bool, **options: Any) -> None:
    """Construct a code: random and regular, Neal's, by progressive edge growth, or quasi-cyclic.

    \b
    Example:
      refmodel code make regular --columns 816 --column-weight 3 --row-weight 6 -o r.alist
      refmodel code make peg --columns 500 --edge-shares 2:.3,3:.3,6:.4 --rows 250 -o p.alist
      refmodel code make qc --columns 768 --rows 384 --column-weight 3 --lifting 64 -o q.qc
    """
    from refmodel.codes.code import Code
    from refmodel.codes.construction.make import make_matrix

    save(Code.whole(output, make_matrix(**options)), output, format, as_json)
