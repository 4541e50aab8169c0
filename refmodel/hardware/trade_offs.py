"""Cycles an iteration against unit counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from refmodel.design import Design
from refmodel.design.keys import BY_COLUMN
from refmodel.errors import InputError
from refmodel.hardware.saved_json import saved_path
from refmodel.hardware.timing import timing_for
from refmodel.support.progress import progress

MAX_CHOICES = 1_000


@dataclass(frozen=True)
class Folding:
    """One choice of units. A count that the schedule does not use is None."""

    check_units: int | None
    variable_units: int | None
    period: int
    frame_cycles: int  # at the iteration limit
    unbeaten: bool  # every other choice has a longer period, or more units of some kind


def foldings(
    design: Design, check_units: Sequence[int] | None, variable_units: Sequence[int] | None
) -> list[Folding]:
    """Every pairing of the counts, which are half to twice the design's unless given."""
    matrix, hardware, name = design.code.matrix, design.hardware, design.decoder.schedule
    if path := saved_path(design):
        raise InputError(f"{path}: a saved schedule fixes the units; try optimised in its place")
    if hardware.architecture == "fully-parallel":
        raise InputError("fully-parallel hardware has a unit for each node, so there is no choice")
    most_rows = (name == "layered" and matrix.lifting) or matrix.rows
    ms: Sequence[int | None] = check_units or _around(hardware.check_units, most_rows)
    ns: Sequence[int | None] = variable_units or _around(hardware.variable_units, matrix.columns)
    if name in BY_COLUMN:
        ms = _unused(check_units, "check", f"the {name} schedule")
    if name == "layered":
        ns = _unused(variable_units, "variable", "the layered schedule")
    if hardware.architecture == "block-serial":
        z = matrix.lifting or 1
        ms = check_units or [units for units in range(1, z + 1) if z % units == 0][-5:]
        ns = _unused(variable_units, "variable", "block-serial hardware")
    if (count := len(ms) * len(ns)) > MAX_CHOICES:
        raise InputError(f"that is {count:,} choices of units, but the limit is {MAX_CHOICES:,}")

    found = []
    with progress("Trying unit counts", count) as advance:
        for m, n in product(ms, ns):
            # The stop latency must be less than the period, but changes no figure here.
            settings = {"check_units": m, "variable_units": n, "stop_latency": None}
            timing = timing_for(design.changed({"hardware": settings}))
            cycles = int(timing.frame_cycles(np.array(design.decoder.iterations)))
            found.append((m, n, timing.period, cycles))
            advance(1)
    costs = np.array([(m or 0, n or 0, period) for m, n, period, _ in found])
    beaten = [((costs <= cost).all(axis=1) & (costs < cost).any(axis=1)).any() for cost in costs]
    return [Folding(*each, not lost) for each, lost in zip(found, beaten, strict=True)]


def _around(units: int, most: int) -> list[int]:
    fractions = (1, 2), (2, 3), (1, 1), (3, 2), (2, 1)
    return sorted({min(-(-min(units, most) * above // below), most) for above, below in fractions})


def _unused(counts: Sequence[int] | None, kind: str, user: str) -> list[None]:
    if counts:
        raise InputError(f"{user} does not use hardware.{kind}_units")
    return [None]
