"""`refmodel study`."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.options import code_option, given_design, json_option, set_option
from refmodel.cli.output import print_report
from refmodel.cli.running import protect_inputs, resumable, running_options
from refmodel.errors import InputError, printable

if TYPE_CHECKING:
    from refmodel.design import Design

_LEAVE_RESULTS_ALONE = ("workers", "scheduler", "as_json")


@click.command("study")
@click.argument("design_file", metavar="[DESIGN.toml]", required=False)
@code_option
@set_option
@click.option(
    "--sweep", metavar="KEY=A,B,...", multiple=True, help="Try each value; A:B:STEP is a range."
)
@click.option(
    "--target-fer", type=float, default=1e-3, metavar="RATE", help="Take gaps here [1e-3]."
)
@click.option(
    "--count",
    type=click.Choice(["frame", "codeword"]),
    default="frame",
    help="The errors that the target counts [frame].",
)
@click.option("--budget", type=float, metavar="DB", help="Find the fewest bits within this gap.")
@click.option(
    "--rank-by",
    default="memory_bits",
    metavar="NAME",
    help="The item of the bill that counts as cost [memory_bits].",
)
@click.option("--max-floor", type=float, metavar="RATE", help="Hold designs to this error floor.")
@click.option(
    "--floor-ebn0", type=float, metavar="DB", help="At this Eb/N0 [the reference's, plus 3]."
)
@click.option("--sum-product", is_flag=True, help="Take the budget from float sum-product.")
@click.option(
    "--precision", type=float, default=0.02, metavar="DB", help="Half an interval's width [0.02]."
)
@click.option("--max-frames", default="1e9", metavar="N", help="At most N at one Eb/N0 [1e9].")
@click.option("--erasure", type=float, metavar="P", help="Erase this share of the bits as well.")
@running_options
@click.option("-o", "--output", metavar="DIR", help="Keep the report and the counts, and resume.")
@click.option("--plot", metavar="FILE", help="Draw a summary: .png, .svg or .pdf.")
@json_option
def command(
    design_file: str | None, code: str | None, settings: list[str], as_json: bool, **options: Any
) -> None:
    """Measure the Eb/N0 that designs need, and what they cost.

    Each is compared with float sum-product on the same noise. With --budget, the widths, the step
    and the constants are searched, and the cheapest design is written to DIR/best.toml.

    \b
    Example:
      refmodel study --sweep format.message=4,5,6 --target-fer 1e-2 -o widths
      refmodel study design.toml --budget 0.1 -o cheapest
    """
    from refmodel.api.study import study
    from refmodel.studies.report.folder import REPORT, WINNER

    design = _design(design_file, code, settings, options["sweep"])
    output, names = options["output"], [REPORT] if options["budget"] is None else [WINNER, REPORT]
    protect_inputs(
        design, output, options["plot"], *(output and Path(output, name) for name in names)
    )
    with resumable(output), _status() as progress:
        found = study(design, **options, progress=progress, command=_command_line())
    print_report(found, as_json)
    if as_json:
        return
    if output:
        written = (str(Path(output, name)) for name in (names if found.best else [REPORT]))
        click.echo(f"Wrote {printable(' and '.join(written))}.")
    else:
        click.echo(f"Add -o DIR for a report{' and the design file' * bool(found.best)}.")


def _design(path: str | None, code: str | None, settings: list[str], sweep: list[str]) -> "Design":
    """Where the design is incomplete without a key that is swept, it takes the first value."""
    from refmodel.studies.quantisation.sweep import read_axes
    from refmodel.studies.report.prose import shown

    try:
        return given_design(path, code, settings)
    except InputError:
        firsts = [f"{key}={shown(values[0])}" for key, values in read_axes(sweep).items()]
        return given_design(path, code, [*firsts, *settings])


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
            given = context.params[name]
            for value in given if isinstance(given, tuple) else [given]:
                words += flag if value is True else [*flag, str(value)]
    return shlex.join(words)
