"""`refmodel compare`."""

import dataclasses
from typing import Any

import click

from refmodel.cli.options import chosen_frames_option, json_option
from refmodel.cli.output import print_json


@click.command("compare")
@click.argument("golden")
@click.argument("other")
@click.option("--diagnose", is_flag=True, help="Find the settings that reproduce OTHER.")
@click.option("--strict", is_flag=True, help="Unused lanes, spare places and unwritten c2v too.")
@click.option(
    "--by",
    type=click.Choice(["cycle", "order", "layer", "iteration", "outputs"]),
    default="cycle",
    show_default=True,
    help="How closely the hardware's timing must follow the model's.",
)
@click.option("--signals", metavar="MAP.toml", help="The signal map of a VCD or FST.")
@chosen_frames_option
@click.option(
    "--memory",
    "memories",
    type=click.Choice(["c2v", "v2c", "posterior", "state", "variable_state"]),
    multiple=True,
    help="Only this memory. May be repeated.",
)
@click.option(
    "--cycle-offset", type=int, default=0, metavar="N", help="OTHER's number for cycle 0."
)
@click.option("--negate", is_flag=True, help="In OTHER, a positive value means bit 1.")
@click.option(
    "--ignore-stop", is_flag=True, help="Run each frame for as many iterations as OTHER did."
)
@click.option(
    "--bits",
    type=click.Choice(["frame", "information"]),
    help="What a dump of decoded bits holds, if it could be either.",
)
@json_option
def command(
    golden: str,
    other: str,
    frames: tuple[str, ...],
    memories: tuple[str, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Find the first place where hardware differs from golden vectors, and why.

    OTHER is a write log, a dump of decoded bits, an HDF5 file with any of a vector file's
    datasets, or a VCD or FST. Exit status is 0 for a match and 1 for a mismatch.

    \b
    Example:
      refmodel compare golden.h5 rtl.log --diagnose
      refmodel compare golden.h5 rtl.fst --signals map.toml --by order
    """
    from refmodel.api.compare import compare
    from refmodel.comparison.outcome import has_cause
    from refmodel.support.ranges import Ranges

    chosen = Ranges.parse("--frames", ",".join(frames)) if frames else None
    outcome = compare(golden, other, frames=chosen, memories=memories or None, **options)
    if as_json:
        print_json(dataclasses.asdict(outcome))
    else:
        verdict, _, rest = str(outcome).partition("\n")
        click.secho(verdict, fg="green" if outcome.match else "red", bold=True)
        click.echo(rest)
        if not (outcome.match or outcome.diagnosed or has_cause(outcome)):
            click.echo("\nAdd --diagnose to look for a setting that explains it.")
    if not outcome.match:
        raise click.exceptions.Exit(1)
