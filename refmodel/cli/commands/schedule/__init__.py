"""`refmodel schedule`."""

from typing import TYPE_CHECKING

import click

from refmodel.cli.counts import Counts
from refmodel.cli.options import design_options, json_option
from refmodel.errors import InputError

if TYPE_CHECKING:
    from refmodel.design import Design

_CLOCKS = 0.001, 1_000_000


@click.command("schedule")
@design_options
@click.option("-o", "--output", metavar="FILE", help="Save the JSON, which hardware.order reads.")
@click.option("--plot", metavar="FILE", help="Draw the schedule, as PNG, SVG or PDF.")
@click.option("--banks", is_flag=True, help="Give each edge a conflict-free bank and address.")
@click.option(
    "--clock", type=float, metavar="MHZ", help="Give latency and throughput at this clock."
)
@click.option("--trade-offs", is_flag=True, help="Tabulate cycles against unit counts instead.")
@click.option("--check-units", type=Counts(), help="The counts for --trade-offs to try.")
@click.option("--variable-units", type=Counts(), help="Likewise [half to twice the design's].")
@json_option
def command(
    design: "Design",
    output: str | None,
    plot: str | None,
    banks: bool,
    clock: float | None,
    trade_offs: bool,
    check_units: list[int] | None,
    variable_units: list[int] | None,
    as_json: bool,
) -> None:
    """Report a design's cycles an iteration, utilisation and memory.

    For flooding it finds the order of rows and columns that lets the two phases overlap. For
    layered it counts the stalls, and suggests a layer order with fewer.

    \b
    Example:
      refmodel schedule --set hardware.order=optimised --clock 250 --plot h.png -o order.json
      refmodel schedule --set hardware.order=order.json --banks
      refmodel schedule --trade-offs --check-units 27,54 --variable-units 54,108
    """
    from refmodel.cli.commands.schedule import one, several
    from refmodel.cli.output import print_json
    from refmodel.hardware.folding.saved import save_schedule

    if clock is not None and not _CLOCKS[0] <= clock <= _CLOCKS[1]:
        raise InputError(f"--clock is {clock:g}, but must be in MHz, from 0.001 to 1,000,000")
    if (check_units or variable_units) and not trade_offs:
        raise InputError(
            "--check-units and --variable-units are for --trade-offs; for one design, "
            "use --set hardware.check_units=N or --set hardware.variable_units=N"
        )
    if banks and (trade_offs or design.decoder.schedule != "flooding"):
        other = "--trade-offs" if trade_offs else f"the {design.decoder.schedule} schedule"
        raise InputError(f"--banks maps the memories of one flooding design, not of {other}")
    _check_outputs(output, plot)

    if trade_offs:
        report = several.report(design, check_units, variable_units, clock, plot)
    else:
        report = one.report(design, banks, clock, plot)
    if output is not None:
        save_schedule(output, report)
    if as_json:
        print_json(report)
        return
    (several if trade_offs else one).show(report)
    if written := [path for path in (output, plot) if path]:
        click.echo(f"Wrote {' and '.join(written)}.")


def _check_outputs(output: str | None, plot: str | None) -> None:
    from os.path import realpath

    from refmodel.support.pictures import picture_format

    if plot is not None:
        picture_format(plot)
        if output is not None and realpath(plot) == realpath(output):
            raise InputError(f"{output}: is named by both -o and --plot")
