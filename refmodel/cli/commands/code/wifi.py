"""`refmodel code wifi`."""

import click

from refmodel.cli.commands.code.saving import print_design
from refmodel.cli.options import json_option
from refmodel.errors import InputError
from refmodel.support.numbers import fraction


@click.command("wifi")
@click.argument("octets", type=click.IntRange(1, 65_535))
@click.argument("rate")
@click.option(
    "--symbol-bits",
    type=click.IntRange(1, 100_000),
    required=True,
    metavar="NCBPS",
    help="The coded bits in an OFDM symbol.",
)
@click.option("--stbc", is_flag=True, help="Symbols go in pairs, for space-time block coding.")
@click.option("--codeword", type=click.IntRange(0), default=0, help="Which one, counted from 0.")
@click.option("-o", "--output", metavar="FILE", help="Write the design here.")
@json_option
def command(
    octets: int,
    rate: str,
    symbol_bits: int,
    stbc: bool,
    codeword: int,
    output: str | None,
    as_json: bool,
) -> None:
    """Print the design keys for a codeword of an 802.11n packet of OCTETS octets at rate RATE.

    The length, shortening, puncturing and repetition are those of the standard.

    \b
    Example:
      refmodel code wifi 100 3/4 --symbol-bits 208 -o design.toml
    """
    from refmodel.codes.wifi_packet import packet_of

    packet = packet_of(octets, exact := fraction("the rate", rate), symbol_bits, stbc)
    name, count = f"wifi-{packet.length}-{exact}", len(packet.filler)
    if codeword >= count:
        raise InputError(f"--codeword is {codeword}, but the packet's last is {count - 1}")
    text = (
        f"# Codeword {codeword} of a packet of {count}, in {packet.symbols} symbols.\n"
        f'code = "{name}"\n\n[matrix]\nfiller = {packet.filler[codeword]}\n\n'
        f"[rate_match]\ntransmitted = {packet.transmitted(codeword)}\n"
    )
    sent = [packet.transmitted(each) for each in range(count)]
    facts = {"code": name, "codewords": count, **vars(packet), "transmitted": sent}
    print_design(text, facts, output, as_json)
