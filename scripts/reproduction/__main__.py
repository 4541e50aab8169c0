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
from reproduction.markdown import tables_in
from reproduction.reweighting import Reweighting
from reproduction.section import Findings, Section
from reproduction.structure import Structure

_GAINS = {"overlapping": claims.overlapping, "adaptive": claims.adaptive}
_OTHERS = {
    "cycles": Cycles,
    "structure": Structure,
    "choosing": Choosing,
    "reweighting": Reweighting,
}
SECTIONS = ("cycles", "structure", *_GAINS, "choosing", "reweighting")
_REPORT_SECONDS = 30  # between the reports of a run that may yet be killed


def _section(name: str, data: Path | None, quick: bool, effort: int) -> Section:
    if name in _GAINS:
        return Comparisons(name, _GAINS[name](), data, quick, effort)
    return _OTHERS[name](data, quick)


def _chosen(sections: Sequence[Section], texts: Sequence[str]) -> list[Job]:
    """The jobs whose names hold any of the texts, or all, cheapest first."""
    jobs = sorted((job for each in sections for job in each.jobs()), key=lambda job: job.cost)
    for text in texts:
        if not any(text in job.name for job in jobs):
            raise refmodel.InputError(f"--only: no job's name has {text!r}; --list gives them")
    return [job for job in jobs if any(text in job.name for text in texts or [""])]


def _printable(section: Section, results: Results) -> bool:
    """Gains are renewed one by one, and any other section once all of it has been run."""
    done = (results.get(job) is not None for job in section.jobs())
    return isinstance(section, Comparisons) or all(done)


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
@click.argument("names", nargs=-1, type=click.Choice(SECTIONS))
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
@click.option(
    "--only", multiple=True, metavar="TEXT", help="Run the jobs with this in their names."
)
@click.option("--list", "listing", is_flag=True, help="Name the jobs, and run none.")
@click.option(
    "--effort", type=click.IntRange(1), default=1, help="Count so many times a gain's errors [1]."
)
@click.option("--page", type=Path, help="Renew this page too, wherever the run went as deep.")
def main(
    names: tuple[str, ...],
    data: Path | None,
    folder: Path,
    minutes: float,
    workers: int | None,
    quick: bool,
    only: tuple[str, ...],
    listing: bool,
    effort: int,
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
        printed = tables_in(report.read_page(page)) if page else {}
        if page and (quick or data is None):
            raise refmodel.InputError(f"{page}: is renewed only with --data, and without --quick")
        sections = [_section(n, data, quick, effort) for n in SECTIONS if n in (names or SECTIONS)]
        jobs = _chosen(sections, only)
        if listing:
            click.echo("\n".join(job.name for job in jobs))
            return
        results = Results(folder, printed)
        path = folder / ("quick/report.md" if quick else "report.md")

        def findings() -> Findings:
            return report.merged(section.findings(results) for section in sections)

        with open_runner(workers) as runner:
            shop = Workshop(runner, results, deadline)
            _work(jobs, shop, lambda: report.write_report(findings(), path, pictures=False))
        report.write_report(found := findings(), path, pictures=True)
        if page:
            ready = (each.findings(results) for each in sections if _printable(each, results))
            report.update_page(report.merged(ready), page)
    except refmodel.InputError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2)
    done = sum(results.get(job) is not None for job in jobs)
    click.echo(f"{found.tables['verdicts']}\n{done} of {len(jobs)} jobs are done. Wrote {path}.")


if __name__ == "__main__":
    main(prog_name="scripts/reproduce")
