"""`refmodel code nr`."""

import click

from refmodel.cli.commands.code.numbers import fraction
from refmodel.cli.options import json_option
from refmodel.cli.output import print_json


@click.command("nr")
@click.argument("bits", type=click.IntRange(1, 10**8))
@click.argument("rate")
@click.option("--crc/--no-crc", default=True, help="Add the transport block's CRC (the default).")
@click.option("--base-graph", type=click.IntRange(1, 2), help="In place of the standard's choice.")
@click.option("--interleave", type=int, default=1, metavar="QM", help="The bits in a symbol.")
@json_option
def command(
    bits: int, rate: str, crc: bool, base_graph: int | None, interleave: int, as_json: bool
) -> None:
    """Print the design keys for a 5G transport block of BITS bits at code rate RATE.

    The base graph, lifting size and filler are those of TS 38.212.

    \b
    Example:
      refmodel code nr 552 1/3 > design.toml
    """
    from refmodel.codes.rate_matching import choose
    from refmodel.codes.standards.nr import name_of

    choice = choose(bits, fraction("the rate", rate), interleave, base_graph, crc)
    name = name_of(choice.base_graph, choice.lifting)
    if as_json:
        print_json({"code": name, **vars(choice), "interleave": interleave})
        return
    blocks = "One code block" if choice.blocks == 1 else f"{choice.blocks} code blocks"
    click.echo(f"# {blocks} of {choice.block_bits} bits, CRC included.")
    click.echo(f'code = "{name}"\n\n[matrix]\nfiller = {choice.filler}\n')
    click.echo(f"[rate_match]\ntransmitted = {choice.transmitted}\nversion = 0")
    if interleave > 1:
        click.echo(f"interleave = {interleave}")
