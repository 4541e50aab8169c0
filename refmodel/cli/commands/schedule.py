"""`refmodel schedule`."""

from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.counts import Counts
from refmodel.cli.options import design_options, json_option

if TYPE_CHECKING:
    from refmodel.design import Design


@click.command("schedule")
@design_options
@click.option(
    "-o", "--output", metavar="FILE", help="Save the JSON, for hardware.order or timetable."
)
@click.option("--plot", metavar="FILE", help="Draw the schedule, as PNG, SVG or PDF.")
@click.option("--banks", is_flag=True, help="Give each edge a conflict-free bank and address.")
@click.option(
    "--clock", type=float, metavar="MHZ", help="Give latency and throughput at this clock."
)
@click.option("--ebn0", type=float, metavar="DB", help="Also give them with early stop, in noise.")
@click.option("--frames", type=int, metavar="N", help="The frames that --ebn0 decodes [200].")
@click.option("--seed", type=int, metavar="N", help="The seed of those frames [0].")
@click.option("--trade-offs", is_flag=True, help="Tabulate cycles against unit counts instead.")
@click.option("--check-units", type=Counts(), help="The counts for --trade-offs to try.")
@click.option("--variable-units", type=Counts(), help="Likewise [half to twice the design's].")
@json_option
def command(design: "Design", as_json: bool, **options: Any) -> None:
    """Report a design's cycles an iteration, its throughput and its bill of memories.

    For flooding it finds the order of rows and columns that lets the two phases overlap. For
    layered it ties each stall to its cause. For block-serial hardware it gives the timetable.
    A design with modes gets a line for each, and one bill.

    \b
    Example:
      refmodel schedule --set hardware.order=optimised --clock 250 --plot h.png -o order.json
      refmodel schedule --set hardware.order=order.json --banks
      refmodel schedule --trade-offs --check-units 27,54 --variable-units 54,108
    """
    from refmodel.api.schedule import schedule
    from refmodel.cli.output import print_report

    print_report(schedule(design, **options), as_json)
    if not as_json and (written := [options[key] for key in ("output", "plot") if options[key]]):
        click.echo(f"Wrote {' and '.join(written)}.")
