"""Results as CSV. A missing value is an empty cell, and an interval is two columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from refmodel.studies.montecarlo.summary import csv_text
from refmodel.studies.quantisation.results import Results
from refmodel.studies.report import prose

_ELSEWHERE = ("points", "convergence", "histograms", "probed_to", "modes")
_PLACES = ("float_model", "reference", "gap_reference")


def csv_files(results: Results) -> dict[str, str]:
    """The text of each file, by its name."""
    designs = {prose.label(each["settings"]): each for each in results["designs"]}
    floats = zip(prose.float_labels(results), results["float_models"], strict=True)
    models = [*designs.items(), *floats]
    tables: dict[str, Sequence[Mapping[str, Any]]] = {
        "designs.csv": [
            {
                "design": name,
                **{key: v for key, v in each.items() if key not in _ELSEWHERE + _PLACES},
            }
            for name, each in designs.items()
        ],
        "curves.csv": [{"design": name, **row} for name, each in models for row in each["points"]],
        "convergence.csv": [
            {"design": name, "iteration": i, **{k: v[i] for k, v in each["convergence"].items()}}
            for name, each in models
            for i in range(len(each["convergence"]["wrong_bits"]))
        ],
        "histograms.csv": [
            {"design": name, "stage": stage, **row}
            for name, each in designs.items()
            for stage, histogram in each["histograms"].items()
            for row in _bins(histogram)
        ],
    }
    if modes := [
        {"design": name, "mode": place, **{key: v for key, v in mode.items() if key not in _PLACES}}
        for name, each in designs.items()
        for place, mode in enumerate(each["modes"])
    ]:
        tables["modes.csv"] = modes
    if results["search"]:
        tables["search.csv"] = results["search"]["tried"]
    return {name: csv_text([dict(_cells(row)) for row in rows]) for name, rows in tables.items()}


def _bins(histogram: Mapping[str, Any]) -> Iterator[dict[str, int]]:
    for place, count in enumerate(histogram["counts"]):
        first = histogram["first"] + place * histogram["width"]
        yield {"first": first, "last": first + histogram["width"] - 1, "count": count}


def _cells(row: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in row.items():
        if key == "settings":
            yield from ((name, _cell(setting)) for name, setting in value.items())
        elif key.endswith("_interval") or isinstance(value, bool):
            yield prefix + key, value
        elif isinstance(value, Mapping):
            yield from _cells(value, f"{prefix}{key}_")
        elif key not in ("floor", "floor_limit"):
            yield prefix + key, _cell(value)


def _cell(value: Any) -> object:
    if value is None or type(value) in (int, float):
        return value
    text = prose.shown(value)
    # A spreadsheet would run this as a formula.
    return f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text
