"""`refmodel schedule`, for one design."""

from typing import Any

import click

from refmodel.cli.output import print_facts
from refmodel.design import Design
from refmodel.design.keys import ADAPTIVE
from refmodel.hardware import timing_for
from refmodel.hardware.folding.report import bank_report, speed_report
from refmodel.hardware.layer_order import reordered
from refmodel.hardware.report import slots_by_key, timing_report

_MOST_LAYERS_SHOWN = 200
_KINDS = {"check": "check", "gather": "check", "variable": "variable"}  # whose latency each has


def report(design: Design, banks: bool, clock: float | None, plot: str | None) -> dict[str, Any]:
    """The report, after drawing the plot."""
    timing = timing_for(design)
    result = timing_report(design, timing)
    if clock is not None:
        result |= speed_report(design, result["frame_cycles"], clock)
    if banks and timing.schedule:
        result |= bank_report(design, timing.schedule)
    if plot and timing.schedule:
        from refmodel.hardware.folding.plots.permutation import plot_schedule

        plot_schedule(plot, design, timing.schedule)
    elif plot:
        from refmodel.hardware.plot import plot_timing

        suggestion = result.get("suggestion")
        plot_timing(plot, timing, suggestion and reordered(design, suggestion["layer_order"]))
    return result | slots_by_key(timing)


def show(report: dict[str, Any]) -> None:
    """Print the report for people."""
    click.echo(f"{report['code']}, {report['schedule']}")
    print_facts(_periods(report) | _units(report) | _speed(report) | _memory(report))
    if report["schedule"] == "layered":
        _suggest(report)
    elif report["schedule"] in ADAPTIVE:
        click.echo(
            "The groups depend on the frame, so these figures are for the shortest iteration: "
            "one group of all columns.\n`refmodel measure` counts the groups on noisy frames."
        )
    elif report.get("at_floor"):
        click.echo("The period is at the floor: no order can beat it.")
    elif report.get("order") in ("greedy", "natural") and report["overlap"]:
        click.echo("To search for a shorter period: --set hardware.order=optimised")


def _periods(report: dict[str, Any]) -> dict[str, object]:
    period = f"{report['period']:,} cycles an iteration"
    if report["schedule"] == "layered":
        floor = f"{report['floor']:,}"
        return {"period": period, "stalls": f"{report['stalls']:,} of those", "floor": floor}
    if report["schedule"] != "flooding":
        return {"period": f"{period}; each phase waits for the one before"}
    return {
        "order": report["order"] + ("" if report["overlap"] else ", without overlap"),
        "period": f"{period}; the variable phase starts in cycle {report['variable_start']:,}",
        "unscheduled": f"{report['unscheduled']:,}, so the saving is {report['saving']:.1%}",
        "natural": f"{report['natural']:,}",
        "floor": f"{report['floor']:,}",
    }


def _units(report: dict[str, Any]) -> dict[str, object]:
    facts: dict[str, object] = {}
    for kind, latency in _KINDS.items():
        if (busy := report.get(f"{kind}_utilisation")) is not None:
            shares = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(busy), max(busy))))
            facts[f"{kind} units"] = (
                f"{len(busy):,} over {report[f'{kind}_slots']:,} slots, "
                f"latency {report[f'{latency}_latency']}, each {shares} busy"
            )
    return facts


def _speed(report: dict[str, Any]) -> dict[str, object]:
    frame = f"{report['frame_cycles']:,} cycles at the iteration limit of {report['iterations']:,}"
    if "clock_mhz" not in report:
        return {"frame": f"{frame} (--clock MHZ gives latency and throughput)"}
    return {
        "frame": frame,
        "latency": f"{report['latency_us']:,.3f} us at {report['clock_mhz']:g} MHz",
        "throughput": f"{report['information_mbps']:,.2f} Mb/s of information, "
        f"{report['coded_mbps']:,.2f} Mb/s coded",
    }


def _bits(bits: dict[str, int]) -> str:
    parts = ", ".join(f"{name} {count:,}" for name, count in bits.items())
    return f"{sum(bits.values()):,} bits: {parts}"


def _memory(report: dict[str, Any]) -> dict[str, object]:
    facts: dict[str, object] = {"state": _bits(report["memory_bits"])}
    if ports := report.get("read_ports"):
        facts["logical memories"] = _bits(report["logical_memory_bits"])
        facts["read ports"] = (
            f"up to {ports['c2v']} on a c2v memory, {ports['v2c']} on a v2c memory"
        )
    if "banks" in report:
        facts["banks"] = (
            f"{report['bank_count']:,} for c2v and as many for v2c, each with one read port, "
            f"one write port and up to {max(report['bank_depths']):,} words"
        )
        facts["in banks"] = _bits(report["bank_bits"])
    return facts


def _suggest(report: dict[str, Any]) -> None:
    if not (better := report["suggestion"]):
        if report["period"] == report["floor"]:
            click.echo("The period is at the floor: no layer order can beat it.")
        elif report["stalls"]:
            click.echo("No layer order with fewer stalls was found.")
        return
    units = better["check_units"]
    resized = f", on {units:,} check units" if units != report["check_units"] else ""
    click.echo(
        f"Another layer order gives {better['period']:,} cycles, with {better['stalls']:,} stalls"
        f"{resized}. It changes the decoder's results, so it is not applied."
    )
    if len(better["layer_order"]) > _MOST_LAYERS_SHOWN:
        click.echo("It is long: --json and -o give it as suggestion.layer_order.")
    else:
        click.echo(
            f"To use it, put under [decoder]:\n  layer_order = {list(better['layer_order'])}"
        )
