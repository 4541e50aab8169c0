"""`refmodel.schedule`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from os.path import realpath
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.api import schedule_text
from refmodel.api.result import Part, Report
from refmodel.design import Design
from refmodel.design.design import choose_a_mode, modes_of, one_mode
from refmodel.errors import InputError
from refmodel.files import PathLike
from refmodel.hardware import Timing, timing_for
from refmodel.hardware.bill.memories import memory_bits
from refmodel.hardware.bill.parts import greatest
from refmodel.hardware.bill.totals import itemised
from refmodel.hardware.folding.report import bank_report
from refmodel.hardware.folding.saved import save_schedule
from refmodel.hardware.layer_order import reordered
from refmodel.hardware.report import frame_report, heading, tables_of, timing_report
from refmodel.hardware.speed import speed_report
from refmodel.hardware.trade_offs import foldings
from refmodel.limits import MAX_COLUMNS
from refmodel.support.numbers import decimal, real_number, whole_number
from refmodel.support.pictures import picture_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FRAMES = 200
_CLOCKS = 0.001, 1_000_000


class ScheduleReport(Report):
    """The JSON of `refmodel schedule`: the period, the slots or the timetable, and the bill."""

    def __init__(self, fields: Mapping[str, Any], design: Design, timing: Timing | None) -> None:
        super().__init__({key: _plain(value) for key, value in fields.items()})
        self._design, self._timing = design, timing

    def _parts(self) -> Iterator[Part]:
        yield schedule_text.title(self)
        if "modes" in self:
            yield from schedule_text.modes(self)
        else:
            yield from (schedule_text.one if self._timing else schedule_text.several)(self)

    @cached_property
    def _picture(self) -> tuple[tuple[float, float], Callable[["Figure"], None]]:
        from refmodel.hardware.plots import choose, trade_offs

        if "modes" in self:
            raise InputError(f"a plot: {choose_a_mode(len(self.modes))}")
        title = schedule_text.title(self)[-90:]
        if self._timing is None:
            return (8, 4.5), lambda figure: trade_offs.draw(figure, title, self.choices)
        better = self.get("suggestion")
        suggested = reordered(self._design, better.layer_order) if better else None
        return choose.picture_of(self._timing, title, suggested)

    def _draw(self, figure: "Figure") -> None:
        inches, draw = self._picture
        figure.set_size_inches(inches)
        draw(figure)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


def schedule(
    design: Design,
    *,
    clock: float | None = None,
    ebn0: float | None = None,
    frames: int | None = None,
    seed: int | None = None,
    banks: bool = False,
    trade_offs: bool = False,
    check_units: Sequence[int] | None = None,
    variable_units: Sequence[int] | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    mode: int | None = None,
) -> ScheduleReport:
    """Report a design's cycles and its bill, as `refmodel schedule` does with these options.

    A design with modes, unless `mode` chooses one, gives `modes` and the bill of a core for all.

    >>> import refmodel
    >>> report = refmodel.schedule(refmodel.load_design(), clock=200)
    >>> report.period, report.floor, report.bill.stored_bits
    (16, 12, 37584)
    """
    modes = modes_of(design) if mode is None else (one_mode(design, mode),)
    design = modes[0]
    of_one = {"-o": output, "--plot": plot, "--banks": banks, "--trade-offs": trade_offs}
    if len(modes) > 1 and (option := next(filter(of_one.get, of_one), None)):
        raise InputError(f"{option}: {choose_a_mode(len(modes))}")
    if clock is not None:
        clock = float(decimal(clock) or "nan")
        if not _CLOCKS[0] <= clock <= _CLOCKS[1]:
            raise InputError(f"--clock is {clock:g}, but must be in MHz, from 0.001 to 1,000,000")
    if (check_units is not None or variable_units is not None) and not trade_offs:
        raise InputError(
            "--check-units and --variable-units are for --trade-offs; for one design, "
            "use --set hardware.check_units=N or --set hardware.variable_units=N"
        )
    if ebn0 is None and (frames, seed) != (None, None):
        raise InputError("--frames and --seed choose the frames that --ebn0 decodes; give that too")
    if ebn0 is not None and trade_offs:
        raise InputError("--ebn0 times the frames of one design, not of --trade-offs")
    if banks and (other := _without_banks(design, trade_offs)):
        raise InputError(f"--banks maps the memories of one flooding design, not of {other}")
    if plot is not None:
        picture_format(plot)
        if output is not None and realpath(plot) == realpath(output):
            raise InputError(f"{output}: is named by both -o and --plot")

    def speed(timing: Timing, cycles: int) -> dict[str, Any]:
        fields: dict[str, Any] = speed_report(timing.design, cycles, clock)
        if ebn0 is not None:
            fields["early_stop"] = _early_stop(timing, clock, ebn0, frames, seed)
        return fields

    if len(modes) > 1:
        return ScheduleReport(_of_modes(modes, speed), design, None)
    if trade_offs:
        counts = _counts("--check-units", check_units), _counts("--variable-units", variable_units)
        choices = [
            asdict(each) | speed_report(design, each.frame_cycles, clock)
            for each in foldings(design, *counts)
        ]
        report = ScheduleReport(heading(design) | {"choices": choices}, design, None)
    else:
        timing = timing_for(design)
        fields = timing_report(design, timing)
        fields |= speed(timing, fields["frame_cycles"])
        if banks and timing.schedule:
            fields |= bank_report(design, timing.schedule)
        fields |= {"bill": itemised(timing), **tables_of(timing)}
        report = ScheduleReport(fields, design, timing)
    if plot is not None:
        report.plot(plot)
    if output is not None:
        save_schedule(output, report)
    return report


def _of_modes(
    modes: Sequence[Design], speed: Callable[[Timing, int], dict[str, Any]]
) -> dict[str, Any]:
    """A line for each mode, and the memories and the bill of the one core that runs them all."""
    timings, shared, lines = [timing_for(each) for each in modes], heading(modes[0]), []
    for number, timing in enumerate(timings):
        frame = frame_report(timing)
        line = {"mode": number, "code": timing.design.code.name, "period": timing.period}
        lines.append(line | frame | speed(timing, frame["frame_cycles"]))
    return {key: shared[key] for key in ("format_version", "schedule", "architecture")} | {
        "modes": lines,
        "memory_bits": greatest([memory_bits(each) for each in modes]),
        "bill": itemised(*timings),
    }


def _without_banks(design: Design, trade_offs: bool) -> str | None:
    if trade_offs:
        return "--trade-offs"
    if design.decoder.schedule != "flooding":
        return f"the {design.decoder.schedule} schedule"
    architecture = design.hardware.architecture
    return None if architecture == "row-parallel" else f"{architecture} hardware"


def _counts(option: str, counts: Sequence[int] | None) -> list[int]:
    given = () if counts is None else np.ravel(counts).tolist()
    found = sorted({whole_number(option, each, 1) for each in given})
    if found and found[-1] > MAX_COLUMNS:
        raise InputError(f"{option} has {found[-1]:,}, but the limit is {MAX_COLUMNS:,}")
    return found


def _early_stop(
    timing: Timing, clock: float | None, ebn0: float, frames: int | None, seed: int | None
) -> dict[str, Any]:
    """Means over seeded frames, each of which lasts as long as it really would."""
    from refmodel.channel.noise import NoisyFrames
    from refmodel.engine.decode import decode_timed

    design, ebn0 = timing.design, real_number("--ebn0", ebn0)
    count = FRAMES if frames is None else whole_number("--frames", frames, 1)
    batches = NoisyFrames(design, ebn0, seed or 0, count).batches()
    decoded = (decode_timed(timing, batch.channel) for batch in batches)
    iterations, cycles = np.hstack([(result.iterations, cycles) for result, cycles in decoded])
    return {
        "ebn0": ebn0,
        "frames": count,
        "seed": seed or 0,
        "iterations": iterations.mean().item(),
        "frame_cycles": cycles.mean().item(),
        **speed_report(design, cycles, clock),
    }
