"""A pipeline's reads and writes against cycles, in strips that follow on like lines of text."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from refmodel.hardware.stalls import Hazard, Stall, stale_reads_of, stalls_of
from refmodel.hardware.timing import Timing
from refmodel.support.arrays import Ints

WIDTH = 12.5

_STRIP, _MOST_STRIPS, _MOST_PORTS = 50, 10, 16
_READS, _WRITES = ("#9ecae9", "#d3e7f6"), ("#fdc086", "#fee6ce")
_ALARM = "#c1121f"
_CAUSES = {"write port": "the write port is busy", "c2v": "for its own c2v", "timetable": "idle"}


class _Track(NamedTuple):
    """One port's accesses. Those of one `group` are a layer, or under flooding a block column."""

    name: str
    cycle: Ints
    label: Ints
    group: Ints
    group_name: str | None


def _tracks(timing: Timing) -> list[_Track]:
    if not (timetable := timing.timetable):
        slots, reads = timing.slots("posterior")
        layer = slots[:, 0] // (timing.design.code.matrix.lifting or 1)
        writes = reads + timing.design.hardware.check_latency - 1
        return [_Track(*each, layer, layer, None) for each in (("read", reads), ("write", writes))]
    tracks = []
    for key, table in timetable.tables.items():
        row, column, _, reads, writes = table.T
        names = (column, row, "layer") if key == "blocks" else (row, column, "column")
        unit = "" if not timetable.variable else "check " if key == "blocks" else "variable "
        tracks += [_Track(f"{unit}read", reads, *names), _Track(f"{unit}write", writes, *names)]
    return tracks


