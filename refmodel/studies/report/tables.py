"""A study's tables, which the terminal, a notebook and the page share."""

import functools
import tomllib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from refmodel.studies.names import short_name
from refmodel.studies.quantisation.results import Results
from refmodel.studies.report.prose import (
    REMEDIES,
    codes,
    cost_name,
    label,
    loss,
    needed,
    rate,
    reference_name,
    reference_text,
    share,
    spelt_out,
    target,
    undecided,
    yardsticks,
)


class Table(NamedTuple):
    """Cells, as plain text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def _marked(results: Results, design: Results) -> str:
    best = design["best_trade_off"] and len(results["designs"]) > 1
    doubt = undecided(results["search"], design, "gap_db")
    marks = " *" * best + " ?" * doubt + " (winner)" * design["winner"]
    return f"{label(design['settings'])}{marks}"


def _held(design: Results) -> str:
    held = design["floor_limit"]
    return f"{held['rate']:.1e} at {held['ebn0']:g} dB{'' if held['met'] else ', too high'}"


def design_table(results: Results) -> Table:
    """The Eb/N0 needed and the gap, and then cost, speed and floor."""
    designs = results["designs"]
    columns: dict[str, Callable[[Results], str]] = {
        "design": lambda each: _marked(results, each),
        "Eb/N0, dB": needed,
        f"gap to {reference_name(results)}, dB": lambda each: loss(each, "gap_db"),
    }
    for scale in {"crossover", "erasure"} & set(designs[0]):
        columns[scale] = functools.partial(_probability, scale)
    if any(each["modes"] for each in designs):
        columns["on the worst code"] = _worst_code
    columns[cost_name(results)] = lambda each: f"{each['cost']:,}"
    columns["memory bits"] = lambda each: f"{each['memory_bits']:,}"
    columns["bits/cycle"] = lambda each: f"{each['bits_per_cycle']:.2f}"
    columns["floor"] = lambda each: rate(each["floor"]) if each["floor"] else "-"
    if results["max_floor"]:
        columns["estimated rate"] = _held
    if any(
        each.get("reference", each["gap_reference"]) != each["gap_reference"] for each in designs
    ):
        columns["vs own sum-product, dB"] = lambda each: loss(each, "reference_loss_db")
    if any(each["float_model"] != each["gap_reference"] for each in designs):
        columns["vs own float, dB"] = lambda each: (
            f"{each['loss_db']:+.3f}" if each["loss_db_interval"] else "-"
        )
    return Table([*columns], [[cell(each) for cell in columns.values()] for each in designs])


def _probability(scale: str, design: Results) -> str:
    return "-" if design[scale] is None else f"{design[scale]:.3g}"


def _worst_code(design: Results) -> str:
    return short_name(design["modes"][design["worst_mode"]]["code"]) if design["modes"] else "-"


def design_legend(results: Results) -> str:
    """How to read `design_table`."""
    designs, search = results["designs"], results["search"]
    parts = [reference_text(results), "Gaps have 95% intervals."]
    if len(designs) > 1 and any(each["best_trade_off"] for each in designs):
        among = "" if len(yardsticks(results)) == 1 else " among the designs for the same codes"
        parts += [f"* marks a best trade-off{among}."]
    if any(undecided(search, each, "gap_db") for each in designs):
        parts += ["? marks an estimate within the budget whose interval crosses it."]
    return " ".join([*parts, "A floor is a codeword error rate."])


def mode_table(results: Results) -> Table:
    """Each code of a family, under every design, or in a search the winner and the given one."""
    designs = [each for each in results["designs"] if each["modes"]]
    if results["search"]:
        designs = [each for each in designs if each["winner"] or not each["settings"]]
    rows = [
        [
            label(each["settings"]),
            str(place),
            short_name(mode["code"]),
            needed(mode),
            loss(mode, "gap_db"),
        ]
        for each in designs
        for place, mode in enumerate(each["modes"])
    ]
    return Table(["design", "mode", "code", "Eb/N0, dB", "gap, dB"], rows)


def setup_table(results: Results) -> Table:
    """What was held fixed."""
    sizes = [(m["information_bits"], m["transmitted_bits"]) for m in yardsticks(results)]
    size = " to ".join(dict.fromkeys(f"{k:,} in {n:,}" for k, n in (min(sizes), max(sizes))))
    given = tomllib.loads(results["design"])
    decoder, bits = given["decoder"], given["format"]
    datapath = given.get("datapath", {}).get("file") or given["check"]["rule"]
    widths = (f"{name} {bits[name]}" for name in ("channel", "c2v", "v2c", "posterior"))
    limits = sorted(
        {(decoder | mode.get("decoder", {}))["iterations"] for mode in given.get("modes", [{}])}
    )
    limit = f"{' to '.join(dict.fromkeys(map(str, (limits[0], limits[-1]))))} iterations"
    errors = "a wrong information bit" if results["count"] == "frame" else "any wrong bit"
    rows = [
        ["code", f"{codes(results)}; {size} bits sent are information"],
        ["channel", f"{results['channel_name']}; random codewords, seed {results['seed']}"],
        [
            "given design",
            f"{decoder['schedule']} {datapath}, {limit}; bits: {', '.join(widths)}",
        ],
        ["target", f"{target(results)}, where an error is a frame with {errors}"],
    ]
    if search := results["search"]:
        rows += [
            [
                "budget",
                f"a gap of at most {search['budget_db']:g} dB, for the least {cost_name(results)}",
            ]
        ]
    if results["max_floor"]:
        rows += [["floor", f"at most {results['max_floor']:g}, estimated by importance sampling"]]
    return Table([], rows)


def bill_table(results: Results) -> Table:
    """What each design is built from."""
    designs = results["designs"]
    names = [name for name in designs[0]["bill"] if any(each["bill"][name] for each in designs)]
    rows = [[label(d["settings"]), *(f"{d['bill'][name]:,}" for name in names)] for d in designs]
    return Table(["bill", *map(spelt_out, names)], rows)


def saturation_table(results: Results) -> Table:
    """How often each stage clips."""
    designs = results["designs"]
    stages = list(dict.fromkeys(stage for each in designs for stage in each["saturation"]))
    rows = [
        [
            label(each["settings"]),
            *(share(each["saturation"][s]) if s in each["saturation"] else "-" for s in stages),
        ]
        for each in designs
    ]
    return Table(["saturation", *stages], rows)


def floor_table(results: Results) -> Table:
    """The evidence for each floor's cause."""
    rows = [
        [
            label(each["settings"]),
            *(rate(floor), f"{floor['ebn0']:g}", str(floor["retried"])),
            *(str(floor["rescued"].get(remedy, "-")) for remedy in REMEDIES),
        ]
        for each in results["designs"]
        if (floor := each["floor"])
    ]
    return Table(["design", "codeword errors", "at dB", "retried", *REMEDIES.values()], rows)


def no_floor_table(results: Results) -> Table:
    """How far down each design without a floor was followed."""
    rows = [
        [label(each["settings"]), rate(probed), f"{probed['ebn0']:g}"]
        for each in results["designs"]
        if not each["floor"] and (probed := each["probed_to"])
    ]
    return Table(["design", "codeword errors", "at dB"], rows)


def search_table(results: Results) -> Table:
    """Each set of widths that was tried."""
    search = results["search"]
    rows = [
        [
            label(each["settings"]),
            *(f"{each[name]:,}" for name in ("cost", "tunings", "frames")),
            f"{rate(each)} at {each['ebn0']:.2f} dB",
            each["verdict"]
            + ", undecided" * undecided(search, each, "loss_db")
            + ("" if each["seed"] is None else f": {loss(each)}"),
        ]
        for each in search["tried"]
    ]
    return Table(["best tuning", cost_name(results), "tunings", "frames", "rate", "verdict"], rows)
