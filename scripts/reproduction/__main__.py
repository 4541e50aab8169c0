"""Runs the jobs that are still to do, cheapest first, and reports on all that are done."""

import contextlib
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import click

import refmodel
from refmodel.studies.montecarlo.runners import open_runner
from reproduction import claims, report
from reproduction.choosing import Choosing
from reproduction.comparisons import Comparisons
from reproduction.cycles import Cycles
from reproduction.jobs import Job, OutOfTime, Results, Workshop
from reproduction.reweighting import Reweighting
from reproduction.section import Findings, Section
from reproduction.structure import Structure

SECTIONS: dict[str, Callable[[Path | None, bool], Section]] = {
    "cycles": Cycles,
    "structure": Structure,
    "overlapping": lambda *how: Comparisons("overlapping", claims.overlapping(), *how),
    "adaptive": lambda *how: Comparisons("adaptive", claims.adaptive(), *how),
    "choosing": Choosing,
    "reweighting": Reweighting,
}
_REPORT_SECONDS = 30  # between the reports of a run that may yet be killed


def _work(jobs: Sequence[Job], shop: Workshop, write: Callable[[], None]) -> None:
    written = time.monotonic()
    with contextlib.suppress(OutOfTime, KeyboardInterrupt):
        for job in jobs:
            if shop.results.get(job) is None:
                shop.check_time()
                click.echo(job.name, err=True)
                shop.results.add(job, job.run(shop))
            if time.monotonic() > written + _REPORT_SECONDS:
                write()
                written = time.monotonic()


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--data", type=Path, envvar="REFMODEL_DATA", help="The public data [REFMODEL_DATA].")
@click.option(
    "-o", "folder", type=Path, default="build/reproduce", help="For the results [build/reproduce]."
)
@click.option(
    "--minutes",
    type=click.FloatRange(0),
    default=45,
    help="Stop after so long; 0 only reports [45].",
)
@click.option("--workers", type=int, metavar="N", help="Threads to use [all].")
@click.option("--quick", is_flag=True, help="A trial run, at FER 0.1 and on few frames.")
@click.option("--page", type=Path, help="Renew the tables and pictures of this page too.")
def main(
    names: tuple[str, ...],
    data: Path | None,
    folder: Path,
    minutes: float,
    workers: int | None,
    quick: bool,
    page: Path | None,
) -> None:
    """Rerun some sections, or all, and write report.md among the results.

    Run it again to go on from where the time ran out, or from Ctrl-C or a kill.

    \b
    Example:
      scripts/reproduce overlapping --minutes 10
    """
    deadline = time.monotonic() + 60 * minutes
    if data is None:
        click.echo("note: without --data, the claims on MacKay's matrices are not run", err=True)
    try:
        if page:
            report.read_page(page)
        sections = [
            make(data, quick) for name, make in SECTIONS.items() if name in (names or SECTIONS)
        ]
        jobs = sorted((job for each in sections for job in each.jobs()), key=lambda job: job.cost)
        results, path = Results(folder), folder / ("quick/report.md" if quick else "report.md")

        def findings() -> Findings:
            return report.merged(section.findings(results) for section in sections)

        with open_runner(workers) as runner:
            shop = Workshop(runner, results, deadline)
            _work(jobs, shop, lambda: report.write_report(findings(), path, pictures=False))
        report.write_report(found := findings(), path, pictures=True)
        if page:
            report.update_page(found, page)
    except refmodel.InputError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2)
    done = sum(results.get(job) is not None for job in jobs)
    click.echo(f"{found.tables['verdicts']}\n{done} of {len(jobs)} jobs are done. Wrote {path}.")


if __name__ == "__main__":
    main(prog_name="scripts/reproduce")
