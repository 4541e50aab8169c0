"""The views of `refmodel show` as text."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import click

from refmodel.cli.output import print_facts, print_table
from refmodel.cli.summary import describe_design, describe_frames, describe_periods
from refmodel.design import Design
from refmodel.design.design import modes_of
from refmodel.errors import printable
from refmodel.hardware import Timing
from refmodel.schedules.steps import is_adaptive
from refmodel.vectors.show.cycle import Words, at_home
from refmodel.vectors.show.history import History
from refmodel.vectors.show.overview import Overview, Progress

_LOADED = "-"


def _print_records(records: Sequence[Mapping[str, object]]) -> None:
    click.echo()
    print_table([key.replace("_", " ") for key in records[0]], [[*r.values()] for r in records])


def print_overview(view: Overview, design: Design, periods: Sequence[int]) -> None:
    """The design, the first frames and the datasets."""
    print_facts(
        {
            **describe_design(design),
            "period": describe_periods(periods, is_adaptive(modes_of(design)[0])),
            "frames": describe_frames(view.frames, view.converged, view.iterations),
            "trace": f"{view.trace}, {view.cycles:,} cycles",
            "digest": f"{view.digest} (verified)",
        }
    )
    if view.first_frames:
        _print_records(
            [{**row, "converged": "yes" if row["converged"] else "no"} for row in view.first_frames]
        )
    if (more := view.frames - len(view.first_frames)) > 0:
        click.echo(f"  and {more:,} more: --frame shows any one")
    click.echo()
    shown = [d for d in view.datasets if not re.match(r"/modes/(?!0/)", d.path)]
    print_facts({each.path: f"{each.type:<10} {list(each.shape)}" for each in shown})
    if design.modes[1:]:
        click.echo("  and likewise for each other mode")


def print_progress(view: Progress) -> None:
    """A line for each iteration."""
    ending = "converged" if view.converged else "did not converge"
    count = f"{view.iterations} iteration{'s' * (view.iterations != 1)}"
    click.echo(f"  {ending} in {count} and {view.cycles:,} cycles")
    _print_records([{**view.steps[0], "iteration": _LOADED}, *view.steps[1:]])


def print_words(words: Words, marked: bool = False) -> None:
    """A line for each word. A dot is an unused lane, or a spare place."""
    lanes = words.values.shape[1]
    header = ["unit", "address", words.node]
    header += [f"lane {k}" for k in range(lanes)] if lanes > 1 else ["value"]
    fields = words.units, words.addresses, words.nodes, words.values, words.used, words.written
    rows = [
        [unit, address, "." if node < 0 else node]
        + [value if live else "." for value, live in zip(values, used, strict=True)]
        + ["*" if written and marked else ""]
        for unit, address, node, values, used, written in zip(
            *(field.tolist() for field in fields), strict=True
        )
    ]
    print_table([*header, ""], rows)
    if marked and words.written.any():
        click.echo(f"  * written in this cycle, by iteration {words.iteration}")


def print_writes(panels: Sequence[Words], reads: Sequence[Words], timing: Timing) -> None:
    """A table for each memory that is written, and for each read that is traced."""
    for words in panels:
        click.echo(f"\n{words.memory}, iteration {words.iteration}")
        print_words(words)
        if not at_home(words, timing):
            turned = timing.design.hardware.rotated and timing.design.hardware.blocks == 1
            cause = "The word is rotated" if turned else "The address is the slot"
            click.echo(f"  {cause}: --memory {words.memory} has the stored places.")
    if not panels:
        click.echo("  nothing is written")
    for words in reads:
        click.echo(f"\n{words.memory}, as iteration {words.iteration} reads it in this cycle")
        print_words(words)


def print_history(view: History) -> None:
    """Where each value lives, then a line for each cycle that writes any of them."""
    names = [
        each.memory + (f"[{each.row}]" if each.row is not None else "") for each in view.signals
    ]
    print_table(
        ["value", "row", "edge", "unit", "address", "lane"],
        [
            [name, *("." if x is None else x for x in (each.row, each.edge))]
            + [each.home.get(key, ".") for key in ("unit", "address", "lane")]
            for name, each in zip(names, view.signals, strict=True)
        ],
    )
    lines: dict[tuple[int, int], list[object]] = defaultdict(lambda: [""] * len(names))
    for index, signal in enumerate(view.signals):
        for write in signal.writes:
            lines[write["cycle"], write["iteration"]][index] = write["value"]
    loaded = [_LOADED, _LOADED, *(each.loaded for each in view.signals)]
    click.echo()
    print_table(
        ["cycle", "iteration", *names], [loaded, *([*when, *lines[when]] for when in sorted(lines))]
    )


def print_workings(writes: Sequence[Mapping[str, Any]]) -> None:
    """Each write, and how its value comes about."""
    for write in writes:
        names = ("row", "column", "cycle", "iteration")
        place = ", ".join(f"{name} {write[name]}" for name in names if write[name] is not None)
        click.echo(f"\n{write['memory']} = {write['value']} at {place}")
        click.echo("\n".join(f"  {printable(line)}" for line in write["working"]))
