"""`refmodel check`."""

from typing import TYPE_CHECKING

import click

from refmodel.cli.options import json_option
from refmodel.cli.output import print_json
from refmodel.errors import printable

if TYPE_CHECKING:
    from refmodel.vectors.check.suite import Verdict

_LABELS = {"passed": ("ok      ", "green"), "mismatch": ("MISMATCH", "red")}


@click.command("check")
@click.argument("paths", metavar="FILE|DIR...", nargs=-1)
@click.option("--design", metavar="DESIGN.toml", help="Also fail a file made from another design.")
@click.option("--junit", metavar="FILE", help="Also write the results as JUnit XML.")
@json_option
def command(paths: tuple[str, ...], design: str | None, junit: str | None, as_json: bool) -> None:
    """Verify vector files' digests, and replay each from its own contents.

    A folder stands for the .h5 and .hdf5 files in and below it. Exit status is 2 if any file
    cannot be read, and otherwise 1 if any replay differs, or any stored design is not --design.

    \b
    Example:
      refmodel check vectors/ --junit report.xml
      refmodel check golden.h5 --design design.toml
    """
    from refmodel.api.check import checked

    def tell(verdict: "Verdict") -> None:
        if verdict.status == "error":
            click.echo(f"error: {printable(verdict.message)}", err=True)
        elif not as_json:
            label, colour = _LABELS[verdict.status]
            click.echo(f"{click.style(label, fg=colour)}  {printable(verdict.message)}")

    result = checked(paths, design, junit, tell)
    if as_json:
        print_json(result)
    else:
        click.echo(f"{result.passed} passed, {result.failed} failed")
    if result.failed:
        raise click.exceptions.Exit(1 + any(file.status == "error" for file in result.files))
