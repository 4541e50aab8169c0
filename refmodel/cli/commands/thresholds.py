"""`refmodel thresholds`."""

from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.channel import channel_options, point_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_report

if TYPE_CHECKING:
    from refmodel.design import Design


@click.command("thresholds")
@design_options
@click.option(
    "--levels", type=int, default=4, metavar="N", help="2 for a hard read, 8 for three bits [4]."
)
@point_options("2.5")
@channel_options
@json_option
def command(design: "Design", as_json: bool, **options: Any) -> None:
    """Choose a quantiser's thresholds and levels, as for the reads of a flash memory.

    They keep the most information about the bits. Choose them where the decoder starts to fail.

    \b
    Example:
      refmodel thresholds --code wifi-1944-5/6 --levels 4 --ebn0 4
    """
    from refmodel.api.thresholds import thresholds

    print_report(thresholds(design, **options), as_json)
