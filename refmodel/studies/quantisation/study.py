"""A whole run of `study`: a sweep, or a search within a budget."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.design.text import literal, settings_of
from refmodel.files import PathLike
from refmodel.hardware import timing_for
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.store import FolderStore
from refmodel.studies.montecarlo.tally import Tally
from refmodel.studies.quantisation.assess import Assessor, sum_product, total_bits
from refmodel.studies.quantisation.results import results_of
from refmodel.studies.quantisation.search import Search
from refmodel.studies.quantisation.space import require_searchable
from refmodel.studies.quantisation.sweep import Axes, Variant, variants
from refmodel.studies.quantisation.trials import Trials


@dataclass(frozen=True)
class Outcome:
    """The results, and the design that a search found."""

    results: dict[str, Any]
    winner: Design | None


@dataclass
class Study:
    """With a `budget`, the `axes` narrow a search. Without one, they are swept."""

    base: Design
    axes: Axes
    seed: int = 0
    channel: Channel = field(default_factory=Channel)
    against_sum_product: bool = False
    budget: float | None = None

    def __post_init__(self) -> None:
        # A design that cannot run is refused here, before any has claimed a folder.
        if self.budget is not None:
            require_searchable(self.base, self.axes)
        self._variants = variants(self.base, self.axes)
        for variant in self._variants:
            Link.of(variant.design, 0, self.seed, self.channel)
            timing_for(variant.design)

    def open_store(self, folder: PathLike) -> FolderStore:
        """The folder, which must be new to results or hold this design's.

        Counts are filed by all that they depend on, so another sweep or target may share them.
        """
        settings = settings_of(self.base)
        hardware = {key: literal(v) for key, v in settings.items() if key.startswith("hardware.")}
        channel = {**self.channel.settings, "seed": self.seed}
        owner = {"command": "study", **hardware, **Model(self.base).settings, **channel}
        return FolderStore(folder, owner)

    def run(self, trials: Trials, show: Callable[[str], object] | None = None) -> Outcome:
        """`show` is given a line on the work in hand, as each stage starts and after each block."""
        stage = ""

        def announce(now: str) -> None:
            # A stage may compile for seconds before it has a block to report.
            nonlocal stage
            stage = now
            if show:
                show(f"{stage}: preparing the decoder")

        if show:
            trials = replace(trials, watcher=lambda *now: show(f"{stage}: {_progress(*now)}"))
        assessor, chosen, search, common = Assessor(trials), self._variants, None, None
        if self.budget is not None:
            common = sum_product(self.base) if self.against_sum_product else Model(self.base, True)
            announce("1/4 reference")
            search = Search(self.base, self.axes, assessor.reference(common), self.budget)
            search.run(lambda place: announce(f"2/4 {place}"))
            announce("3/4 tuning the neighbours")
            chosen = [*search.neighbours(), Variant({}, self.base)]
        assessed = []
        for number, variant in enumerate(chosen, 1):
            announce(f"{'4/4 ' * bool(search)}design {number} of {len(chosen)}")
            if self.against_sum_product:
                common = sum_product(variant.design)
            assessed.append(assessor.assess(variant, common))
        winner = search.winner.leader.variant.design if search and search.winner else None
        return Outcome(results_of(self.base, trials, assessed, search), winner)


def _progress(model: Model, ebn0: float, tally: Tally) -> str:
    name = "float" if model.floating else f"{total_bits(model.design):,} bits"
    return f"{name} at {ebn0:.2f} dB, {tally.frame_errors:,} of {tally.frames:,} wrong"
