"""`refmodel check`."""

import dataclasses

import click

from refmodel.cli.options import json_option, protect_design
from refmodel.cli.output import print_json
from refmodel.errors import InputError, printable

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
    from refmodel.design import load_design
    from refmodel.files import refuse_overwriting
    from refmodel.vectors.check.intended import Intended
    from refmodel.vectors.check.junit import write_junit
    from refmodel.vectors.check.suite import SUFFIXES, Verdict, check_paths

    def report(verdicts: list[Verdict]) -> None:
        if junit is not None:
            write_junit(junit, verdicts)

    if junit is not None:
        refuse_overwriting(junit, *paths, design)
        if junit.lower().endswith(SUFFIXES):  # as `--junit *.h5` would give
            raise InputError(f"{junit}: --junit names the XML file to write, not a vector file")
    try:
        if not paths:
            raise InputError("name a vector file, or a folder of them")
        intended = None if design is None else Intended(design, load_design(design))
    except InputError as error:
        report([Verdict(design or "check", "error", str(error))])
        raise
    if intended and junit is not None:
        protect_design(junit, intended.given, design)
    # If this run is killed, an earlier run's report must not stand for it.
    report([Verdict("check", "error", "the run did not finish")])
    verdicts = []
    for verdict in check_paths(paths, intended):
        verdicts.append(verdict)
        if verdict.status == "error":
            click.echo(f"error: {printable(verdict.message)}", err=True)
        elif not as_json:
            label, colour = _LABELS[verdict.status]
            click.echo(f"{click.style(label, fg=colour)}  {printable(verdict.message)}")
    report(verdicts)
    statuses = [verdict.status for verdict in verdicts]
    passed = statuses.count("passed")
    failed = len(verdicts) - passed
    if as_json:
        files = [dataclasses.asdict(verdict) for verdict in verdicts]
        print_json({"passed": passed, "failed": failed, "files": files})
    else:
        click.echo(f"{passed} passed, {failed} failed")
    if failed:
        raise click.exceptions.Exit(2 if "error" in statuses else 1)
