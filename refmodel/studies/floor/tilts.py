"""Ways to make a column's noise worse.

With probability `chance`, a tilt draws the value from p(x) exp(-strength * evidence(x)), and
otherwise from the channel's own p(x). On Gaussian noise a strength of 1/2 moves the mean to 0,
halfway to the other bit, and 1 moves it all the way.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.studies.floor.kernels import alias_table
from refmodel.studies.floor.law import Law
from refmodel.support.arrays import Array, Reals

DRAWS = 1 << 32


class Tilt(NamedTuple):
    """How often a column is tilted, and how far."""

    chance: float
    strength: float


# What a set may apply to a column. A *sure* tilt suits a column that its failures all need, a
# *loose* one a column that most do, and a *faint* one the neighbours of which any few will do.
_SURE = [Tilt(1, s) for s in (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1, 1.25, 1.5)]
_LOOSE = [Tilt(0.85, s) for s in (0.375, 0.5, 0.625, 0.75, 1, 1.25)]
_FAINT = [Tilt(chance, 0.5) for chance in (0.015, 0.04, 0.1, 0.2, 0.45)]
TILTS = (Tilt(0, 0), *_SURE, *_LOOSE, *_FAINT)
LOOSE = np.array([TILTS.index(tilt) for tilt in _LOOSE])
FAINT = np.array([0, *(TILTS.index(tilt) for tilt in _FAINT)])
STRONGER = np.array(
    [
        place + (tilt not in (TILTS[0], _SURE[-1], _LOOSE[-1], _FAINT[-1]))
        for place, tilt in enumerate(TILTS)
    ]
)


def tilted(law: Law, kind: int, tilt: Tilt) -> Reals:
    """The probabilities [bit, level]."""
    p = law.p[kind]
    worse = p * np.exp(-tilt.strength * law.evidence[kind])
    return np.asarray((1 - tilt.chance) * p + tilt.chance * worse / worse.sum(1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Tables:
    """Tilted laws, rounded to multiples of 2^-32. Weights use the rounded ones, so are exact."""

    alias: Array  # [tables, symbol], for `kernels.draw`
    gain: Array  # [tables, symbol]: the log of its probability over that with no tilt


def tables_of(law: Law, wanted: list[tuple[int, Tilt]]) -> Tables:
    """A table for each kind of column and tilt."""
    plain = [_counts(law, kind, TILTS[0]) for kind in range(len(law.p))]
    alias = np.empty((len(wanted), 2, law.levels), np.uint32)
    gain = np.empty(alias.shape, np.float32)
    for place, (kind, tilt) in enumerate(wanted):
        counts = _counts(law, kind, tilt)
        gain[place] = np.log(np.maximum(counts, 1) / np.maximum(plain[kind], 1))
        for bit in (0, 1):
            alias_table(counts[bit], alias[place, bit])
    return Tables(alias.reshape(len(wanted), -1), gain.reshape(len(wanted), -1))


def rounding_gain(law: Law) -> Reals:
    """[kinds, symbol]: the log of the rounded probability with no tilt, over the true one."""
    counts = np.stack([_counts(law, kind, TILTS[0]) for kind in range(len(law.p))])
    gain = np.log(np.maximum(counts, 1) / DRAWS) - law.log_p
    return np.where(counts > 0, gain, 0.0).reshape(len(counts), -1)


def _counts(law: Law, kind: int, tilt: Tilt) -> Array:
    """How many of the 2^32 draws give each level. Every level that can occur has one."""
    counts = np.maximum(np.rint(tilted(law, kind, tilt) * DRAWS), law.p[kind] > 0).astype(np.int64)
    counts[(0, 1), counts.argmax(axis=1)] += DRAWS - counts.sum(axis=1)
    return np.asarray(counts)
