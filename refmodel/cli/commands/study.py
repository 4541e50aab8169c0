"""`refmodel study`."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_json, print_table, print_text
from refmodel.cli.running import check_output, running_options
from refmodel.errors import InputError, notice

if TYPE_CHECKING:
    from refmodel.design import Design
    from refmodel.studies.quantisation.results import Results
    from refmodel.studies.quantisation.study import Outcome, Study
    from refmodel.studies.quantisation.trials import Goal

_RANGES = {"target_fer": (1e-11, 0.5), "budget": (-3, 3), "precision": (0.001, 1)}
_LEAVE_RESULTS_ALONE = ("workers", "scheduler", "as_json")


@click.command("study")
@design_options
@click.option(
    "--sweep", metavar="KEY=A,B,...", multiple=True, help="Try each value; A:B:STEP is a range."
)
@click.option(
    "--target-fer", type=float, default=1e-3, metavar="RATE", help="Take losses here [1e-3]."
)
@click.option(
    "--count",
    type=click.Choice(["frame", "codeword"]),
    default="frame",
    help="The errors that the target counts [frame].",
)
@click.option("--budget", type=float, metavar="DB", help="Find the fewest bits within this loss.")
@click.option("--sum-product", is_flag=True, help="Also compare with float sum-product.")
@click.option(
    "--precision", type=float, default=0.02, metavar="DB", help="Half an interval's width [0.02]."
)
@click.option("--max-frames", default="1e9", metavar="N", help="At most N at one Eb/N0 [1e9].")
@running_options
@click.option("-o", "--output", metavar="DIR", help="Keep the report and the counts, and resume.")
@click.option("--plot", metavar="FILE", help="Draw a summary: .png, .svg or .pdf.")
@json_option
def command(design: "Design", as_json: bool, **options: Any) -> None:
    """Measure what quantisation costs, in dB and in memory bits.

    Each design is compared with its float model on the same noise. With --budget, the widths, the
    step and the rule's constant are searched, and the cheapest design is written to DIR/best.toml.

    \b
    Example:
      refmodel study --sweep format.message=4,5,6 --target-fer 1e-2 -o widths
      refmodel study design.toml --budget 0.1 -o cheapest
    """
    goal = _goal(options)
    _check_outputs(design, options)

    from refmodel.studies.quantisation.study import Study
    from refmodel.studies.quantisation.sweep import read_axes
    from refmodel.studies.report import figures, folder

    chosen = (options[name] for name in ("seed", "modulation", "sum_product", "budget"))
    study = Study(design, read_axes(options["sweep"]), *chosen)
    try:
        outcome = _run(study, goal, options)
    except KeyboardInterrupt:
        if options["output"]:
            notice(f"the counts so far are in {options['output']}; the same command goes on")
        raise
    if options["output"]:
        folder.save(Path(options["output"]), outcome, _command_line())
    if options["plot"]:
        figures.save_summary(options["plot"], outcome.results)
    if as_json:
        print_json(outcome.results)
    else:
        _print(outcome.results, options["output"])


def _goal(options: dict[str, Any]) -> "Goal":
    for name, (low, high) in _RANGES.items():
        if options[name] is not None and not low <= options[name] <= high:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} is {options[name]:g}, but must be from {low:g} to {high:g}")

    from refmodel.studies.montecarlo.arguments import whole_number
    from refmodel.studies.quantisation.curve import SCOUTING_ERRORS
    from refmodel.studies.quantisation.trials import Goal, whole_blocks

    frames, rate = whole_number("--max-frames", options["max_frames"], 1), options["target_fer"]
    if frames < (least := whole_blocks(SCOUTING_ERRORS / rate)):
        raise InputError(
            f"--max-frames is {frames:,}, but --target-fer {rate:g} needs at least {least:,}"
        )
    return Goal(rate, options["count"], options["precision"], frames)


def _check_outputs(design: "Design", options: dict[str, Any]) -> None:
    from refmodel.studies.report.folder import REPORT, WINNER
    from refmodel.support.pictures import picture_format

    if options["plot"]:
        picture_format(options["plot"])
        check_output(options["plot"], design)
    if folder := options["output"]:
        check_output(Path(folder, REPORT), design)
        if options["budget"] is not None:
            check_output(Path(folder, WINNER), design)


def _run(study: "Study", goal: "Goal", options: dict[str, Any]) -> "Outcome":
    from refmodel.studies.montecarlo.store import MemoryStore
    from refmodel.studies.quantisation.nearby import open_study_runner
    from refmodel.studies.quantisation.trials import Trials

    where = options["workers"], options["scheduler"]
    with open_study_runner(*where) as runner, _status() as show:
        store = study.open_store(options["output"]) if options["output"] else MemoryStore()
        trials = Trials(runner, store, goal, study.seed, study.modulation)
        return study.run(trials, show)


@contextmanager
def _status() -> Iterator[Callable[[str], object] | None]:
    """Yield a function that shows one line of progress, if there is a terminal to show it on."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.text import Text

    from refmodel.support.progress import allowing_progress

    with allowing_progress(False), Console(stderr=True).status("opening the counts") as status:
        yield lambda line: status.update(Text(line, no_wrap=True, overflow="ellipsis"))


def _command_line() -> str:
    """The command that gives these results, with every option that was typed."""
    context, words = click.get_current_context(), ["refmodel", "study"]
    for option in context.command.params:
        name = option.name or ""
        typed = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        if typed and name not in _LEAVE_RESULTS_ALONE:
            flag = [option.opts[0]] if isinstance(option, click.Option) else []
            for value in context.params[name] if option.multiple else [context.params[name]]:
                words += flag if value is True else [*flag, str(value)]
    return shlex.join(words)


def _print(results: "Results", output: str | None) -> None:
    from refmodel.studies.report import folder, prose
    from refmodel.studies.report.findings import findings

    print_text(prose.title(results))
    print_table(*prose.design_table(results))
    print_text(prose.design_legend(results))
    click.echo()
    print_table(*prose.saturation_table(results))
    click.echo()
    for line in findings(results):
        print_text(line)
    found = bool(results["search"] and results["search"]["winner"])
    if output:
        names = [folder.WINNER, folder.REPORT] if found else [folder.REPORT]
        click.echo(f"Wrote {' and '.join(prose.shown(str(Path(output, n))) for n in names)}.")
    else:
        click.echo(f"Add -o DIR for a report{' and the design file' * found}.")
