"""The thresholds at which a few levels keep the most information about the bits that were sent.

The best cells are intervals of the LLR, so dynamic programming finds them exactly, on a fine grid.
"""

from dataclasses import dataclass

import numpy as np

from refmodel.errors import InputError
from refmodel.support.arrays import Reals

BINS = 512
SURE = 32.0  # beyond this LLR, no threshold adds anything


@dataclass(frozen=True)
class Cells:
    """`llrs` has what each cell says of its bit. Information is in bits for each bit sent."""

    thresholds: list[float]
    llrs: list[float]
    information: float
    unquantised_information: float


def best_cells(llr: Reals, count: int) -> Cells:
    """`count` cells, symmetric about 0, for a sample of LLRs. An odd count has one that says 0."""
    size = np.minimum(np.abs(llr[llr != 0]), SURE)  # an erased bit needs no level
    wrong = 1 / (1 + np.exp(size))
    edges = np.linspace(0, size.max(initial=1e-9), BINS + 1)
    # The sums below each edge, and from them the information in a cell from edge i to edge j.
    total, errors = (
        np.append(0, np.histogram(size, edges, weights=w)[0].cumsum()) for w in (None, wrong)
    )
    mass = total - total[:, None]
    worth = np.where(
        mass > 0, mass * _capacity((errors - errors[:, None]) / np.maximum(mass, 1)), -np.inf
    )
    best = np.where(mass[0] > 0, 0.0, -np.inf) if count % 2 else worth[0]
    starts = []
    for _ in range((count - 1) // 2):
        longer = best[:, None] + worth
        starts.append(longer.argmax(axis=0))
        best = longer.max(axis=0)
    if best[-1] == -np.inf:
        raise InputError(f"this channel's LLRs do not take values enough for {count} levels")
    bounds = [BINS]
    for start in reversed(starts):
        bounds.insert(0, int(start[bounds[0]]))
    outer = [float(f"{edges[place]:.3g}") for place in bounds[:-1]]
    ends = [0, *bounds][count % 2 :]
    share = np.maximum(np.diff(errors[ends]) / np.diff(total[ends]), wrong.min())
    says = np.log((1 - share) / share).tolist()
    return Cells(
        _mirrored(outer, with_zero=count % 2 == 0),
        _mirrored(says, with_zero=count % 2 == 1),
        float(best[-1]) / llr.size,
        float(_capacity(wrong).sum()) / llr.size,
    )


def _mirrored(values: list[float], with_zero: bool) -> list[float]:
    return [*(-value for value in reversed(values)), *[0.0] * with_zero, *values]


def _capacity(crossover: Reals) -> Reals:
    """Of a binary symmetric channel."""
    p = np.clip(crossover, 1e-300, 0.5)
    return np.asarray(1 + p * np.log2(p) + (1 - p) * np.log2(1 - p))
