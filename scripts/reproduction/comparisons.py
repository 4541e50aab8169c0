"""The tables and pictures of the gains in dB."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.studies.montecarlo import intervals
from reproduction import plots
from reproduction.claims import Claim
from reproduction.designs import WIDTHS
from reproduction.gains import Comparison, Gain
from reproduction.jobs import Job, Results
from reproduction.markdown import NOT_RUN, rate, table, within
from reproduction.section import Findings, Picture
from reproduction.verdicts import REPRODUCED, UNDECIDED, of_gain, survival

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS_ACROSS = 4
_FEWEST_ERRORS = 10  # for a point on a curve


def _decibels(gain: Gain) -> str:
    if gain.db is None:
        return "no crossing"
    value, low, high = gain.db
    return within(value, max(value - low, high - value), 2)


def verdict(claim: Claim, gains: list[Gain]) -> str:
    """On the lowest FER that was reached, which it names if that is not the paper's."""
    if not gains:
        return f"{UNDECIDED}: {NOT_RUN}"
    last = gains[-1]
    said = of_gain(last.db, claim.bar, last.fer, claim.fer)
    if last.fer <= claim.fer:
        return said
    short = last.db is not None and last.db.high < claim.bar
    at = f"at FER {rate(last.fer)}"
    return (
        f"{said} {at} only"
        if said == REPRODUCED
        else f"{said}: {'short' if short else 'stopped'} {at}"
    )


class Comparisons:
    """One paper's gains. `name` starts the names of its tables and pictures."""

    def __init__(self, name: str, claims: Iterable[Claim], data: Path | None, quick: bool) -> None:
        self._name, self._all = name, [Comparison(claim, data, quick) for claim in claims]
        self._claimed = [each for each in self._all if each.claim.bar is not None]

    def jobs(self) -> Iterator[Job]:
        """Each comparison, at each width and FER."""
        for comparison in self._all:
            yield from comparison.jobs.values()

    def findings(self, results: Results) -> Findings:
        """A claim that was not run keeps its row."""
        measured = [(each.claim, each.gains(results)) for each in self._claimed]
        fers = sorted({gain.fer for _, gains in measured for gain in gains}, reverse=True)
        findings, rows = Findings(), []
        for claim, gains in measured:
            cells = {gain.fer: _decibels(gain) for gain in gains}
            names = claim.code, claim.decoder.name, claim.baseline.name
            published = f"{claim.published} at {rate(claim.fer)}"
            said = verdict(claim, gains)
            rows.append([*names, published, *(cells.get(fer, "") for fer in fers), said])
            findings.verdicts.append(("{}: {} against {}".format(*names), said))
        header = ["code", "decoder", "against", "published", *(f"at {rate(f)}" for f in fers)]
        findings.tables[self._name] = table([*header, "verdict"], rows)
        findings.tables[f"{self._name}-widths"] = self._widths(results)
        if fers:
            height = 0.7 + 2.3 * math.ceil(len(measured) / _PANELS_ACROSS)
            findings.pictures[self._name] = Picture(10, height, partial(_draw_gains, measured))
            findings.pictures[f"{self._name}-curves"] = Picture(
                10, 3.8, partial(_draw_curves, measured)
            )
        return findings

    def _widths(self, results: Results) -> str:
        rows = []
        for each in self._all:
            claim = each.claim
            if not claim.has_integer_form:
                continue
            by_width = [{g.fer: g for g in each.gains(results, bits)} for bits in (None, *WIDTHS)]
            row = [claim.code, claim.decoder.name, claim.baseline.name]
            fers = sorted({fer for gains in by_width[1:] for fer in gains}, reverse=True)
            for fer in fers:
                cells = [
                    f"{_decibels(gains[fer])}, {survival(gains[fer].db)}"
                    if fer in gains
                    else NOT_RUN
                    for gains in by_width
                ]
                rows.append([*row, rate(fer), *cells])
            if not fers:
                rows.append([*row, "", *[NOT_RUN] * len(by_width)])
        widths = [f"{bits} bits" for bits in WIDTHS]
        return table(["code", "decoder", "against", "FER", "float", *widths], rows)


def _draw_gains(measured: list[tuple[Claim, list[Gain]]], figure: "Figure") -> None:
    rows = math.ceil(len(measured) / _PANELS_ACROSS)
    grid = figure.subplots(rows, _PANELS_ACROSS, sharex=True, sharey=True, squeeze=False)
    for axes, (claim, gains) in zip(grid.flat, measured, strict=False):
        title = f"{claim.code}\n{claim.decoder.name}\nagainst {claim.baseline.name}"
        axes.set_title(title, size=8)
        axes.axhline(0, color="0.5", linewidth=0.8)
        points = [(-math.log10(gain.fer), gain.db) for gain in gains if gain.db]
        plots.draw_estimates(axes, points, plots.COLOURS[0], "measured, with its 95% interval")
        at = -math.log10(claim.fer)
        axes.plot(at, claim.bar, "_", color=plots.COLOURS[1], markersize=12, label="the bar")
        if claim.decibels is not None:
            axes.plot(at, claim.decibels, "D", color=plots.COLOURS[1], label="published")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.xaxis.set_major_formatter(lambda decades, _: rate(10**-decades))
    plots.shared_legend(figure, "FER", "gain (dB)")


def _draw_curves(measured: list[tuple[Claim, list[Gain]]], figure: "Figure") -> None:
    """A panel for each code and, where there is only one code, for each schedule."""
    one_code = len({claim.code for claim, _ in measured}) == 1
    panels: dict[str, dict[str, dict[float, tuple[int, int]]]] = {}
    for claim, gains in measured:
        for gain in gains:
            for decoder, curve in zip((claim.decoder, claim.baseline), gain.curves, strict=True):
                schedule, _, rule = decoder.name.rpartition(" ")
                panel, name = (schedule, rule) if one_code else (claim.code, decoder.name)
                points = panels.setdefault(panel, {}).setdefault(name, {})
                for ebn0, errors, frames in curve:
                    points[ebn0] = max(points.get(ebn0, (0, 0)), (frames, errors))
    names = list(dict.fromkeys(name for curves in panels.values() for name in curves))
    grid = figure.subplots(1, len(panels), sharex=one_code, squeeze=False)
    for axes, (panel, curves) in zip(grid.flat, panels.items(), strict=True):
        axes.set_title(panel)
        for name, points in curves.items():
            rates = [
                (ebn0, intervals.rate(errors, frames))
                for ebn0, (frames, errors) in sorted(points.items())
                if errors >= _FEWEST_ERRORS
            ]
            plots.draw_rates(axes, rates, plots.COLOURS[names.index(name)], name)
    plots.shared_legend(figure, "Eb/N0 (dB)", "FER, with its 95% interval")
