"""`refmodel measure`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.counts import Counts
from refmodel.cli.frames import FrameOptions, frame_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_facts, print_json, print_table
from refmodel.errors import InputError, notice

if TYPE_CHECKING:
    from refmodel.design import Design

_LABELS = {"c2v_updates": "c2v updates", "v2c_updates": "v2c updates", "phi": "phi look-ups"}


@click.command("measure")
@design_options
@click.option(
    "--random-groups",
    type=Counts(),
    help="Also give the average check number of random groups of so many rows.",
)
@click.option("--float", "floating", is_flag=True, help="Decode with the float model.")
@frame_options
@json_option
def command(
    design: "Design",
    random_groups: list[int] | None,
    floating: bool,
    frames: FrameOptions,
    as_json: bool,
) -> None:
    """Count a schedule's operations, and give its average check number.

    For the adaptive schedules it decodes frames, to count the work of choosing the groups.

    \b
    Example:
      refmodel measure --set decoder.schedule=overlapping --random-groups 12,13
      refmodel measure --set decoder.schedule=adaptive-2 --set decoder.threshold=4 --frames 100
    """
    from refmodel.schedules import measures
    from refmodel.schedules.steps import is_adaptive

    matrix, groups = design.code.matrix, measures.row_groups(design)
    if random_groups and random_groups[-1] > matrix.rows:
        raise InputError(
            f"--random-groups is {random_groups[-1]}, but the matrix has {matrix.rows} rows"
        )
    report: dict[str, Any] = {
        "code": design.code.name,
        "schedule": design.decoder.schedule,
        "rule": design.datapath.rule or design.datapath.file,
        "average_check_number": groups and measures.average_check_number(matrix, groups),
        "random_groups": [
            {"rows": size, "average_check_number": measures.random_check_number(matrix, size)}
            for size in random_groups or ()
        ],
        "operations": measures.operations(design),
    }
    if is_adaptive(design):
        from refmodel.studies.operations import grouping_operations

        iterations = grouping_operations(design, frames.open(design), floating)
        report["grouping"] = [asdict(iteration) for iteration in iterations]
    elif frames.given or floating:
        notice(
            f"no frames are decoded: the {report['schedule']} schedule's work is always the same"
        )
    (print_json if as_json else _print)(report)


def _print(report: dict[str, Any]) -> None:
    click.echo(f"{report['code']}, {report['schedule']} with {report['rule']}, in each iteration:")
    counts = report["operations"].items()
    print_facts({_LABELS.get(name, name): f"{count:,}" for name, count in counts if count})
    numbers = {report["schedule"]: report["average_check_number"]} | {
        f"random groups of {each['rows']}": each["average_check_number"]
        for each in report["random_groups"]
    }
    if shown := {label: f"{number:.4f}" for label, number in numbers.items() if number}:
        click.echo("Average check number:")
        print_facts(shown)
    if "grouping" in report:
        click.echo("Choosing the groups adds, on average over the frames that ran the iteration:")
        rows = [
            [
                f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"
                for value in row.values()
            ]
            for row in report["grouping"]
        ]
        print_table(list(report["grouping"][0]), rows)
