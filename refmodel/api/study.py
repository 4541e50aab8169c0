"""`refmodel.study`."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from refmodel.api.result import Part, Report
from refmodel.channel.medium import chosen_channel
from refmodel.channel.noise import MAX_DECIBELS
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike, check_writable
from refmodel.studies.montecarlo.arguments import kind_of
from refmodel.studies.montecarlo.store import MemoryStore
from refmodel.studies.quantisation.costs import COSTS, MEMORY_BITS
from refmodel.studies.quantisation.curve import SCOUTING_ERRORS
from refmodel.studies.quantisation.limit import FloorLimit
from refmodel.studies.quantisation.nearby import open_study_runner
from refmodel.studies.quantisation.study import Study
from refmodel.studies.quantisation.sweep import Sweep, read_axes
from refmodel.studies.quantisation.trials import Goal, Trials, whole_blocks
from refmodel.studies.report import figures, folder, prose, tables
from refmodel.studies.report.findings import findings
from refmodel.support.numbers import real_number, whole_number
from refmodel.support.pictures import picture_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAVE_RESULTS_ALONE = ("design", "workers", "scheduler", "progress", "command")


class StudyResults(Report):
    """The JSON of `refmodel study`. `best` is the `Design` that a search found, or None."""

    _inches = figures.SUMMARY_INCHES

    def __init__(self, fields: Mapping[str, Any], best: Design | None) -> None:
        super().__init__(fields)
        self.best = best

    def _parts(self) -> Iterator[Part]:
        yield prose.title(self)
        yield tables.design_table(self)
        yield tables.design_legend(self)
        yield ""
        if (modes := tables.mode_table(self)).rows:
            yield from (modes, "")
        yield from (tables.bill_table(self), "")
        yield tables.saturation_table(self)
        yield ""
        yield from findings(self)

    def _draw(self, figure: "Figure") -> None:
        figures.draw_summary(figure, self)


def study(
    design: Design,
    sweep: Sweep = (),
    *,
    target_fer: float = 1e-3,
    count: str = "frame",
    budget: float | None = None,
    rank_by: str = MEMORY_BITS,
    max_floor: float | None = None,
    floor_ebn0: float | None = None,
    sum_product: bool = False,
    precision: float = 0.02,
    max_frames: float | str = 10**9,
    channel: str | None = None,
    modulation: str | None = None,
    fading_block: int | None = None,
    erasure: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    progress: Callable[[str], object] | None = None,
    command: str | None = None,
    mode: int | None = None,
) -> StudyResults:
    """Measure what quantisation costs, as `refmodel study` does with these options.

    `sweep` maps keys to their values, or lists texts such as "format.message=4:6". `progress` gets
    a line on the work in hand. The report gives `command`, or else this call, as its source.

    >>> import refmodel
    >>> design = refmodel.load_design(overrides={"code": "ccsds-tc-128"})
    >>> found = refmodel.study(design, {"format.message": [4, 6]}, target_fer=0.1, precision=0.2)
    >>> [each.memory_bits for each in found.designs]
    [5888, 7936]
    """
    command = command or _call(locals())
    design = design if mode is None else one_mode(design, mode)
    goal = _goal(target_fer, count, precision, max_frames)
    budget = None if budget is None else _within("--budget", budget, -3, 3)
    medium, axis, _ = chosen_channel(channel or "awgn", modulation, fading_block, erasure=erasure)
    if axis != "ebn0":
        raise InputError("a study finds the erasure rate of a bec itself, so leave --erasure out")
    rank_by, limit = one_of("--rank-by", rank_by, COSTS), _limit(max_floor, floor_ebn0, output)
    if plot:
        picture_format(plot)
    written = [folder.REPORT] if budget is None else [folder.REPORT, folder.WINNER]
    for path in filter(None, [plot, *(output and Path(output, name) for name in written)]):
        check_writable(path)

    job = Study(design, read_axes(sweep), seed, medium, sum_product, budget, rank_by, limit)
    with open_study_runner(workers, scheduler) as runner:
        store = job.open_store(output) if output else MemoryStore()
        outcome = job.run(Trials(runner, store, goal, int(seed), medium), progress)
    if output:
        folder.save(Path(output), outcome, command)
    found = StudyResults(outcome.results, outcome.winner)
    if plot:
        found.plot(plot)
    return found


def _call(arguments: Mapping[str, Any]) -> str:
    defaults = {"sweep": (), **(study.__kwdefaults__ or {})}
    typed = (n for n in defaults if n not in _LEAVE_RESULTS_ALONE and arguments[n] != defaults[n])
    return f"refmodel.study({', '.join(['design', *(f'{n}={arguments[n]!r}' for n in typed)])})"


def _within(option: str, value: float, low: float, high: float) -> float:
    if not low <= (number := real_number(option, value)) <= high:
        raise InputError(f"{option} is {number:g}, but must be from {low:g} to {high:g}")
    return number


def _limit(rate: float | None, ebn0: float | None, output: PathLike | None) -> FloorLimit | None:
    if rate is None and ebn0 is not None:
        raise InputError("--floor-ebn0 says where --max-floor holds, so it needs --max-floor RATE")
    where = None if ebn0 is None else _within("--floor-ebn0", ebn0, -MAX_DECIBELS, MAX_DECIBELS)
    kept = Path(output, "floors") if output else None
    return (
        None if rate is None else FloorLimit(_within("--max-floor", rate, 1e-15, 0.5), where, kept)
    )


def _goal(target_fer: float, count: str, precision: float, max_frames: float | str) -> Goal:
    rate = _within("--target-fer", target_fer, 1e-11, 0.5)
    frames = whole_number("--max-frames", max_frames, 1)
    if frames < (least := whole_blocks(SCOUTING_ERRORS / rate)):
        raise InputError(
            f"--max-frames is {frames:,}, but --target-fer {rate:g} needs at least {least:,}"
        )
    return Goal(rate, kind_of(count), _within("--precision", precision, 0.001, 1), frames)
