"""A point's counts as rates and means, for JSON and CSV."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.hardware import timing_for
from refmodel.studies.montecarlo import intervals
from refmodel.studies.montecarlo.tally import Tally

Row: TypeAlias = Mapping[str, Any]

AXES = {"ebn0": "Eb/N0", "esn0": "Es/N0", "crossover": "crossover", "erasure": "erasure"}


def cycles_by_iterations(design: Design) -> Callable[[int], int] | None:
    """A frame's cycles from its iterations. None where the tally counts them itself."""
    timing = timing_for(design)
    return None if timing.adaptive else lambda taken: int(timing.frame_cycles(np.array(taken)))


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
    return row | link.place


def csv_text(rows: Sequence[Row]) -> str:
    """An interval becomes two columns, a flag 0 or 1, and a missing value an empty cell."""
    flat = [_flattened(row) for row in rows]
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in flat for name in row))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _flattened(row: Row) -> dict[str, object]:
    flat: dict[str, object] = {}
    for name, value in row.items():
        if name.endswith("_interval"):
            stem = name.removesuffix("interval")
            flat[f"{stem}low"], flat[f"{stem}high"] = value or (None, None)
        else:
            flat[name] = int(value) if isinstance(value, bool) else value
    return flat
