"""Results as text, which the terminal and the page share."""

import json
from collections.abc import Mapping, Sequence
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


def title(results: Results) -> str:
    """What was studied, in a line."""
    codes = dict.fromkeys(each["settings"]["code"] for each in results["float_models"])
    names = ", ".join(map(short_name, codes))
    return f"{names}, {results['channel_name']}, at {target(results)}"


def reference_name(results: Results) -> str | None:
    """The float model that every design is also compared with, if there is one."""
    if (place := results["designs"][0].get("reference")) is None:
        return None
    rule = results["float_models"][place]["settings"]["check.rule"]
    return "sum-product" if rule == "sum-product" else "reference"


def has_sum_product(results: Results) -> bool:
    """Whether the designs were also compared with float sum-product."""
    return reference_name(results) == "sum-product"


def undecided(search: Results | None, entry: Mapping[str, Any], key: str) -> bool:
    """Whether a design cheaper than the winner is within the budget, but its interval is not."""
    if not search or not entry["settings"] or entry[key] is None:
        return False
    cheaper = not search["winner"] or entry["memory_bits"] < search["winner"]["memory_bits"]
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


def design_table(results: Results) -> Table:
    """Loss, cost and speed."""
    other = reference_name(results)
    against = ["own float", "sum-product" if has_sum_product(results) else "given float"]
    header = ["design", *(f"loss vs {name}, dB" for name in against[: 2 if other else 1])]
    header += ["Eb/N0", "memory bits", "bits/cycle", "floor"]
    rows = [
        [
            label(each["settings"])
            + " *" * (each["best_trade_off"] and len(results["designs"]) > 1)
            + " ?" * undecided(results["search"], each, "reference_loss_db"),
            loss(each),
            *([loss(each, "reference_loss_db")] if other else []),
            "-" if each["ebn0"] is None else f"{each['ebn0']:.2f}",
            f"{each['memory_bits']:,}",
            f"{each['bits_per_cycle']:.2f}",
            rate(each["floor"]) if each["floor"] else "-",
        ]
        for each in results["designs"]
    ]
    return Table(header, rows)


def design_legend(results: Results) -> str:
    """How to read `design_table`."""
    designs, search = results["designs"], results["search"]
    parts = ["Losses have 95% intervals, and a negative one is a gain."]
    if search:
        given = "" if has_sum_product(results) else ", and given float has the given design's"
        parts += [f"Own float has the row's constants{given}. Both losses use the search's noise."]
    if len(designs) > 1:
        parts += ["* marks a best trade-off."]
    if any(undecided(search, each, "reference_loss_db") for each in designs):
        parts += ["? marks an estimate within the budget whose interval crosses it."]
    return " ".join([*parts, "A floor is a codeword error rate."])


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


def search_table(search: Results) -> Table:
    """Each set of widths that was tried."""
    rows = [
        [
            label(each["settings"]),
            *(f"{each[name]:,}" for name in ("memory_bits", "tunings", "frames")),
            rate(each),
            each["verdict"]
            + ", undecided" * undecided(search, each, "loss_db")
            + ("" if each["seed"] is None else f": {loss(each)} on fresh noise"),
        ]
        for each in search["tried"]
    ]
    header = "best tuning", "memory bits", "tunings", "frames", f"rate at {search['ebn0']:g} dB"
    return Table([*header, "verdict"], rows)
