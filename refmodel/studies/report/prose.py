"""Results as text, which the terminal and the page share."""

import functools
import json
import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from refmodel.errors import printable
from refmodel.studies.names import short_name
from refmodel.studies.quantisation.results import Results

REMEDIES = {
    "message": "wider messages",
    "posterior": "a wider posterior",
    "channel": "a wider channel",
    "step": "a finer step",
    "all": "everything wider",
    "float": "the float model",
}


class Table(NamedTuple):
    """Cells, as plain text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def shown(value: Any) -> str:
    """A setting's value."""
    text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return printable(text)


def label(settings: Mapping[str, Any]) -> str:
    """A design in a few words: each key's last part, unless two keys share it."""
    leaves = [key.rpartition(".")[2] for key in settings]
    names = [n if leaves.count(n) == 1 else k for n, k in zip(leaves, settings, strict=True)]
    pairs = zip(names, settings.values(), strict=True)
    return " ".join(f"{name}={shown(value)}" for name, value in pairs) or "as given"


def float_labels(results: Results) -> list[str]:
    """Each float model, by what sets it apart from the others."""
    models = [each["settings"] for each in results["float_models"]]
    labels = []
    for own in models:
        apart = {key: v for key, v in own.items() if any(m.get(key, v) != v for m in models)}
        labels.append(f"float {label(apart)}" if apart else "float")
    return labels


def target(results: Results) -> str:
    """The error rate at which the losses stand."""
    name = "FER" if results["count"] == "frame" else "codeword error rate"
    return f"{name} {results['target_fer']:g}"


def yardsticks(results: Results) -> list[Results]:
    """The float models that gaps are taken from: one for each code."""
    entries = (mode for each in results["designs"] for mode in each["modes"] or [each])
    return [results["float_models"][p] for p in dict.fromkeys(e["gap_reference"] for e in entries)]


def codes(results: Results) -> str:
    """The codes, or their number if they are many."""
    names = list(
        dict.fromkeys(short_name(each["settings"]["code"]) for each in yardsticks(results))
    )
    return ", ".join(names) if len(names) <= 3 else f"{len(names)} codes, {names[0]} to {names[-1]}"


def title(results: Results) -> str:
    """What was studied, in a line."""
    return f"{codes(results)}, {results['channel_name']}, at {target(results)}"


def has_sum_product(results: Results) -> bool:
    """Whether gaps are to float sum-product, and not to the given design's float model."""
    return bool(yardsticks(results)[0]["settings"]["check.rule"] == "sum-product")


def reference_name(results: Results) -> str:
    """The common reference, in a word or two."""
    return "sum-product" if has_sum_product(results) else "given float"


def reference_text(results: Results) -> str:
    """The common reference, in a sentence."""
    first, *others = yardsticks(results)
    settings = first["settings"]
    what = f"float {settings['check.rule']}, {settings['decoder.schedule']}"
    if others:
        return f"The reference is {what}, on each code."
    needs = f"{first['ebn0']:.2f} dB"
    return (
        f"The reference is {what}, {settings['decoder.iterations']} iterations. It needs {needs}."
    )


def cost_name(results: Results) -> str:
    """What designs are ranked by, beside their gaps."""
    return _cost_name(results["cost_name"])


def _cost_name(key: str) -> str:
    return key.replace("_", " ").replace("ram", "RAM").replace("rom", "ROM")


def needed(entry: Mapping[str, Any]) -> str:
    """The Eb/N0 that a design needs."""
    return "-" if entry["ebn0"] is None else f"{entry['ebn0']:.2f}"


def undecided(search: Results | None, entry: Mapping[str, Any], key: str) -> bool:
    """Whether a design cheaper than the winner is within the budget, but its interval is not."""
    if not search or not entry["settings"] or entry[key] is None:
        return False
    cheaper = not search["winner"] or entry["cost"] < search["winner"]["cost"]
    return bool(cheaper and entry[key] <= search["budget_db"] < entry[f"{key}_interval"][1])


def loss(entry: Mapping[str, Any], key: str = "loss_db") -> str:
    """A loss with its interval."""
    if entry[key] is None:
        return "not reached"
    low, high = entry[f"{key}_interval"]
    return f"{entry[key]:+.3f} ({low:+.3f} to {high:+.3f})"


def rate(reading: Mapping[str, Any]) -> str:
    """An error rate, or its upper bound if there were no errors."""
    return f"{'' if reading['errors'] else '<'}{reading['rate']:.1e}"


def share(value: float) -> str:
    """A percentage, which is 0% only if it was never seen."""
    return "0%" if not value else "<0.1%" if value < 0.001 else f"{value:.1%}"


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
    errors = "a wrong information bit" if results["count"] == "frame" else "any wrong bit"
    rows = [
        ["code", f"{codes(results)}; {size} bits sent are information"],
        ["channel", f"{results['channel_name']}; random codewords, seed {results['seed']}"],
        [
            "given design",
            f"{decoder['schedule']} {datapath}, {decoder['iterations']} iterations; "
            f"bits: {', '.join(widths)}",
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
    return Table(["bill", *map(_cost_name, names)], rows)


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
