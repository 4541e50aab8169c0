"""`refmodel code nr`."""

import re
from typing import Any

import click

from refmodel.cli.commands.code.saving import print_design
from refmodel.cli.options import json_option
from refmodel.support.numbers import fraction


class _Bits(click.IntRange):
    """Knows a rate when it is given one."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if re.fullmatch(r"\d+/\d+|0?\.\d+|[\d.]+%", str(value).strip()):
            self.fail(f"{value} is a rate, but BITS comes first: refmodel code nr 552 1/3", param)
        return super().convert(value, param, ctx)


@click.command("nr")
@click.argument("bits", type=_Bits(1, 10**8))
@click.argument("rate")
@click.option("--crc/--no-crc", default=True, help="Add the transport block's CRC (the default).")
@click.option("--base-graph", type=click.IntRange(1, 2), help="In place of the standard's choice.")
@click.option("--interleave", type=int, default=1, metavar="QM", help="The bits in a symbol.")
@click.option("--prune", is_flag=True, help="Decode only the layers whose parity is sent.")
@click.option("-o", "--output", metavar="FILE", help="Write the design here.")
@json_option
def command(
    bits: int,
    rate: str,
    crc: bool,
    base_graph: int | None,
    interleave: int,
    prune: bool,
    output: str | None,
    as_json: bool,
) -> None:
    """Print the design keys for a 5G transport block of BITS bits at code rate RATE.

    The base graph, lifting size and filler are those of TS 38.212.

    \b
    Example:
      refmodel code nr 552 1/3 -o design.toml
    """
    from refmodel.codes.rate_matching import choose
    from refmodel.codes.standards.nr import name_of

    choice = choose(bits, fraction("the rate", rate), interleave, base_graph, crc)
    name = name_of(choice.base_graph, choice.lifting)
    blocks = "One code block" if choice.blocks == 1 else f"{choice.blocks} code blocks"
    text = (
        f"# {blocks} of {choice.block_bits} bits, CRC included.\n"
        f'code = "{name}"\n\n[matrix]\nfiller = {choice.filler}\n\n'
        f"[rate_match]\ntransmitted = {choice.transmitted}\nversion = 0\n"
    ) + f"interleave = {interleave}\n" * (interleave > 1)
    text += "prune = true\n" * prune
    facts = {"code": name, **vars(choice), "interleave": interleave, "prune": prune}
    print_design(text, facts, output, as_json)
