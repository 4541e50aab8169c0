"""`refmodel floor`."""

from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.channel import point_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_report
from refmodel.cli.running import protect_inputs, resumable, running_options

if TYPE_CHECKING:
    from refmodel.design import Design


@click.command("floor")
@design_options
@point_options("required", several=True)
@click.option(
    "--precision",
    type=float,
    default=0.1,
    metavar="P",
    help="End a point once half its interval is this share of it [0.1].",
)
@click.option("--max-frames", metavar="N", help="End a point by N frames [a minute or two in all].")
@click.option("--sets", type=int, default=12, metavar="N", help="List the N worst sets [12].")
@running_options
@click.option("-o", "--output", metavar="DIR", help="Save results as they come, and resume them.")
@click.option("--plot", metavar="FILE", help="Draw the rates and the sets: .png, .svg or .pdf.")
@click.option("--vectors", metavar="FILE.h5", help="Save frames that trigger each set, for RTL.")
@click.option("--trace", default="io", metavar="LEVEL", help="What those vectors hold [io].")
@json_option
def command(design: "Design", as_json: bool, **options: Any) -> None:
    """Estimate error rates too low to count, and find the sets that cause them.

    The results depend on the seed, never on the workers. With -o, the same command goes on from
    where it was stopped.

    \b
    Example:
      refmodel floor design.toml --ebn0 4:6:1 --plot floor.png
      refmodel floor design.toml --ebn0 5 --vectors triggers.h5 --trace writes
    """
    from refmodel.api.floor import floor

    protect_inputs(design, options["plot"], options["vectors"])
    with resumable(options["output"]):
        print_report(floor(design, **options), as_json)