def _strips(timing: Timing) -> tuple[int, int]:
    """How many strips show an iteration and the start of the next, and the cycles in each."""
    cycles = min(max(timing.span, timing.period) + 2, _STRIP * _MOST_STRIPS)
    count = -(-cycles // _STRIP)
    return count, max(-(-cycles // count), 16)


def _ports(timing: Timing) -> int:
    most = max(np.unique(track.cycle, return_counts=True)[1].max() for track in _tracks(timing))
    return min(int(most), _MOST_PORTS)


def height(timing: Timing) -> float:
    """In inches."""
    pairs = len(_tracks(timing)) // 2
    return 0.85 + _strips(timing)[0] * (0.3 + 0.21 * pairs * (2 * _ports(timing) + 3.4))


def draw_pipeline(figure: Figure | SubFigure, timing: Timing, title: str) -> None:
    """One iteration, with what its neighbours do meanwhile in outline."""
    layered = timing.design.decoder.schedule == "layered"
    stalls, stale = (stalls_of(timing), stale_reads_of(timing)) if layered else ([], [])
    tracks, ports, (count, length) = _tracks(timing), _ports(timing), _strips(timing)
    pitch = 2 * ports + 3.4
    tops = [k // 2 * pitch + k % 2 * (ports + 1.6) for k in range(len(tracks))]
    word = "block column" if timing.design.code.matrix.lifting else "column"
    for strip, axes in enumerate(figure.subplots(count, squeeze=False)[:, 0]):
        window = range(strip * length, (strip + 1) * length)
        for k, track in enumerate(tracks):
            _draw_track(axes, track, tops[k], ports, k % 2 == 1, window, timing.period)
        _ring_stale_reads(axes, tracks[0], stale, bool(timing.timetable), window)
        _draw_hazards(axes, stalls, stale, ports, window)
        for start in (each for each in (0, timing.period) if each in window):
            axes.axvline(start, color="black", linewidth=1.2, clip_on=False)
        axes.set(xlim=(window.start, window.stop), ylim=(tops[-1] + ports + 0.9, -0.9))
        axes.set_yticks([top + ports / 2 for top in tops], [track.name for track in tracks])
        ticks = [cycle for cycle in window if cycle % 5 == 0]
        axes.set_xticks(np.add(ticks, 0.5), map(str, ticks), size=8)
        axes.tick_params(axis="y", length=0)
        axes.spines[["left", "right", "top"]].set_visible(False)
    facts = [f"{timing.period:,} cycles an iteration"]
    facts += [f"{sum(each.cycles for each in stalls):,} of them stalled"] * bool(stalls)
    facts += [f"{len(stale):,} stale reads"] * bool(stale)
    facts += [f"the first {window.stop} are drawn"] * (window.stop < timing.period)
    figure.suptitle(f"{title}: {', '.join(facts)}", weight="bold", size=11)
    cell = f"its {word}" if timing.timetable else "its layer"
    if not layered:
        cell = f"a check's {word}, or a variable's layer"
    axes.set_xlabel(f"clock cycle. The number in a cell is {cell}")
    key: list[Patch | Line2D] = [Patch(fill=False, color="0.6", label="another iteration")]
    if stalls:
        label = f"a stall, above the {word} whose write it waits for"
        key.append(Patch(fill=False, color=_ALARM, hatch="////", label=label))
    if stale:
        label = "a stale read, from the write that it misses"
        key.append(Line2D([], [], color=_ALARM, linestyle="--", label=label))
    figure.legend(handles=key, loc="outside lower center", ncols=3, frameon=False)


def _draw_track(
    axes: Axes, track: _Track, top: float, ports: int, writes: bool, window: range, period: int
) -> None:
    order = np.argsort(track.cycle, kind="stable")
    cycle, label, group = (each[order] for each in (track.cycle, track.label, track.group))
    lane = np.arange(len(cycle)) - np.searchsorted(cycle, cycle)
    turn = np.cumsum(np.diff(group, prepend=-1) != 0)
    for iteration in range((window.start - int(cycle[-1])) // period, window.stop // period + 1):
        now = cycle + iteration * period
        shown = np.flatnonzero((now >= window.start) & (now < window.stop) & (lane < ports))
        ink = "0.55" if iteration else "black"
        for k in shown.tolist():
            face = "white" if iteration else (_WRITES if writes else _READS)[turn[k] % 2]
            corner = float(now[k]), top + lane[k]
            axes.add_patch(Rectangle(corner, 1, 1, facecolor=face, edgecolor="0.6", linewidth=0.5))
            size = min(8, 19 / len(str(label[k])))
            _text(axes, corner[0] + 0.5, corner[1] + 0.54, str(label[k]), size, ink)
        for _, run in groupby(shown.tolist() if track.group_name else (), turn.__getitem__):
            members = list(run)
            left, right = float(now[members[0]]), float(now[members[-1]] + 1)
            y, outwards = (top + ports + 0.15, 0.42) if writes else (top - 0.15, -0.38)
            axes.plot([left + 0.1, right - 0.1], [y, y], color=ink, linewidth=0.8)
            name = f"{track.group_name} " * (right - left >= 3) + str(group[members[0]])
            _text(axes, (left + right) / 2, y + outwards, name, 8, ink)


def _ring_stale_reads(
    axes: Axes, reads: _Track, stale: Sequence[Hazard], by_block: bool, window: range
) -> None:
    for each in (each for each in stale if each.read in window):
        lane = reads.label[reads.cycle == each.read].tolist().index(each.column) if by_block else 0
        axes.add_patch(Rectangle((each.read, lane), 1, 1, fill=False, color=_ALARM, linewidth=1.5))


def _text(axes: Axes, x: float, y: float, text: str, size: float, colour: str) -> None:
    axes.text(x, y, text, size=size, color=colour, ha="center", va="center", in_layout=False)


def _draw_hazards(
    axes: Axes, stalls: Sequence[Stall], stale: Sequence[Hazard], ports: int, window: range
) -> None:
    def arrow(hazard: Hazard, style: str) -> None:
        if min(hazard.read, hazard.write) < window.stop and window.start <= max(hazard[2::2]):
            start, end = (hazard.write + 0.5, ports + 1.6), (hazard.read + 0.5, ports)
            look = {"arrowstyle": "-|>", "color": _ALARM, "linestyle": style, "linewidth": 1}
            look |= {"shrinkA": 0, "shrinkB": 0}
            drawn = axes.annotate("", end, start, arrowprops=look, annotation_clip=False)
            drawn.set_in_layout(False)
            assert drawn.arrow_patch
            drawn.arrow_patch.set_clip_box(axes.bbox)

    for stall in stalls:
        left, right = max(stall.cycle, window.start), min(stall.cycle + stall.cycles, window.stop)
        if stall.hazard:
            arrow(stall.hazard, "-")
        if left < right:
            box = (left, 0), right - left, ports
            axes.add_patch(Rectangle(*box, fill=False, color=_ALARM, hatch="////", linewidth=0.5))
            cause = _CAUSES.get(stall.cause, "")
            if stall.hazard and not cause:
                cause = "column " * (right - left > 2) + str(stall.hazard.column)
            _text(
                axes, (left + right) / 2 - 0.3 * (right - left < 2), ports + 0.45, cause, 7, _ALARM
            )
    for hazard in stale:
        arrow(hazard, "--")
