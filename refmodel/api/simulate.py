"""`refmodel.simulate`."""

import builtins
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.api.result import Part, TitledReport
from refmodel.channel.medium import chosen_channel
from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.design.design import modes_of, one_mode
from refmodel.errors import InputError, notice
from refmodel.files import PathLike, check_writable
from refmodel.studies.montecarlo import plot as plotting
from refmodel.studies.montecarlo.arguments import Points, kind_of, points
from refmodel.studies.montecarlo.failures import Failures
from refmodel.studies.montecarlo.measure import Stop
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.simulation import Run, Simulation
from refmodel.studies.montecarlo.summary import AXES, Row
from refmodel.studies.montecarlo.tally import Tally
from refmodel.studies.names import short_name
from refmodel.support.numbers import whole_number
from refmodel.support.pictures import picture_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EBN0 = "1:4:0.5"
PROGRESS_SECONDS = 0.2

_FILE_SUFFIXES = (".csv", ".json", ".png", ".svg", ".pdf")
_HEADER = (
    *("frames", "errors", "FER", "95% interval", "BER"),
    *("codeword", "undetected", "iterations", "cycles"),
)


class ErrorRates(TitledReport):
    """The JSON of `refmodel simulate`. Each of its `points` has the counts and the rates."""

    _inches = plotting.INCHES

    def _parts(self) -> Iterator[Part]:
        yield self._title
        modes = ("mode", "code") * ("mode" in self.points[0])
        rows = [
            [*(short_name(str(row[key])) for key in modes), *_cells(row, self.axis)]
            for row in self.points
        ]
        yield (*modes, AXES[self.axis], *_HEADER), rows
        if any(row.fer_is_bound for row in self.points):
            yield "< marks the upper bound of a point with no errors."

    def _draw(self, figure: "Figure") -> None:
        plotting.draw(figure, self.points, self._title, self.axis)


def _cells(row: Row, axis: str) -> Sequence[str]:
    fer, ber = (f"{'<' * row[f'{n}_is_bound']}{row[n]:.2e}" for n in ("fer", "ber"))
    low, high = row["fer_interval"]
    return (
        f"{row[axis]:.2f}" if round(row[axis], 2) == row[axis] else f"{row[axis]:g}",
        *(f"{row[name]:,}" for name in ("frames", "frame_errors")),
        *(fer, f"{low:.1e} {high:.1e}" if low else f"<{high:.1e}", ber),
        *(f"{row[name]:,}" for name in ("codeword_errors", "undetected_errors")),
        *(f"{row['mean_iterations']:.2f}", f"{row['mean_cycles']:,.1f}"),
    )


def simulate(
    design: Design,
    ebn0: Points | None = None,
    *,
    esn0: Points | None = None,
    crossover: Points | None = None,
    erasure: Points | None = None,
    channel: str | None = None,
    modulation: str | None = None,
    fading_block: int | None = None,
    float: bool = False,
    errors: builtins.float | str = 100,
    count: str = "frame",
    max_frames: builtins.float | str = 10**6,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: PathLike | None = None,
    csv: PathLike | None = None,
    plot: PathLike | None = None,
    failures: PathLike | None = None,
    only_fixed: bool = False,
    max_failures: int = 100,
    progress: Callable[[ErrorRates], object] | None = None,
    mode: int | None = None,
) -> ErrorRates:
    """Measure error rates, iterations and cycles, as `refmodel simulate` does with these options.

    `progress` gets the results so far, five times a second and as each point ends. They have two
    more keys: `planned`, the number of points, and `done`, how many are finished, with a fraction.

    >>> import refmodel
    >>> rates = refmodel.simulate(refmodel.load_design(), ebn0=[2], errors=50, seed=3)
    >>> rates.points[0].frame_errors >= 50
    True
    """
    design = design if mode is None else one_mode(design, mode)
    scales = {"ebn0": ebn0, "esn0": esn0, "crossover": crossover, "erasure": erasure}
    medium, axis, given = chosen_channel(channel, modulation, fading_block, **scales)
    values = points(f"--{axis}", EBN0 if given is None else given)
    runs = [
        Run(
            number if design.modes else None,
            Model(mode, bool(float)),
            Link.of(mode, 0, seed, medium).at(axis, value),
        )
        for number, mode in enumerate(modes_of(design))
        for value in values
    ]
    enough, most = whole_number("--errors", errors, 0), whole_number("--max-frames", max_frames, 1)
    stop = Stop(enough or None, most, kind_of(count))
    if only_fixed and (float or not failures):
        raise InputError("--only-fixed needs --failures FILE.npz, and cannot go with --float")
    failed = None
    if failures and design.modes:
        raise InputError(
            "--failures saves frames of one length, so it needs --mode N, or a design without modes"
        )
    if failures:
        limit = whole_number("--max-failures", max_failures, 1)
        failed = Failures(design, stop.kind, limit, only_fixed)
        failed.check_room(failures, len(runs))
    check_outputs(output, plot, csv, failures)

    simulation = Simulation(Model(design, bool(float)), runs, stop, failed, axis)
    _run(simulation, workers, scheduler, output, progress)
    rates = ErrorRates(simulation.results(), simulation.title)
    if csv:
        simulation.save_csv(csv)
    if failed and failures:
        _save_failures(failed, failures, only_fixed)
    for path in filter(None, (plot, output and Path(output, "curve.png"))):
        rates.plot(path)
    return rates


def check_outputs(output: PathLike | None, plot: PathLike | None, *rest: PathLike | None) -> None:
    """Refuse, before a long run, a folder, a picture or another file that cannot be written."""
    folder = Path(output or "")
    if folder.suffix.lower() in _FILE_SUFFIXES and not folder.is_dir():
        raise InputError(f"{folder}: -o names a folder; for one file use --csv, --plot or --json")
    if plot:
        picture_format(plot)
    for path in filter(None, (plot, *rest)):
        check_writable(path)


def _run(
    simulation: Simulation,
    workers: int | None,
    scheduler: str | None,
    folder: PathLike | None,
    progress: Callable[[ErrorRates], object] | None,
) -> None:
    told = -PROGRESS_SECONDS

    def tell(running: Sequence[Row] = (), share: float = 0) -> None:
        nonlocal told
        if progress:
            state = {"planned": len(simulation.runs), "done": len(simulation.rows) + share}
            fields = {**simulation.results(), "points": [*simulation.rows, *running], **state}
            progress(ErrorRates(fields, simulation.title))
            told = time.monotonic()

    def watch(run: Run, tally: Tally) -> None:
        if progress and time.monotonic() - told >= PROGRESS_SECONDS:
            share = tally.frames / max(simulation.stop.expected_frames([tally]), tally.frames)
            tell([simulation.summarise(run, tally)], min(share, 0.99))

    with open_runner(workers, scheduler) as runner:
        store = simulation.open_store(folder) if folder else None
        for run in simulation.runs:
            simulation.run_point(run, runner, store, watch)
            if folder:
                simulation.save_in(Path(folder))
            tell()


def _save_failures(failed: Failures, path: PathLike, only_fixed: bool) -> None:
    if failed.count:
        failed.save(path)
        notice(f"saved {failed.count:,} failing frames in {path}")
    else:
        notice(f"no frame failed{' in fixed point alone' * only_fixed}, so {path} was not written")
