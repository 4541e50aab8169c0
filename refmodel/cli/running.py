"""Options of the commands that run seeded frames on workers."""

from typing import TYPE_CHECKING

import click

from refmodel.cli.options import Callback, modulation_option, protect_design, with_options

if TYPE_CHECKING:
    from refmodel.design import Design
    from refmodel.files import PathLike

_OPTIONS = (
    click.option("--seed", type=int, default=0, metavar="S", help="Seed of the frames [0]."),
    modulation_option,
    click.option("--workers", type=int, metavar="N", help="Threads to use [all]."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


def running_options(command: Callback) -> Callback:
    """Give a command `--seed`, `--modulation`, `--workers` and `--scheduler`."""
    return with_options(command, _OPTIONS)


def check_output(path: "PathLike", design: "Design") -> None:
    """Refuse, before a long run, a file that cannot be written or that the design comes from."""
    from refmodel.files import check_writable

    protect_design(path, design, click.get_current_context().params["design_file"])
    check_writable(path)
