"""A schedule's report, in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from refmodel.api.result import Part
from refmodel.design.keys import ADAPTIVE

Fields: TypeAlias = Mapping[str, Any]

_MAX_LAYERS_SHOWN = 200
_KINDS = {"check": "check", "gather": "check", "variable": "variable"}  # whose latency each has
_CHOICES = {
    "check_units": ("check units", ","),
    "variable_units": ("variable units", ","),
    "period": ("period", ","),
    "frame_cycles": ("frame cycles", ","),
    "latency_us": ("latency, us", ",.3f"),
    "information_mbps": ("information Mb/s", ",.2f"),
}
_MODES = {"period": ("period", ","), "iterations": ("iterations", ",")} | _CHOICES
_MEANS = {"iterations": ("iterations", ".2f"), **_CHOICES, "frame_cycles": ("frame cycles", ",.1f")}


def title(report: Fields) -> str:
    """The code or the modes, the schedule, and any architecture but the default."""
    architecture = report["architecture"]
    named = "" if architecture == "row-parallel" else f", {architecture}"
    codes = f"{len(report['modes']):,} modes" if "modes" in report else report["code"]
    return f"{codes}, {report['schedule']}{named}"


def several(report: Fields) -> Iterator[Part]:
    """The table of `--trade-offs`."""
    shown = {key: form for key, form in _CHOICES.items() if report["choices"][0].get(key)}
    rows = [
        [*(format(choice[key], form) for key, (_, form) in shown.items()), "*" * choice["unbeaten"]]
        for choice in report["choices"]
    ]
    yield [*(label for label, _ in shown.values()), ""], rows
    yield "* Nothing here beats it: every other choice has more cycles, or more units of a kind."


def modes(report: Fields) -> Iterator[Part]:
    """The report of a design with modes."""
    lines = report["modes"]
    yield "At the iteration limit" + _clock(lines[0])
    yield _by_mode(lines, lines, _MODES)
    if early := lines[0].get("early_stop"):
        yield f"At {early['ebn0']:g} dB, on average over {early['frames']:,} frames of each mode:"
        yield _by_mode(lines, [line["early_stop"] for line in lines], _MEANS)
    yield "One core for all, with each memory sized for the largest, and every mode in its ROMs:"
    yield _memory(report)
    yield from _bill(report["bill"])
    yield "--mode N gives one mode's report in full."


def _clock(speed: Fields) -> str:
    if "clock_mhz" in speed:
        return f", and {speed['clock_mhz']:g} MHz:"
    return " (--clock MHZ gives latency and throughput):"


def _by_mode(
    lines: Sequence[Fields], figures: Sequence[Fields], columns: Mapping[str, tuple[str, str]]
) -> Part:
    shown = {key: form for key, form in columns.items() if key in figures[0]}
    rows = [
        [str(line["mode"]), line["code"], *(format(own[key], shown[key][1]) for key in shown)]
        for line, own in zip(lines, figures, strict=True)
    ]
    return ["mode", "code", *(label for label, _ in shown.values())], rows


def one(report: Fields) -> Iterator[Part]:
    """The report of one design."""
    yield _periods(report) | _units(report) | _speed(report) | _memory(report)
    yield from _bill(report["bill"])
    if report["architecture"] == "block-serial":
        yield from _timetable_advice(report)
    elif report["schedule"] == "layered":
        yield from _layer_advice(report)
    elif report["schedule"] in ADAPTIVE:
        yield (
            "The groups depend on the frame, so these figures are for the shortest iteration: "
            "one group of all columns. `refmodel measure` counts the groups on noisy frames."
        )
    elif "order" in report and report["at_floor"]:
        yield "The period is at the lower bound: on these units, no order can beat it."
    elif report.get("order") in ("greedy", "natural") and report["overlap"]:
        yield "To search for a shorter period: --set hardware.order=optimised"


def _periods(report: Fields) -> dict[str, str]:
    facts, period = {}, f"{report['period']:,} cycles an iteration"
    if "order" in report:
        facts["order"] = report["order"] + ("" if report["overlap"] else ", without overlap")
    elif "timetable" in report:
        blocks = f"{report['block_count']:,} blocks, {report['blocks_a_cycle']} a cycle"
        facts["timetable"] = f"{report['timetable']}, of {blocks}"
    elif report["architecture"] == "fully-parallel":
        return {"period": "1 cycle an iteration"}
    elif report["schedule"] != "layered":
        return {"period": f"{period}; each phase waits for the one before"}
    if report["schedule"] == "layered":
        facts |= {"period": period, "stalls": f"{report['stalls']:,} of those"}
        if not report["stall"]:
            facts["stale reads"] = f"{report['stale_reads']:,} an iteration"
    else:
        start = f"the variable phase starts in cycle {report['variable_start']:,}"
        facts["period"] = f"{period}; {start}"
    if "saving" in report:
        saving = f"so the saving is {report['saving']:.1%}"
        facts["unscheduled"] = f"{_cycles(report['unscheduled'])}, {saving}"
    if "natural" in report:
        facts["natural order"] = _cycles(report["natural"])
    gap = f", so the gap is {report['gap']:,}" if report["gap"] else ""
    return facts | {"lower bound": _cycles(report["floor"]) + gap}


def _cycles(count: int) -> str:
    return "1 cycle" if count == 1 else f"{count:,} cycles"


def _units(report: Fields) -> dict[str, str]:
    facts = {}
    for kind, latency in _KINDS.items():
        if (busy := report.get(f"{kind}_utilisation")) is not None:
            shares = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(busy), max(busy))))
            slots = f" over {report[f'{kind}_slots']:,} slots" if f"{kind}_slots" in report else ""
            bypass = f", bypass {report['bypass']}" if report.get("bypass") else ""
            facts[f"{kind} units"] = (
                f"{len(busy):,}{slots}, latency {report[f'{latency}_latency']}{bypass}, "
                f"each {shares} busy"
            )
    return facts


def _speed(report: Fields) -> dict[str, str]:
    frame = f"{report['frame_cycles']:,} cycles at the iteration limit of {report['iterations']:,}"
    hint = "" if "clock_mhz" in report else " (--clock MHZ gives latency and throughput)"
    facts = {"frame": frame + hint}
    if report["load_cycles"]:
        facts["bus"] = (
            f"{report['load_cycles']:,} cycles to load and {report['unload_cycles']:,} to unload; "
            f"a frame every {report['interval_cycles']:,}"
        )
    facts |= _at_clock(report, "")
    if early := report.get("early_stop"):
        facts[f"at {early['ebn0']:g} dB"] = (
            f"{early['iterations']:.2f} iterations and {early['frame_cycles']:,.1f} cycles, "
            f"on average over {early['frames']:,} frames"
        )
        facts |= _at_clock(early, "mean ")
    return facts


def _at_clock(speed: Fields, prefix: str) -> dict[str, str]:
    if "clock_mhz" not in speed:
        return {}
    return {
        f"{prefix}latency": f"{speed['latency_us']:,.3f} us at {speed['clock_mhz']:g} MHz",
        f"{prefix}throughput": f"{speed['information_mbps']:,.2f} Mb/s of information, "
        f"{speed['coded_mbps']:,.2f} Mb/s coded",
    }


def _bits(bits: Mapping[str, int]) -> str:
    parts = ", ".join(f"{name} {count:,}" for name, count in bits.items())
    return f"{sum(bits.values()):,} bits: {parts}"


def _memory(report: Fields) -> dict[str, str]:
    facts = {"state": _bits(report["memory_bits"])}
    if report["bill"]["check_word"]:
        facts["compressed"] = _bits(report["bill"]["stored"])
    if "banks" in report:
        facts["banks"] = (
            f"{report['bank_count']:,} for c2v and as many for v2c, each with one read port, "
            f"one write port and up to {max(report['bank_depths']):,} words"
        )
        facts["in banks"] = _bits(report["bank_bits"])
    return facts


def _bill(bill: Fields) -> Iterator[Part]:
    rows = [
        [
            f"{kind}: {each['name']}",
            *(f"{each[key]:,}" for key in ("copies", "width", "depth")),
            f"{each['read_ports']}R" + f" {each['write_ports']}W" * (each["write_ports"] > 0),
            f"{each['bits']:,}",
        ]
        for kind in ("RAM", "buffer", "ROM")
        for each in bill[f"{kind.lower()}s"]
    ]
    rows.append(["in all", "", "", "", "", f"{bill['total_bits']:,}"])
    yield ["bill", "copies", "width", "depth", "ports", "bits"], rows
    if shifters := bill["shifters"]:
        each = (f"{s['copies']} {s['name']}, of {s['lanes']} x {s['width']} bits" for s in shifters)
        yield f"Shifters: {'; '.join(each)}. In all {bill['shifter_muxes']:,} multiplexers."


def _timetable_advice(report: Fields) -> Iterator[str]:
    if report["at_floor"]:
        ports = report["blocks_a_cycle"]
        blocks = "one block" if ports == 1 else f"{ports} blocks"
        yield f"The period is at the lower bound: at {blocks} a cycle, no timetable can beat it."
    stale = report.get("stale_reads")
    if report["timetable"] == "natural" and (stale or report["gap"]):
        aim = "fewer stale reads" if stale else "a shorter period"
        yield f"To search for {aim}: --set hardware.timetable=optimised"
    elif report["timetable"] == "optimised" and report["gap"]:
        yield "That is the best that the search found. Some codes cannot reach the lower bound."


def _layer_advice(report: Fields) -> Iterator[str]:
    if better := report["suggestion"]:
        units = better["check_units"]
        resized = f", on {units:,} check units" if units != report["check_units"] else ""
        yield (
            f"Another layer order gives {better['period']:,} cycles, with {better['stalls']:,} "
            f"stalls{resized}. It changes the decoder's results, so it is not applied."
        )
        if len(better["layer_order"]) > _MAX_LAYERS_SHOWN:
            yield "It is long: --json and -o give it as suggestion.layer_order."
        else:
            yield "To use it, put under [decoder]:"
            yield f"  layer_order = {list(better['layer_order'])}"
    elif report["stalls"]:
        if report["at_floor"]:
            yield "The period is at the lower bound for units that take a whole row and stall."
        else:
            yield "No layer order with fewer stalls was found."
        yield "Other hardware may do better: see hardware.bypass, stall and architecture."
