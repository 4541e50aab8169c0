"""`refmodel schedule --trade-offs`."""

from dataclasses import asdict
from typing import Any

import click

from refmodel.cli.output import print_table
from refmodel.design import Design
from refmodel.hardware.folding.report import heading, speed_report
from refmodel.hardware.trade_offs import trade_offs

_COLUMNS = {
    "check_units": ("check units", ","),
    "variable_units": ("variable units", ","),
    "period": ("period", ","),
    "frame_cycles": ("frame cycles", ","),
    "latency_us": ("latency, us", ",.3f"),
    "information_mbps": ("information Mb/s", ",.2f"),
}


def report(
    design: Design,
    check_units: list[int] | None,
    variable_units: list[int] | None,
    clock: float | None,
    plot: str | None,
) -> dict[str, Any]:
    """The report, after drawing the plot."""
    choices = trade_offs(design, check_units, variable_units)
    if plot:
        from refmodel.hardware.plot import plot_trade_offs

        plot_trade_offs(plot, design, choices)
    rows = [
        asdict(choice) | (speed_report(design, choice.frame_cycles, clock) if clock else {})
        for choice in choices
    ]
    return heading(design) | {"choices": rows}


def show(report: dict[str, Any]) -> None:
    """Print the report for people."""
    click.echo(f"{report['code']}, {report['schedule']}")
    shown = {key: form for key, form in _COLUMNS.items() if report["choices"][0].get(key)}
    rows = [
        [*(format(choice[key], form) for key, (_, form) in shown.items()), "*" * choice["unbeaten"]]
        for choice in report["choices"]
    ]
    print_table([*(label for label, _ in shown.values()), ""], rows)
    click.echo("* Nothing beats it: every other choice has more cycles, or more units of a kind.")
