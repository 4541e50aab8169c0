"""One decoder's floor over several points: the results of `refmodel floor`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.design.text import stored_text
from refmodel.studies.floor.estimate import Effort, Point, estimate_point
from refmodel.studies.floor.graph import Graph
from refmodel.studies.floor.mixture import Setting
from refmodel.studies.floor.sets import Share, Shares, shape_of, shares_of
from refmodel.studies.floor.store import Rounds
from refmodel.studies.floor.symmetry import Columns
from refmodel.studies.montecarlo.runners import Runner
from refmodel.support.arrays import Bits, Ints

FORMAT_VERSION = 1
_CLASSES = 10
_MOST_SHARES = 5  # of the work: with more points than this, a run takes longer
_NOTHING = Share(0.0, 0.0, None, [])


class Survey:
    """All its links have one seed and one channel. `listed` is how many sets it names."""

    def __init__(
        self, design: Design, links: Sequence[Link], axis: str, effort: Effort, listed: int
    ) -> None:
        self.design, self.links, self.axis = design, links, axis
        self._effort, self._listed, self._work = effort, listed, effort.work
        self._setting, self._graph = Setting.of(design, links[0]), Graph(design.code.matrix)
        self._rows: dict[Link, dict[str, Any]] = {}
        self._shares: dict[Link, Shares] = {}

    def run(
        self, runner: Runner, store: Rounds | None, watcher: Callable[[float], object]
    ) -> Iterator[None]:
        """Yield after each point. `watcher` gets the points done so far, with a fraction.

        The noisiest goes first, so that the work which it leaves goes to the deeper ones.
        """
        for done, link in enumerate(sorted(self.links, key=lambda link: link.ebn0)):
            work = max(self._work // (len(self.links) - done), self._effort.work // _MOST_SHARES)
            effort = replace(self._effort, work=work)

            def enough(point: Point, effort: Effort = effort, done: int = done) -> bool:
                watcher(done + effort.used(point))
                return effort.spent(point)

            point = estimate_point(self.design, link, runner, enough, store)
            self._work -= point.work
            self._shares[link] = shares_of(point)
            self._rows[link] = self._row(point, self._shares[link])
            yield

    def _row(self, point: Point, shares: Shares) -> dict[str, Any]:
        row: dict[str, Any] = {**point.setting.link.place, "frames": point.frames + shares.decoded}
        for name, rate in (("fer", point.fer), ("cer", point.cer)):
            row[name], row[f"{name}_interval"] = rate.value, [rate.low, rate.high]
            row[f"{name}_is_bound"], row[f"{name}_effective"] = not rate.effective, rate.effective
        classes: dict[tuple[int, int], float] = defaultdict(float)
        for columns, share in shares.by_set.items():
            if columns:
                odd = int(np.count_nonzero(self._graph.checks(columns)[1] % 2))
                classes[len(columns), odd] += share.cer
        return row | {
            "settled": point.fer.settled and point.cer.settled,
            "unseen": point.unseen,
            "diffuse_share": shares.by_set.get((), _NOTHING).cer,
            "saturation_share": shares.saturation,
            "sets_found": sum(map(bool, shares.by_set)),
            "classes": [
                {"size": size, "unsatisfied": odd, "share": share}
                for (size, odd), share in sorted(classes.items(), key=lambda c: -c[1])[:_CLASSES]
            ],
        }

    @property
    def _finished(self) -> list[Link]:
        return [link for link in self.links if link in self._rows]

    def _worst(self) -> list[tuple[Columns, Link]]:
        """The sets with the largest shares, each with the point where its share is largest."""
        ranked = sorted(
            (-share.cer - share.fer, columns, place)
            for place, link in enumerate(self._finished)
            for columns, share in self._shares[link].by_set.items()
            if columns and share.triggers
        )
        worst: dict[Columns, Link] = {}
        for _, columns, place in ranked:
            worst.setdefault(columns, self._finished[place])
        return list(worst.items())[: self._listed]

    def _triggers(self) -> list[list[Any]]:
        """The frames of each listed set, and then some that are on no set."""
        diffuse = [each.by_set.get((), _NOTHING).triggers for each in self._shares.values()]
        own = [self._shares[link].by_set[columns].triggers for columns, link in self._worst()]
        return [*own, next(filter(None, reversed(diffuse)), [])]

    def triggers(self) -> tuple[Ints, Bits] | None:
        """Failing frames and their codewords, in the order that the sets' `triggers` number."""
        frames = [frame for each in self._triggers() for frame in each]
        return self._setting.law.frames(np.array(frames)) if frames else None

    def _sets(self) -> Iterator[dict[str, Any]]:
        first = 0
        for columns, link in self._worst():
            most = self._shares[link].by_set[columns]
            shares = [self._shares[each].by_set.get(columns, _NOTHING) for each in self._finished]
            yield shape_of(self._graph, columns) | {
                "copies": self._setting.symmetry.copies(columns),
                self.axis: link.place[self.axis],
                "share": most.cer,
                "fer_share": most.fer,
                "saturation_share": most.saturation,
                "shares": [share.cer for share in shares],
                "fer_shares": [share.fer for share in shares],
                "triggers": list(range(first, first := first + len(most.triggers))),
            }

    def _caveats(self) -> Iterator[str]:
        yield (
            "Failures unlike any that the search met are missing from an estimate and from its "
            "interval, so it errs low more often than high. At a rate above 'unseen', failures "
            "of any sort would have shown 19 times in 20."
        )
        for row in map(self._rows.__getitem__, self._finished):
            place = f"At {row[self.axis]:g}{' dB' * self.axis.endswith('n0')}"
            if row["fer_is_bound"]:
                yield f"{place} no frame error was found, so the FER is only an upper bound."
            elif not row["settled"]:
                yield f"{place} a few failures carry the estimate; raise --max-frames to settle it."
            if row["diffuse_share"] > 0.25:
                yield (
                    f"{place} {row['diffuse_share']:.0%} of the errors are on no small set, as in "
                    "a waterfall. Such errors are the hardest to find, and there may be more."
                )

    def results(self) -> dict[str, Any]:
        """The finished points, their sets, and how they were run."""
        code, link = self.design.code, self.links[0]
        return {
            "format_version": FORMAT_VERSION,
            "code": code.name,
            "information_bits": code.information_bits,
            "rate": code.rate,
            "design": stored_text(self.design),
            **link.channel.settings,
            "axis": self.axis,
            "seed": link.seed,
            "symmetry": self._setting.symmetry.size,
            "frames": sum(row["frames"] for row in self._rows.values()),
            "points": [self._rows[link] for link in self._finished],
            "sets": list(self._sets()),
            "caveats": list(self._caveats()),
        }
