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
from reproduction.markdown import NOT_RUN, Row, rate, read_within, table, within
from reproduction.section import Findings, Picture
from reproduction.verdicts import REPRODUCED, UNDECIDED, of_gain, survival

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = ("code", "decoder", "against")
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


def _margin(cell: str) -> float:
    return found[1] if (found := read_within(cell)) else math.inf


def _sharper(new: Row, printed: Row) -> Row:
    """The new cells, less those whose printed figure has a narrower interval."""
    return {
        key: cell for key, cell in new.items() if _margin(cell) <= _margin(printed.get(key, ""))
    }


def _names(claim: Claim) -> Row:
    return dict(zip(_NAMES, (claim.code, claim.decoder.name, claim.baseline.name), strict=True))


def _rows_on(claim: Claim, rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if _names(claim).items() <= row.items()]


def _by_fer(row: Row) -> dict[float, str]:
    return {float(key[3:]): cell for key, cell in row.items() if key.startswith("at ") and cell}


def row_of(claim: Claim, gains: list[Gain], printed: Row) -> Row:
    """The sharper figure at each FER, and the verdict that came with the lowest."""
    new = _sharper({f"at {rate(gain.fer)}": _decibels(gain) for gain in gains}, printed)
    row = printed | new | _names(claim) | {"published": f"{claim.published} at {rate(claim.fer)}"}
    if min(_by_fer(new), default=None) == min(_by_fer(row), default=None):
        row["verdict"] = verdict(claim, gains)
    return row


class Comparisons:
    """One paper's gains. `name` starts the names of its tables and pictures."""

    def __init__(
        self, name: str, claims: Iterable[Claim], data: Path | None, quick: bool, effort: int
    ) -> None:
        self._name, self._all = name, [Comparison(claim, data, quick, effort) for claim in claims]
        self._claimed = [each for each in self._all if each.claim.bar is not None]

    def jobs(self) -> Iterator[Job]:
        """Each comparison, at each width and FER."""
        for comparison in self._all:
            yield from comparison.jobs.values()

    def findings(self, results: Results) -> Findings:
        """A claim that was not run keeps its row, and a printed figure gives way to no vaguer."""
        measured = [(each.claim, each.gains(results)) for each in self._claimed]
        printed = results.printed.get(self._name, [])
        rows = [row_of(c, gains, next(iter(_rows_on(c, printed)), {})) for c, gains in measured]
        fers = sorted({fer for row in rows for fer in _by_fer(row)}, reverse=True)
        header = [*_NAMES, "published", *(f"at {rate(fer)}" for fer in fers), "verdict"]
        findings = Findings()
        findings.tables[self._name] = table(header, ([r.get(k, "") for k in header] for r in rows))
        findings.tables[f"{self._name}-widths"] = self._widths(results)
        for row in rows:
            findings.verdicts.append(
                ("{code}: {decoder} against {against}".format(**row), row["verdict"])
            )
        pairs = [(claim, row) for (claim, _), row in zip(measured, rows, strict=True)]
        if fers:
            height = 0.7 + 2.3 * math.ceil(len(measured) / _PANELS_ACROSS)
            findings.pictures[self._name] = Picture(10, height, partial(_draw_gains, pairs))
        # A table has no curves, so their picture waits until every figure in it has been run.
        if fers and sum(len(gains) for _, gains in measured) == sum(map(len, map(_by_fer, rows))):
            findings.pictures[f"{self._name}-curves"] = Picture(
                10, 3.8, partial(_draw_curves, measured)
            )
        return findings

    def _widths(self, results: Results) -> str:
        columns = {"float": None} | {f"{bits} bits": bits for bits in WIDTHS}
        printed, rows = results.printed.get(f"{self._name}-widths", []), []
        for each in self._all:
            if not each.claim.has_integer_form:
                continue
            cells = {row["FER"]: dict(row) for row in _rows_on(each.claim, printed) if row["FER"]}
            for column, bits in columns.items():
                for gain in each.gains(results, bits):
                    row = cells.setdefault(rate(gain.fer), {})
                    row |= _sharper({column: f"{_decibels(gain)}, {survival(gain.db)}"}, row)
            fers = [fer for fer, row in cells.items() if row.keys() - {"float"}]
            for fer in sorted(fers, key=float, reverse=True) or [""]:
                figures = (cells.get(fer, {}).get(column, NOT_RUN) for column in columns)
                rows.append([*_names(each.claim).values(), fer, *figures])
        return table([*_NAMES, "FER", *columns], rows)


def _draw_gains(measured: list[tuple[Claim, Row]], figure: "Figure") -> None:
    rows = math.ceil(len(measured) / _PANELS_ACROSS)
    grid = figure.subplots(rows, _PANELS_ACROSS, sharex=True, sharey=True, squeeze=False)
    for axes, (claim, row) in zip(grid.flat, measured, strict=False):
        title = f"{claim.code}\n{claim.decoder.name}\nagainst {claim.baseline.name}"
        axes.set_title(title, size=8)
        axes.axhline(0, color="0.5", linewidth=0.8)
        points = []
        for fer, cell in sorted(_by_fer(row).items()):
            if found := read_within(cell):
                db, margin = found
                points.append((-math.log10(fer), intervals.Estimate(db, db - margin, db + margin)))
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
