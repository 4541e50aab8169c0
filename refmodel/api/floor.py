"""`refmodel.floor`."""

import json
from collections.abc import Iterator, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.api.result import Part, Record, TitledReport
from refmodel.api.simulate import check_outputs
from refmodel.channel.medium import chosen_channel
from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError, brief, notice, one_of
from refmodel.files import PathLike, write_text
from refmodel.studies.floor import plot as plotting
from refmodel.studies.floor.estimate import Effort
from refmodel.studies.floor.store import Rounds
from refmodel.studies.floor.survey import Survey
from refmodel.studies.montecarlo.arguments import Points, points
from refmodel.studies.montecarlo.counting import count_block
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.simulation import title_of
from refmodel.studies.montecarlo.summary import AXES
from refmodel.support.numbers import whole_number
from refmodel.support.progress import progress
from refmodel.vectors.layout import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SETS = 1_000
_STEPS = 100  # of the progress bar, for each point
_SHOWN_COLUMNS = 12
_POINTS = "frames", "FER", "95% interval", "CER", "95% interval", "unseen", "saturation", "diffuse"
_SETS = "set", "bits", "unsatisfied", "kind", "copies", "at", "of CER", "of FER", "saturation"


class ErrorFloor(TitledReport):
    """The JSON of `refmodel floor`: the `points`, the `sets` and the `caveats`."""

    _inches = plotting.INCHES

    def _parts(self) -> Iterator[Part]:
        yield self._title
        yield (AXES[self.axis], *_POINTS), [_point_cells(row, self.axis) for row in self.points]
        if self.sets:
            yield "The sets with the largest shares:"
            rows = [_set_cells(n, found, self.axis) for n, found in enumerate(self.sets)]
            yield (*_SETS, "columns"), rows
        yield from self.caveats

    def _draw(self, figure: "Figure") -> None:
        plotting.draw(figure, self, self._title)


def _percent(share: float | None, digits: int = 0) -> str:
    return "-" if share is None else f"{share:.{digits}%}"


def _point_cells(row: Record, axis: str) -> Sequence[str]:
    cells = [f"{row[axis]:g}", f"{row.frames:,}"]
    for name in ("fer", "cer"):
        low, high = row[f"{name}_interval"]
        bound = "<" * row[f"{name}_is_bound"]
        cells += f"{bound}{row[name]:.2e}", f"{bound or f'{low:.1e} '}{high:.1e}"
    return *cells, f"{row.unseen:.0e}", _percent(row.saturation_share), _percent(row.diffuse_share)


def _set_cells(number: int, found: Record, axis: str) -> Sequence[str]:
    shown = [*found.columns[:_SHOWN_COLUMNS], *["..."] * (found.size > _SHOWN_COLUMNS)]
    return (
        *map(str, (number, found.size, found.unsatisfied, found.kind, found.copies)),
        *(f"{found[axis]:g}", _percent(found.share, 1), _percent(found.fer_share, 1)),
        *(_percent(found.saturation_share), " ".join(map(str, shown))),
    )


def floor(
    design: Design,
    ebn0: Points | None = None,
    *,
    esn0: Points | None = None,
    crossover: Points | None = None,
    erasure: Points | None = None,
    channel: str | None = None,
    modulation: str | None = None,
    fading_block: int | None = None,
    precision: float = 0.1,
    max_frames: float | str | None = None,
    sets: int = 12,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    vectors: PathLike | None = None,
    trace: str = "io",
    mode: int | None = None,
) -> ErrorFloor:
    """Estimate error rates too low to count, as `refmodel floor` does with these options.

    >>> import refmodel
    >>> design = refmodel.load_design(overrides={"code": "ccsds-tc-128"})
    >>> refmodel.floor(design, ebn0=[8], max_frames=20_000).points[0].fer < 1e-7
    True
    """
    design = one_mode(design, mode)
    scales = {"ebn0": ebn0, "esn0": esn0, "crossover": crossover, "erasure": erasure}
    medium, axis, given = chosen_channel(channel, modulation, fading_block, **scales)
    if given is None:
        raise InputError(f"give the points at which to estimate the floor, with --{axis}")
    origin = Link.of(design, 0, seed, medium)
    links = list(dict.fromkeys(origin.at(axis, x) for x in points(f"--{axis}", given)))
    if not (isinstance(precision, Real) and 0 <= precision <= 1):
        raise InputError(f"--precision is {brief(precision)}, but must be from 0 to 1")
    most = None if max_frames is None else whole_number("--max-frames", max_frames, 1)
    if (listed := whole_number("--sets", sets, 0)) > MAX_SETS:
        raise InputError(f"--sets is {listed:,}, but the limit is {MAX_SETS:,}")
    one_of("--trace", trace, LEVELS)
    check_outputs(output, plot, vectors)
    survey = Survey(design, links, axis, Effort(precision, most), listed)
    # A design that cannot run is refused here, before it has claimed a folder.
    count_block([Model(design)], links[0], 0, 1)

    _run(survey, workers, scheduler, output)
    estimate = ErrorFloor(survey.results(), title_of(Model(design), origin))
    for path in filter(None, (plot, output and Path(output, "floor.png"))):
        estimate.plot(path)
    for path in filter(None, (vectors, output and Path(output, "triggers.h5"))):
        _save_triggers(survey, path, trace)
    return estimate


def _run(
    survey: Survey, workers: int | None, scheduler: str | None, folder: PathLike | None
) -> None:
    shown, total = 0, _STEPS * len(survey.links)
    with open_runner(workers, scheduler) as runner, progress("floor", total) as advance:

        def watch(done: float) -> None:
            nonlocal shown
            advance(int(_STEPS * done) - shown)
            shown = int(_STEPS * done)

        store = Rounds(folder, survey.design, survey.links[0]) if folder else None
        for _ in survey.run(runner, store, watch):
            if folder:
                text = json.dumps(survey.results(), indent=1)
                write_text(Path(folder, "results.json"), text + "\n")


def _save_triggers(survey: Survey, path: PathLike, trace: str) -> None:
    from refmodel.vectors.write import write_vectors

    if (frames := survey.triggers()) is None:
        notice(f"no frame failed, so {path} was not written")
        return
    write_vectors(path, survey.design, frames[0], trace, codeword=frames[1])
    notice(f"saved {len(frames[0]):,} failing frames in {path}")
