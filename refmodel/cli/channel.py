"""The options that describe a channel."""

from typing import Any

import click

from refmodel.cli.options import Callback, with_options

_SHAPE = (
    click.option("--channel", metavar="NAME", help="awgn, rayleigh, bsc or bec [awgn]."),
    click.option(
        "--modulation",
        metavar="NAME",
        help="bpsk, qpsk, 8psk, 16qam, 64qam, 256qam or 1024qam [bpsk].",
    ),
    click.option(
        "--fading-block", type=int, metavar="N", help="Symbols that share a Rayleigh gain [1]."
    ),
)


def channel_options(command: Callback) -> Callback:
    """Give a command `--channel`, `--modulation` and `--fading-block`."""
    return with_options(command, _SHAPE)


def point_options(default: str, several: bool = False) -> Callback:
    """The options that say how good the channel is, at one point or at several."""
    decibels: dict[str, Any] = {"metavar": "A,B,...|A:B:STEP" if several else "DB"}
    chance: dict[str, Any] = {"metavar": "P,..." if several else "P"}
    options = (
        click.option("--ebn0", **decibels, help=f"Eb/N0 in dB [{default}]."),
        click.option("--esn0", **decibels, help="Es/N0 in dB, in its place."),
        click.option("--crossover", **chance, help="The share of bits that a bsc turns over."),
        click.option(
            "--erasure", **chance, help="The share that a bec erases, or another channel as well."
        ),
    )
    return lambda command: with_options(command, options)
