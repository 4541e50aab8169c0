"""What the commands that run seeded frames on workers share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from refmodel.cli.channel import channel_options
from refmodel.cli.options import Callback, with_options
from refmodel.errors import notice

if TYPE_CHECKING:
    from refmodel.design import Design
    from refmodel.files import PathLike

_OPTIONS = (
    click.option("--seed", type=int, default=0, metavar="S", help="Seed of the frames [0]."),
    click.option("--workers", type=int, metavar="N", help="Threads to use [all]."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


def running_options(command: Callback) -> Callback:
    """Give a command `channel_options`, `--seed`, `--workers` and `--scheduler`."""
    return channel_options(with_options(command, _OPTIONS))


def protect_inputs(design: "Design", *outputs: "PathLike | None") -> None:
    """Refuse, before a long run, an output that the design comes from."""
    for path in filter(None, outputs):
        from refmodel.design.files_named import protect_design

        protect_design(path, design, click.get_current_context().params["design_file"])


@contextmanager
def resumable(folder: str | None) -> Iterator[None]:
    """On Ctrl-C, say where the counts are."""
    try:
        yield
    except KeyboardInterrupt:
        if folder:
            notice(f"the counts so far are in {folder}; the same command goes on")
        raise
