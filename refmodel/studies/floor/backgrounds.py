"""Learning the tilts of whole frames, for the failures that no small set explains."""

import numpy as np

from refmodel.studies.floor.mixture import Setting
from refmodel.studies.floor.tilts import Tilt, tilted
from refmodel.support.arrays import Array, Reals

_STRENGTHS = (0.25, 0.5, 0.75)
_CHANCES = np.geomspace(1e-4, 1, 50)
_FIRST_CHANCES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
# The best tilt for an estimate is weaker than the one that the failures show, by an unknown amount.
_OF_ALL, _OF_BROAD, _EXPLORING = (0.35, 0.6, 1.0), (0.3, 0.6), 1.2
SHARES = np.array([0.08, 0.16, 0.26, 0.14, 0.16, 0.1, 0.1])  # the channel itself, then those
_LIKE_ITS_CLASS = 10  # the failures' worth of belief that a group is like the rest of its class
_BINS = 256
_MEMORY = 0.7


def levelled(weights: Reals) -> Reals:
    """Shares of 1, with the largest √n of the n weights made equal, so that none rules a fit."""
    if not weights.any():
        return weights
    heavy = int(np.ceil(np.sqrt(np.count_nonzero(weights))))
    cut = np.minimum(weights, np.partition(weights, -heavy)[-heavy])
    return np.asarray(cut / cut.sum())


class Backgrounds:
    """Fits by cross-entropy: one to all failures, and one to those that backgrounds drew."""

    def __init__(self, setting: Setting) -> None:
        self._setting, law = setting, setting.law
        sample, group = setting.groups
        self._kinds, classes, sizes = law.kind[sample], setting.classes[sample], np.bincount(group)
        alike = classes[:, None] == classes
        self._pooling = alike * (sizes / (alike @ sizes))[:, None]
        self._columns = group.size
        # Neighbouring levels of a wide channel are counted together.
        self._merged = max(law.levels // _BINS, 1)
        self._bins = 2 * law.levels // self._merged
        self._offset = group * self._bins
        self._seen = np.zeros((2, self._kinds.size, self._bins))
        self._ratios = np.array([[self._ratio(k, s) for k in self._kinds] for s in _STRENGTHS])
        self._boost = 1.0

    def _ratio(self, kind: int, strength: float) -> Reals:
        law = self._setting.law
        worse, p = (
            each.reshape(self._bins, -1).sum(axis=1)
            for each in (tilted(law, kind, Tilt(1, strength)), law.p[kind])
        )
        return np.asarray(np.maximum(worse, 1e-60) / np.maximum(p, 1e-60))

    def learn(self, symbols: Array, score: Reals, broad_score: Reals) -> None:
        """Take in a round's failures. Each score adds up to 1, or is all 0."""
        for seen, scores in zip(self._seen, (score, broad_score), strict=True):
            rows = np.argsort(-scores, kind="stable")[: min(np.count_nonzero(scores), 400)]
            if rows.size:
                # A round with few failures says little.
                trust = min(1 / float(scores @ scores), 30)
                index = (symbols[rows].astype(np.int64) // self._merged + self._offset).ravel()
                each = np.repeat(trust * scores[rows], symbols.shape[1])
                seen *= _MEMORY
                seen += np.bincount(index, each, seen.size).reshape(seen.shape)
        # The strongest background is kept strong enough to go on finding failures.
        enough = np.count_nonzero(broad_score) >= 60
        self._boost = max(self._boost / 1.1, 1) if enough else min(self._boost * 1.3, 8)

    def tilts(self) -> Reals:
        """[backgrounds, groups, chance and strength]. The first is no tilt at all."""
        groups = self._kinds.size
        if not self._seen.any(axis=(1, 2)).all():
            return np.array([[(chance, 0.5)] * groups for chance in (0, *_FIRST_CHANCES)])
        every, broad = map(self._fit, self._seen)
        scales = *_OF_BROAD, _EXPLORING * self._boost
        scaled = [(every, scale) for scale in (0, *_OF_ALL)] + [(broad, s) for s in scales]
        return np.array([np.minimum(fit * (scale, 1), 1) for fit, scale in scaled])

    def _fit(self, seen: Reals) -> Reals:
        seen = seen + self._pooling @ seen * (_LIKE_ITS_CLASS * self._columns / seen.sum())
        chances = _CHANCES[:, None, None, None]
        likelihood = (np.log(1 - chances + chances * self._ratios) * seen).sum(axis=3)
        best = int(likelihood.max(axis=0).sum(axis=1).argmax())
        chance = _CHANCES[likelihood[:, best].argmax(axis=0)]
        return np.stack([chance, np.full(chance.size, _STRENGTHS[best])], axis=1)
