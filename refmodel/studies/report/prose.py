"""The words for a study's results, which the terminal and the page share."""

import json
from collections.abc import Mapping
from typing import Any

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
    return spelt_out(results["cost_name"])


def spelt_out(key: str) -> str:
    """A total of the bill, in words."""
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
