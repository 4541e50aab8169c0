"""Options of the commands that run seeded frames on workers."""

import click

from refmodel.cli.options import Callback

_OPTIONS = (
    click.option("--seed", type=int, default=0, metavar="S", help="Seed of the frames [0]."),
    click.option(
        "--modulation",
        default="bpsk",
        metavar="NAME",
        callback=lambda _context, _option, name: name.lower(),
        help="bpsk, qpsk, 16qam, 64qam or 256qam [bpsk].",
    ),
    click.option("--workers", type=int, metavar="N", help="Threads to use [all]."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


def running_options(command: Callback) -> Callback:
    """Give a command `--seed`, `--modulation`, `--workers` and `--scheduler`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
