"""Choosing each round's mixture from the failures of the rounds before it.

Nothing here can bias an estimate: a round is weighed by the mixture that it was drawn from.
"""

from collections import deque

import numpy as np

from refmodel.studies.floor.backgrounds import SHARES, Backgrounds, levelled
from refmodel.studies.floor.candidates import Candidates
from refmodel.studies.floor.mixture import Mixture, Setting
from refmodel.studies.floor.sampling import Failures
from refmodel.studies.floor.symmetry import Columns
from refmodel.studies.floor.tilts import FAINT, LOOSE, STRONGER
from refmodel.support.arrays import Array, Ints, Reals

MOST_SETS = 6_000
MOST_COST = 1 << 21  # tilted columns in all copies of all sets, for a short code
_EXAMPLES = 48
_MEMORY = 0.75
_PATIENCE = 40  # frames without a failure, for each example, before a set is pushed harder
_SURPRISE = 5.0  # the log-likelihood that earns a column a tilt of its own


class _Suspect:
    """A set, and the tilts on and around it that best imitate its failures."""

    def __init__(self, core: Columns, near: Ints, role: Ints) -> None:
        self.core, self.near, self.role = core, near, role
        self.examples: deque[tuple[Array, float]] = deque(maxlen=_EXAMPLES)
        self.fresh = 0  # examples since the last fit
        self.mass = self.frames = self.idle = 0.0
        self._apply(np.array([LOOSE[2], FAINT[1], 0])[role])

    def _apply(self, tilts: Ints) -> None:
        self.columns, self.tilts = self.near[tilts > 0], tilts[tilts > 0]

    def update(self, setting: Setting) -> None:
        """Fit the examples if many are new, or push harder if none has come for long."""
        if 3 * self.fresh >= len(self.examples) > 0:
            self._apply(self._fit(setting))
            self.fresh = 0
        elif self.idle > _PATIENCE * (1 + len(self.examples)):
            self.tilts, self.idle = STRONGER[self.tilts], 0.0

    def _fit(self, setting: Setting) -> Ints:
        """Columns of one role share a tilt, unless the examples clearly set one apart."""
        symbols, weights = map(np.array, zip(*self.examples, strict=True))
        weights = levelled(weights)
        count = 1 / (weights @ weights)
        gains = setting.gain[:, setting.law.kind[self.near], symbols]
        score = count * (weights[:, None] * gains).sum(axis=1)  # [tilts, columns]
        tilts = np.zeros(self.near.size, np.int64)
        for role, allowed in enumerate((LOOSE, FAINT, FAINT)):
            here = self.role == role
            tilts[here] = allowed[(score[allowed][:, here].sum(axis=1) - (allowed > 0)).argmax()]
        better = score.max(axis=0) - score[tilts, np.arange(tilts.size)]
        bar = np.where(self.role == 0, _SURPRISE / 2, _SURPRISE)
        return np.where(better > bar, score.argmax(axis=0), tilts)


