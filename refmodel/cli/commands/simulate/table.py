"""The table of `refmodel simulate`: as it grows on a terminal, and when it is done."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from refmodel.cli.output import print_table, print_text

if TYPE_CHECKING:
    from refmodel.channel.noise import Link
    from refmodel.studies.montecarlo.simulation import Simulation
    from refmodel.studies.montecarlo.summary import Row
    from refmodel.studies.montecarlo.tally import Tally

_HEADER = (
    *("Eb/N0", "frames", "errors", "FER", "95% interval", "BER"),
    *("codeword", "undetected", "iterations", "cycles"),
)
_REFRESH_SECONDS = 0.2
_WIDE_TERMINAL = 110


def _cells(row: "Row") -> Sequence[str]:
    fer, ber = (f"{'<' * row[f'{n}_is_bound']}{row[n]:.2e}" for n in ("fer", "ber"))
    low, high = row["fer_interval"]
    return (
        f"{row['ebn0']:.2f}" if round(row["ebn0"], 2) == row["ebn0"] else f"{row['ebn0']:g}",
        *(f"{row[name]:,}" for name in ("frames", "frame_errors")),
        *(fer, f"{low:.1e} {high:.1e}" if low else f"<{high:.1e}", ber),
        *(f"{row[name]:,}" for name in ("codeword_errors", "undetected_errors")),
        *(f"{row['mean_iterations']:.2f}", f"{row['mean_cycles']:,.1f}"),
    )


def print_points(simulation: "Simulation") -> None:
    """A line for each finished point."""
    print_text(simulation.title)
    print_table(_HEADER, map(_cells, simulation.rows))
    if any(row["fer_is_bound"] for row in simulation.rows):
        click.echo("< marks the upper bound of a point with no errors.")


@contextmanager
def live_points(simulation: "Simulation") -> Iterator[Callable[["Link", "Tally"], None]]:
    """Yield a function that shows a point's counts so far, under the finished points."""
    if not sys.stderr.isatty():
        yield lambda link, tally: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.table import Column, Table

    console, shown = Console(stderr=True), 0.0

    def fitted(cells: Sequence[str]) -> list[str]:
        hidden = () if console.width >= _WIDE_TERMINAL else ("95% interval", "undetected")
        return [cell for name, cell in zip(_HEADER, cells, strict=True) if name not in hidden]

    def show(link: "Link", tally: "Tally") -> None:
        nonlocal shown
        if time.monotonic() - shown < _REFRESH_SECONDS:
            return
        shown = time.monotonic()
        share = tally.frames / max(simulation.stop.expected_frames([tally]), tally.frames)
        caption = f"point {len(simulation.rows) + 1} of {len(simulation.links)}: about {share:.0%}"
        columns = (Column(name, justify="right", no_wrap=True) for name in fitted(_HEADER))
        table = Table(*columns, box=None, caption=caption, padding=(0, 1, 0, 0))
        for row in simulation.rows[-max(console.height - 4, 1) :]:
            table.add_row(*fitted(_cells(row)))
        table.add_row(*fitted(_cells(simulation.summarise(link, tally))), style="cyan")
        live.update(table, refresh=True)

    with Live("starting", console=console, transient=True, auto_refresh=False) as live:
        live.refresh()
        yield show
