"""Comparing a stream of frames in several modes: each mode alone, and then the earliest fault."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from refmodel.comparison.expected import Golden
from refmodel.comparison.outcome import Cause, Comparison, Mismatch
from refmodel.comparison.readers.by_mode import Parted
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.errors import InputError
from refmodel.vectors.order import Order

Compare = Callable[[Golden, DutTrace, Options, list[range] | None, bool], Comparison]


class ByMode:
    """`compare` is the comparison of one design. Frames are the stream's, and places a mode's."""

    def __init__(
        self,
        compare: Compare,
        goldens: Sequence[Golden],
        order: Order,
        other: Parted,
        options: Options,
    ) -> None:
        self.compare, self.goldens, self.order = compare, goldens, order
        self.other, self.options = other, options
        self._done: dict[int, tuple[list[range], Comparison]] = {}

    def outcome(self, chosen: list[range] | None, diagnose: bool) -> Comparison:
        """With no frames chosen, the hardware must have just the golden's."""
        total = len(self.order)
        if not total:
            raise InputError("there are no frames, so there is nothing to compare")
        runs, faults = chosen or [range(total)], self._faults()
        first = min((f for f in faults if self._counts(f, chosen)), key=self._moment, default=None)
        stop, failed = total, None
        if first:  # within its frame, a mode's own mismatch says more
            stop = min(self._moment(first) + (first.memory != "mode"), total)
        for mode in range(self.order.count):
            found = self._before(mode, runs, stop)
            if found is not None and found.first:
                first, failed = self._in_stream(mode, found.first), mode
                stop = self._moment(first) if first.frame is not None else stop
                if first.frame is None:
                    break
        stop = min(self._moment(first), total) if first else total
        parts = {}
        for mode in range(self.order.count):
            found = self._done[mode][1] if mode == failed else self._before(mode, runs, stop)
            if found is not None:
                parts[mode] = found
        if failed is not None and diagnose:
            places = self.order.among(failed, runs)
            parts[failed] = self._compare(failed, places, diagnose=True)
        outside = any(not 0 <= (fault.frame or 0) < total for fault in faults)
        left = ["frames that are not in the golden file"] * bool(chosen and outside)
        if self.other.spare and not self.options.strict:
            left.append("values in places that only a larger mode uses")
        return self._joined(parts, failed, first, diagnose, left)

    def _faults(self) -> list[Mismatch]:
        surplus = (
            replace(extra, frame=len(self.order), mode=mode)
            for mode, trace in self.other.traces.items()
            if (extra := trace.surplus(self.goldens[mode].frames))
        )
        return [*self.other.faults, *surplus, *self.other.spare * self.options.strict]

    def _counts(self, fault: Mismatch, chosen: list[range] | None) -> bool:
        """Whether a fault is in what was asked for. After a wrong mode, all places are in doubt."""
        memories, frame = self.options.memories, fault.frame or 0
        inside = 0 <= frame < len(self.order)
        if (
            inside
            and memories
            and fault.memory in self.goldens[0].timing.memories.keys() - memories
        ):
            return False
        if chosen and fault.memory == "mode":
            return frame < chosen[-1].stop
        return not chosen or any(frame in run for run in chosen)

    def _moment(self, first: Mismatch) -> int:
        inside = first.frame is not None and 0 <= first.frame < len(self.order)
        return first.frame or 0 if inside else len(self.order)

    def _compare(self, mode: int, places: list[range], diagnose: bool = False) -> Comparison:
        traces = self.other.traces
        return self.compare(self.goldens[mode], traces[mode], self.options, places, diagnose)

    def _before(self, mode: int, runs: list[range], stop: int) -> Comparison | None:
        """The outcome for those of a mode's frames that come before `stop`, if there are any."""
        places = self.order.among(mode, (range(run.start, min(run.stop, stop)) for run in runs))
        if not places:
            return None
        if mode not in self._done or self._done[mode][0] != places:
            self._done[mode] = places, self._compare(mode, places)
        return self._done[mode][1]

    def _frame(self, mode: int, place: int) -> int:
        frames = self.order.frames[mode]
        return int(frames[place]) if place < len(frames) else len(self.order)

    def _in_stream(self, mode: int, first: Mismatch) -> Mismatch:
        if first.frame is None:
            return replace(first, mode=mode)
        frame = self._frame(mode, first.frame)
        goes_on = first.kind == "ended" and self.other.last_frame > frame
        return replace(first, frame=frame, mode=mode, kind="missing" if goes_on else first.kind)

    def _note(self, mode: int, note: str) -> str:
        def renumbered(found: re.Match[str]) -> str:
            return f"{found[1]}{self._frame(mode, int(found[2]))}"

        text = re.sub(r"\b([Ff]rame )(\d+)\b", renumbered, note)
        return type(note)(f"Mode {mode}: {text}")

    def _joined(
        self,
        parts: dict[int, Comparison],
        failed: int | None,
        first: Mismatch | None,
        diagnose: bool,
        left: list[str],
    ) -> Comparison:
        total, each = len(self.order), list(parts.values())
        counts = {n: sum(p.compared[n] for p in each) for n in ("frames", "writes", "values")}
        notes = [*self.other.notes]
        notes += [self._note(mode, note) for mode, part in parts.items() for note in part.notes]
        if first and failed is None:
            if (frame := self._moment(first)) < total:
                first = replace(first, mode=int(self.order.modes[frame]))
            notes.append(Cause(self._cause(first)))
        lead = parts[failed] if failed is not None else Comparison(True, None, "", {}, [])
        own = (x for part in each for x in part.not_compared if not x.startswith("frames that"))
        left = [*own, *self.other.skipped, *left]
        return replace(
            lead,
            match=not first,
            first=first,
            by=each[0].by if each else self.options.by,
            compared=counts | {"golden_frames": total},
            parts=[*dict.fromkeys(name for part in each for name in part.parts)]
            or ["/frames/mode"],
            diagnosed=diagnose,
            notes=notes,
            not_compared=[*dict.fromkeys(left)],
        )

    def _cause(self, fault: Mismatch) -> str:
        if self._moment(fault) == len(self.order):
            return f"The hardware has more than the golden frames, 0 to {len(self.order) - 1}."
        if fault.kind == "ended":
            return "Whole frames are missing: was the simulation cut short?"
        if fault.memory == "mode" or fault.counts:
            return f"The hardware took frame {fault.frame} in another mode than {fault.mode}."
        return (
            f"Mode {fault.mode} has no such place. Was the frame run in another mode? "
            "If that place is only idle, leave it out or give 0."
        )
