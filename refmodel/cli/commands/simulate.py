"""`refmodel simulate`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.channel import point_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_report
from refmodel.cli.running import protect_inputs, resumable, running_options

if TYPE_CHECKING:
    from refmodel.api.simulate import ErrorRates
    from refmodel.design import Design

_WIDE_TERMINAL = 110


@click.command("simulate")
@design_options
@point_options("1:4:0.5", several=True)
@click.option("--float", is_flag=True, help="Run the float model.")
@click.option(
    "--errors", default="100", metavar="N", help="End a point at N errors; 0: never [100]."
)
@click.option(
    "--count",
    type=click.Choice(["frame", "codeword"]),
    default="frame",
    help="The errors that --errors and --failures go by [frame].",
)
@click.option("--max-frames", default="1e6", metavar="N", help="End a point at N frames [1e6].")
@running_options
@click.option("-o", "--output", metavar="DIR", help="Save results as they come, and resume them.")
@click.option("--csv", metavar="FILE", help="Write the points as CSV.")
@click.option("--plot", metavar="FILE", help="Draw the curves: .png, .svg or .pdf.")
@click.option("--failures", metavar="FILE.npz", help="Save failing frames, for vectors --llr.")
@click.option("--only-fixed", is_flag=True, help="Save only those that the float model gets right.")
@click.option(
    "--max-failures",
    type=click.IntRange(1),
    default=100,
    metavar="N",
    help="Save at most N from each point [100].",
)
@json_option
def command(design: "Design", as_json: bool, **options: Any) -> None:
    """Measure error rates, iterations and cycles over a channel.

    The counts depend on the seed, never on the workers. With -o, the same command goes on from
    where it was stopped.

    \b
    Example:
      refmodel simulate --ebn0 1:3:0.5 --plot curve.png
      refmodel simulate design.toml --ebn0 3.5 --max-frames 1e8 -o run --failures failed.npz
    """
    from refmodel.api.simulate import simulate

    protect_inputs(design, options["csv"], options["plot"], options["failures"])
    with resumable(options["output"]), _watching(as_json) as progress:
        rates = simulate(design, **options, progress=progress)
    print_report(rates, as_json)


@contextmanager
def _watching(as_json: bool) -> Iterator[Callable[["ErrorRates"], None]]:
    """Yield a function that follows the run. On Ctrl-C, the finished points are printed."""
    finished = None

    def follow(rates: "ErrorRates") -> None:
        nonlocal finished
        if rates.done == len(rates.points):
            finished = rates
        show(rates)

    try:
        with _live_table() as show:
            yield follow
    except KeyboardInterrupt:
        if finished and not as_json:
            print_report(finished)
        raise


@contextmanager
def _live_table() -> Iterator[Callable[["ErrorRates"], None]]:
    if not sys.stderr.isatty():
        yield lambda rates: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.table import Column, Table

    from refmodel.api.result import parts_of

    console = Console(stderr=True)

    def show(rates: "ErrorRates") -> None:
        header, rows = next(part for part in parts_of(rates) if not isinstance(part, str))
        hidden = () if console.width >= _WIDE_TERMINAL else ("95% interval", "undetected")
        shown = [place for place, name in enumerate(header) if name not in hidden]
        caption = f"point {len(rows)} of {rates.planned}: about {rates.done - len(rows) + 1:.0%}"
        columns = (Column(header[place], justify="right", no_wrap=True) for place in shown)
        table = Table(*columns, box=None, caption=caption, padding=(0, 1, 0, 0))
        for row in rows[-max(console.height - 3, 2) :]:
            table.add_row(*(row[i] for i in shown), style="cyan" if row is rows[-1] else None)
        live.update(table, refresh=True)

    with Live("starting", console=console, transient=True, auto_refresh=False) as live:
        live.refresh()
        yield show
