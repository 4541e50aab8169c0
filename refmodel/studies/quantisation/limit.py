"""A limit on the error floor, at rates too low to count."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from refmodel.design import Design
from refmodel.studies.floor.limit import meets_floor
from refmodel.studies.floor.store import Rounds
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.trials import Trials

BEYOND_DB = 3.0  # past the reference's crossing, unless the user says where


@dataclass(frozen=True)
class Held:
    """A design's estimated error rate, and whether that is within the limit."""

    ebn0: float
    rate: float
    rate_interval: tuple[float, float]
    met: bool


@dataclass
class FloorLimit:
    """The error rate may be at most `rate`, at `ebn0`. Estimates are kept below `folder`."""

    rate: float
    ebn0: float | None = None
    folder: Path | None = None
    _known: dict[object, Held] = field(default_factory=dict, init=False)

    def hold(self, trials: Trials, members: Iterable[tuple[Design, float]]) -> Held:
        """The first that fails, or else the highest. Each comes with its reference's crossing."""
        found = []
        for design, crossing in members:
            ebn0 = round(crossing + BEYOND_DB, 1) if self.ebn0 is None else self.ebn0
            if (key := (*Model(design).settings.items(), ebn0)) not in self._known:
                self._known[key] = self._estimate(trials, design, ebn0)
            found.append(self._known[key])
            if not found[-1].met:
                break
        return max(found, key=lambda each: each.rate)

    def _estimate(self, trials: Trials, design: Design, ebn0: float) -> Held:
        link, kind = trials.link(Model(design), ebn0), trials.goal.kind
        name = hashlib.sha256(json.dumps(Model(design).settings).encode()).hexdigest()[:24]
        store = Rounds(self.folder / name, design, link) if self.folder else None
        met, point = meets_floor(design, link, self.rate, trials.runner, kind, store)
        rate = point.rate(kind)
        return Held(ebn0, rate.value, (rate.low, rate.high), met)
