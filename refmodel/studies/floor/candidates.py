"""Sets worth trying: from the graph alone, and from the noise of a failure."""

from collections.abc import Iterator

import numpy as np

from refmodel.engine.decode import decode
from refmodel.errors import InputError
from refmodel.studies.floor.graph import LARGEST_GROWN, Graph
from refmodel.studies.floor.mixture import Setting
from refmodel.studies.floor.sampling import LARGEST_SET
from refmodel.studies.floor.symmetry import Columns
from refmodel.support.arrays import Array

_ROOTS, _TRIES = 256, 24
_SUSPECTS = 4
_EARLY_ITERATIONS = (2, 3, 5, 8, 14)
# What an unsatisfied check costs, in mean channel values. Decoders differ, so each is tried.
_PENALTIES = (0.3, 0.6, 1.0)


class Candidates:
    """Proposes sets for one point."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self.graph = setting, Graph(setting.design.code.matrix)
        code, law = setting.design.code, setting.law
        self._mean = float(np.median(law.mean_evidence[code.transmitted]))
        self._barred = np.where(code.filler | code.dropped, np.inf, 0.0)
        self._evidence = law.evidence.reshape(len(law.p), -1)
        self.decoded = 0  # frames

    def from_graph(self, count: int, name: object) -> Iterator[Columns]:
        """About `count` sets: of each size, those found with the fewest unsatisfied checks."""
        setting, code = self._setting, self._setting.design.code
        usable, grown = np.flatnonzero(self._barred == 0), []
        for attempt in range(_TRIES):
            luck = setting.uniform(code.matrix.columns + _ROOTS, "graph", name, attempt)
            roots = usable[(luck[:_ROOTS] * usable.size).astype(int)]
            cost = luck[_ROOTS:] * (1 + attempt % 3) + ~code.punctured + self._barred
            grown.append(self.graph.grown(roots, cost, 1.0))
        order, unsatisfied = map(np.concatenate, zip(*grown, strict=True))
        sizes = np.arange(1, LARGEST_GROWN + 1)
        quotas = np.ceil(count / (sizes + 3) / (1 / (sizes + 3)).sum())
        for size, quota in zip(sizes.tolist(), quotas.tolist(), strict=True):
            left, found = unsatisfied[:, size - 1], set()
            ranked = np.flatnonzero(left >= 0)[np.argsort(left[left >= 0], kind="stable")]
            for row in ranked[: int(8 * quota)]:
                found.add(setting.symmetry.canonical(order[row, :size].tolist())[0])
                if len(found) >= quota:
                    break
            yield from sorted(found)

    def from_failures(self, symbols: Array, wrong: list[list[int]]) -> list[list[list[int]]]:
        """For each failure, the bits that stayed wrong, and the set that its noise favours most.

        `wrong` is empty for a failure with many wrong bits. Those often begin on a small set, and
        spread only once the words saturate, so they are decoded again with fewer iterations.
        """
        spread = [failure for failure, columns in enumerate(wrong) if not columns]
        earlier = dict(zip(spread, self._fewest_wrong(symbols[spread]), strict=True))
        return [
            self._explaining(row, earlier.get(failure, wrong[failure]), failure)
            for failure, row in enumerate(symbols)
        ]

    def _fewest_wrong(self, symbols: Array) -> list[list[int]]:
        """The wrong bits of each frame, at the iteration that left fewest."""
        if not len(symbols):
            return []
        channel, codeword = self._setting.law.frames(symbols)
        design, usable = self._setting.design, self._barred == 0
        best = np.tile(usable, (len(symbols), 1))
        for iterations in (n for n in _EARLY_ITERATIONS if n < design.decoder.iterations):
            try:
                hard = decode(design.changed({"decoder.iterations": iterations}), channel).hard
            except InputError:  # its datapath or its stop rule needs more
                continue
            wrong = (hard != codeword) & usable
            count = wrong.sum(axis=1)
            fewer = (count > 0) & (count < best.sum(axis=1))
            best[fewer] = wrong[fewer]
            self.decoded += len(symbols)
        return [np.flatnonzero(row).tolist() for row in best]

    def _explaining(self, symbols: Array, wrong: list[int], attempt: int) -> list[list[int]]:
        cost = self._evidence[self._setting.law.kind, symbols] + self._barred
        cost[wrong] -= self._mean / 2
        roots = np.array(wrong)[np.argsort(cost[wrong], kind="stable")[:_SUSPECTS]]
        penalty = self._mean * _PENALTIES[attempt % len(_PENALTIES)]
        order, unsatisfied = self.graph.grown(roots, cost, penalty)
        energy = np.where(order < 0, np.inf, cost[order].cumsum(axis=1) + penalty * unsatisfied)
        root, last = divmod(int(energy.argmin()), LARGEST_GROWN)
        favoured = order[root, : last + 1].tolist()
        return [wrong, favoured] if len(wrong) <= LARGEST_SET else [favoured]
