"""A whole run of `study`: a sweep, or a search within a budget."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.design.design import modes_of
from refmodel.design.keys import NAMING_THE_CODE
from refmodel.design.text import literal, settings_of
from refmodel.errors import InputError, notice
from refmodel.files import PathLike
from refmodel.hardware import timing_for
from refmodel.studies.floor.law import law_of
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.store import FolderStore
from refmodel.studies.montecarlo.tally import Tally
from refmodel.studies.quantisation.assess import Assessment, Assessor, Reference, sum_product
from refmodel.studies.quantisation.costs import MEMORY_BITS
from refmodel.studies.quantisation.family import Family, Settings, Variant
from refmodel.studies.quantisation.limit import FloorLimit
from refmodel.studies.quantisation.results import results_of
from refmodel.studies.quantisation.search import Search
from refmodel.studies.quantisation.space import require_searchable
from refmodel.studies.quantisation.sweep import Axes, combinations, require_fixed_point, variants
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
    rank_by: str = MEMORY_BITS
    limit: FloorLimit | None = None

    def __post_init__(self) -> None:
        # A design that cannot run is refused here, before any has claimed a folder.
        if self.budget is None:
            self._variants = variants(self.base, self.axes)
        else:
            self._variants = [Variant({}, _family(self.base, _of_the_code(self.axes)))]
            self.axes = {k: v for k, v in self.axes.items() if not k.startswith(NAMING_THE_CODE)}
            require_searchable(first := self._variants[0].member(), self.axes)
            _notice_constants(first, self.axes)
        for design in (design for variant in self._variants for design in variant.members):
            require_fixed_point(design)
            link = Link.of(design, 0, self.seed, self.channel)
            if self.limit:
                law_of(design, link)
            timing_for(design)

    def open_store(self, folder: PathLike) -> FolderStore:
        """The folder, which must be new to results or hold this design's.

        Counts are filed by all that they depend on, so another sweep or target may share them.
        """
        settings = settings_of(first := modes_of(self.base)[0])
        hardware = {key: literal(v) for key, v in settings.items() if key.startswith("hardware.")}
        channel = {**self.channel.settings, "seed": self.seed}
        owner = {"command": "study", **hardware, **Model(first).settings, **channel}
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
        assessor, chosen, search = Assessor(trials, self.limit), self._variants, None
        if self.budget is not None:
            (given,) = chosen
            announce("1/4 reference")
            references = self._yardsticks(assessor, given)
            search = Search(
                given.family, self.axes, assessor, references, self.budget, self.rank_by
            )
            search.run(lambda place: announce(f"2/4 {place}"))
            announce("3/4 tuning the neighbours")
            chosen = [*search.neighbours(), given]
        assessed = []
        for number, variant in enumerate(chosen, 1):
            announce(f"{'4/4 ' * bool(search)}design {number} of {len(chosen)}")
            assessed.append(self._assess(assessor, variant))
        winner = search.winner.leader.variant.design if search and search.winner else None
        return Outcome(results_of(self.base, assessor, assessed, search, self.rank_by), winner)

    def _yardsticks(self, assessor: Assessor, variant: Variant) -> list[Reference]:
        """What every design on these codes is measured against. It comes from the given design."""
        given = Variant(_of_the_code(variant.settings), variant.family).members
        own = self.budget is not None and not self.against_sum_product
        return [assessor.reference(Model(d, True) if own else sum_product(d)) for d in given]

    def _assess(self, assessor: Assessor, variant: Variant) -> Assessment:
        yardsticks = self._yardsticks(assessor, variant)
        if self.against_sum_product:
            return assessor.assess(variant, yardsticks, lambda i: sum_product(variant.member(i)))
        if self.budget is not None:
            return assessor.assess(variant, yardsticks, lambda i: yardsticks[i].model)
        return assessor.assess(variant, yardsticks)


def _of_the_code(settings: Settings) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key.startswith(NAMING_THE_CODE)}


def _family(base: Design, codes: Axes) -> Family:
    """What a search must hold for: the design's modes, or a mode for each code that is swept."""
    if codes and base.modes:
        raise InputError(f"--budget searches the design's modes, so it cannot sweep {min(codes)}")
    return Family(base.changed({"modes": combinations(codes)}) if codes else base, keep_own=True)


def _notice_constants(base: Design, axes: Axes) -> None:
    if base.datapath.source and not any(key.startswith("datapath.") for key in axes):
        notice(
            f"the constants of {base.datapath.source} stay as they are; "
            "--sweep datapath.NAME=A:B has the search choose one, or each entry of a list"
        )


def _progress(model: Model, ebn0: float, tally: Tally) -> str:
    widths = model.design.format
    name = "float" if model.floating else f"c2v {widths.c2v}, posterior {widths.posterior}"
    return f"{name} at {ebn0:.2f} dB, {tally.frame_errors:,} of {tally.frames:,} wrong"