class Learner:
    """The sets and backgrounds of one point."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self._rounds = setting, 0
        self._candidates, self._backgrounds = Candidates(setting), Backgrounds(setting)
        self._known: dict[Columns, _Suspect] = {}
        self._drawn: list[_Suspect] = []
        self._unexplained = 0.1  # the share of the variance from failures that no set accounts for

    @property
    def cores(self) -> list[Columns]:
        """The sets of the last mixture."""
        return [suspect.core for suspect in self._drawn]

    @property
    def decoded(self) -> int:
        """How many frames the search for sets has decoded by itself."""
        return self._candidates.decoded

    def mixture(self, frames: int) -> Mixture:
        """For the next round, which has this many frames."""
        setting = self._setting
        if self._rounds % 4 == 0:
            for core in self._candidates.from_graph(min(frames // 40, 1000), self._rounds):
                self._suspect(core)
        self._rounds += 1
        for suspect in self._known.values():
            suspect.update(setting)
        self._drawn = self._affordable()
        self._known = {suspect.core: suspect for suspect in self._drawn}
        backgrounds, broad = self._backgrounds.tilts(), min(0.3 + self._unexplained, 0.75)
        shares = (1 - broad) * self._shares(self._drawn)
        for suspect, given in zip(self._drawn, (shares * frames).tolist(), strict=True):
            suspect.frames += given
            suspect.idle += given
            suspect.mass *= _MEMORY
        return Mixture(
            setting,
            backgrounds,
            np.cumsum([0, *(suspect.columns.size for suspect in self._drawn)]),
            setting.symmetry.place[np.concatenate([each.columns for each in self._drawn])],
            np.concatenate([suspect.tilts for suspect in self._drawn]).astype(np.int32),
            np.concatenate([broad * SHARES, shares]),
        )

    @staticmethod
    def _shares(suspects: list[_Suspect]) -> Reals:
        """Most frames go to the sets that fail most, and the rest to those least tried."""
        mass = np.array([suspect.mass for suspect in suspects]) ** 0.6
        novelty = 1 / (1 + np.array([suspect.frames for suspect in suspects]) / 100)
        shares = 0.3 * novelty / novelty.sum() + 0.7 * mass / (mass.sum() or 1)
        return np.asarray(shares / shares.sum())

    def _affordable(self) -> list[_Suspect]:
        """Every copy of every set enters each weight, so the least useful must go."""
        suspects = list(self._known.values())
        order = np.argsort(-self._shares(suspects), kind="stable")[:MOST_SETS].tolist()
        cost = np.cumsum([suspects[i].columns.size + 8 for i in order])
        room = MOST_COST * max(self._setting.design.code.matrix.edges / 8192, 1)
        count = max(np.count_nonzero(cost * self._setting.symmetry.size <= room), 1)
        return [suspects[i] for i in order[:count]]

    def _suspect(self, core: Columns) -> _Suspect:
        if core not in self._known:
            self._known[core] = _Suspect(core, *self._candidates.graph.around(core))
        return self._known[core]

    def learn(self, failures: Failures, symbols: Array, frames: int) -> None:
        """Take in the failures of the last mixture's round."""
        weight, symmetry = failures.weight, self._setting.symmetry
        score = _score(weight, failures.information)
        self._backgrounds.learn(
            symbols, score, _score(weight * failures.broad, failures.information)
        )
        squares = (weight * (failures.information | ~failures.information.any())) ** 2
        if squares.any():
            unexplained = squares[failures.owner < 0].sum() / squares.sum()
            self._unexplained += (unexplained - self._unexplained) / 5
        studied = self._studied(failures, score, min(max(frames // 100, 100), 600))
        wrong = [failures.wrong_columns(failure) for failure in studied]
        causes = self._candidates.from_failures(symbols[studied], wrong)
        proposed = dict(zip(studied, causes, strict=True))
        for failure, owner in enumerate(failures.owner.tolist()):
            blamed = {self._drawn[owner]: int(failures.turns[failure])} if owner >= 0 else {}
            for columns in proposed.get(failure, ()):
                core, turns = symmetry.canonical(columns)
                blamed.setdefault(self._suspect(core), turns)
            for suspect, turns in blamed.items():
                example = symbols[failure][symmetry.turned(suspect.near, turns)]
                suspect.examples.append((example, weight[failure]))
                suspect.mass += score[failure]
                suspect.fresh += 1
                suspect.idle = 0.0

    def _studied(self, failures: Failures, score: Reals, count: int) -> list[int]:
        """The heaviest failures, which the mixture serves worst, and others by lot."""
        luck = self._setting.uniform(score.size, "studied", self._rounds)
        orders = -score, luck + ~failures.broad, luck + failures.broad
        counts = count, count // 3, count // 3
        picks = (np.argsort(o, kind="stable")[:n] for o, n in zip(orders, counts, strict=True))
        return sorted({failure for pick in picks for failure in pick.tolist()})


def _score(weight: Reals, information: Array) -> Reals:
    """Frame errors count as much as codeword errors, however much rarer they are."""
    score = levelled(weight) + levelled(weight * information)
    return np.asarray(score / (score.sum() or 1))
