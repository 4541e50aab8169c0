"""A point's counts as rates and means, for JSON and CSV."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from refmodel.channel.noise import Link
from refmodel.study.montecarlo import intervals
from refmodel.study.montecarlo.tally import Tally

Row: TypeAlias = Mapping[str, Any]


def summarise(link: Link, tally: Tally, cycles_of: Callable[[int], int] | None) -> Row:
    """`cycles_of` gives a frame's cycles from its iterations, unless the tally has counted them.

    A rate with no errors behind it is given as its upper bound, and flagged as one.
    """
    row: dict[str, Any] = {"ebn0": link.ebn0, "frames": tally.frames}
    for name in ("frame_errors", "codeword_errors", "undetected_errors", "bit_errors"):
        row[name] = getattr(tally, name)
    rates = {
        "fer": intervals.rate(tally.frame_errors, tally.frames),
        "cer": intervals.rate(tally.codeword_errors, tally.frames),
        "uer": intervals.rate(tally.undetected_errors, tally.frames),
        "ber": intervals.bit_error_rate(tally, link.code.information_bits),
    }
    for name, (value, low, high) in rates.items():
        row |= {name: value or high, f"{name}_interval": [low, high], f"{name}_is_bound": not value}
    cycles, squares = tally.cycles, tally.cycles_squared
    if cycles_of:
        taken = tally.iterations.items()
        cycles, squares = (sum(n * cycles_of(i) ** power for i, n in taken) for power in (1, 2))
    means = {
        "mean_iterations": intervals.histogram_mean(tally.iterations),
        "mean_cycles": intervals.mean(tally.frames, cycles, squares),
    }
    for name, (value, low, high) in means.items():
        row |= {name: value, f"{name}_interval": [low, high]}
    return row


def csv_text(rows: Sequence[Row]) -> str:
    """One line for each point. An interval becomes two columns, and a flag 0 or 1."""
    flat = [_flattened(row) for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(flat[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _flattened(row: Row) -> dict[str, float]:
    flat: dict[str, float] = {}
    for name, value in row.items():
        if name.endswith("_interval"):
            stem = name.removesuffix("interval")
            flat[f"{stem}low"], flat[f"{stem}high"] = value
        else:
            flat[name] = int(value) if isinstance(value, bool) else value
    return flat
