"""Liu and de Lamare's VFAP-BP against plain and uniformly reweighted BP."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from refmodel.channel.noise import Link
from refmodel.codes.cycles import short_cycles
from refmodel.studies.montecarlo import intervals
from refmodel.studies.montecarlo.intervals import Estimate
from refmodel.studies.montecarlo.measure import Stop, measure
from refmodel.studies.montecarlo.models import Model
from reproduction import plots
from reproduction.claims import RULES
from reproduction.designs import PEG, WIDTHS, design_on, model_of
from reproduction.jobs import Job, Results, Workshop
from reproduction.markdown import rate, table, within
from reproduction.section import Findings, Picture
from reproduction.verdicts import UNDECIDED, of_all, of_lower

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODES = {"URW": "uniform", "VFAP": "cycles"}
_LIMITS, _DECIBELS = (10, 60), (2.0, 3.0)
_SWEEP, _QUICK_SWEEP = ("0.5", "0.6", "0.7", "0.8", "0.9", "0.95"), ("0.9",)
_PAPERS = "the paper's"
_STOP, _QUICK_STOP = Stop(400, 1 << 18, "codeword"), Stop(20, 64, "codeword")
_PUBLISHED_CYCLES = {"regular": "964 of length 6", "irregular": "1,260 of length 8"}


class Case(NamedTuple):
    """Where the decoders are compared."""

    code: str
    limit: int
    ebn0: float


class Outcome(NamedTuple):
    """One decoder's results."""

    fer: Estimate
    ber: Estimate
    iterations: Estimate


def _papers_rho(code: str) -> Fraction:
    matrix = design_on(code, None).code.matrix
    return Fraction(2 * matrix.columns, matrix.edges)


def _models(case: Case, rule: str, bits: int | None, rhos: tuple[str, ...]) -> dict[str, Model]:
    design = design_on(case.code, None)
    plain = RULES[rule] | {"decoder.iterations": case.limit}
    models = {"plain": model_of(design, plain, bits)}
    for (name, mode), rho in product(_MODES.items(), (_PAPERS, *rhos)):
        value = str(_papers_rho(case.code)) if rho == _PAPERS else rho
        settings = plain | {"reweight.mode": mode, "reweight.rho": value}
        models[f"{name} {rho}"] = model_of(design, settings, bits)
    return models


def _measure(models: dict[str, Model], ebn0: float, stop: Stop, shop: Workshop) -> dict[str, Any]:
    outcomes = {}
    for name, model in models.items():
        link = Link(model.design.code, ebn0)
        point = measure([model], link, stop, shop.runner, shop.results.store, shop.check_time)
        (tally,) = point.tallies
        outcomes[name] = Outcome(
            intervals.rate(tally.codeword_errors, tally.frames),
            intervals.bit_error_rate(tally, link.code.information_bits),
            intervals.histogram_mean(tally.iterations),
        )
    return outcomes


def _rate(estimate: Estimate) -> str:
    if not estimate.value:
        return f"below {rate(estimate.high, 2)}"
    return f"{rate(estimate.value, 2)} ± {estimate.high / estimate.value - 1:.0%}"


def _mean(estimate: Estimate) -> str:
    return within(estimate.value, estimate.high - estimate.value, 1)


class Reweighting:
    """Sum-product with a sweep of ρ, and min-sum at each width with the paper's ρ."""

    def __init__(self, data: Path | None, quick: bool) -> None:
        self._sweep, stop = (_QUICK_SWEEP, _QUICK_STOP) if quick else (_SWEEP, _STOP)
        self._cases = [Case(*each) for each in product(PEG, _LIMITS, _DECIBELS)]
        self._jobs: dict[tuple[Case, str, int | None], Job] = {}
        for case in self._cases:
            runs = [("sum-product", None, self._sweep)]
            if case.ebn0 == _DECIBELS[-1]:
                runs += [("min-sum", bits, ()) for bits in (None, *WIDTHS)]
            for rule, bits, rhos in runs:
                models = _models(case, rule, bits, rhos)
                name = (
                    f"reweighted {rule}, {f'{bits} bits' if bits else 'float'}: {case.code}, "
                    f"{case.limit} iterations, {case.ebn0:g} dB, up to {stop.max_frames:,} frames"
                )
                run = partial(_measure, models, case.ebn0, stop)
                self._jobs[case, rule, bits] = Job(name, 0, run, tuple(models.values()))

    def jobs(self) -> Iterator[Job]:
        """One for each case and arithmetic."""
        yield from self._jobs.values()

    def _outcomes(
        self, results: Results, rule: str, bits: int | None = None
    ) -> dict[Case, dict[str, Outcome]]:
        return {
            case: {name: Outcome(*(Estimate(*x) for x in each)) for name, each in found.items()}
            for (case, *arithmetic), job in self._jobs.items()
            if arithmetic == [rule, bits] and (found := results.get(job))
        }

    def findings(self, results: Results) -> Findings:
        """The verdicts are at the paper's ρ. The sweep shows whether another would change them."""
        outcomes = self._outcomes(results, "sum-product")
        findings = Findings({"peg": _codes(), "reweighting-widths": self._widths(results)})
        for what, words, show in ("ber", "a lower BER", _rate), ("iterations", "fewer", _mean):
            rows, verdicts = [], {(code, rival): [] for code in PEG for rival in ("plain", "URW")}
            for case in self._cases:
                found = [getattr(each, what) for each in _three(outcomes.get(case))]
                said = [of_lower(found[2], rival) for rival in found[:2]] or [UNDECIDED] * 2
                verdicts[case.code, "plain"].append(said[0])
                verdicts[case.code, "URW"].append(said[1])
                if found:
                    rows.append([case.code, case.limit, f"{case.ebn0:g}", *map(show, found), *said])
            header = ["code", "limit", "dB", "plain", "URW", "VFAP", "below plain", "below URW"]
            findings.tables[f"reweighting-{what}"] = table(header, rows)
            words += " iterations" * (what == "iterations")
            findings.verdicts += [
                (f"{code} code: VFAP-BP has {words} than {rival} BP", of_all(said))
                for (code, rival), said in verdicts.items()
            ]
        findings.tables["sweep"] = self._best(outcomes)
        if outcomes:
            findings.pictures["sweep"] = Picture(9, 5.5, partial(self._draw, outcomes))
        return findings

    def _best(self, outcomes: dict[Case, dict[str, Outcome]]) -> str:
        rows = []
        for case, found in outcomes.items():
            row = [case.code, case.limit, f"{case.ebn0:g}", _rate(found["plain"].fer)]
            for name in _MODES:
                fer, rho = min((found[f"{name} {rho}"].fer, rho) for rho in self._sweep)
                row += [_rate(fer), rho]
            rows.append(row)
        return table(["code", "limit", "dB", "plain", "best URW", "ρ", "best VFAP", "ρ"], rows)

    def _widths(self, results: Results) -> str:
        rows = [
            [case.code, case.limit, bits or "float", *(_rate(each.fer) for each in _three(found))]
            for bits in (None, *WIDTHS)
            for case, found in self._outcomes(results, "min-sum", bits).items()
        ]
        rows.sort(key=lambda row: (list(PEG).index(row[0]), row[1]))
        return table(["code", "limit", "bits", "plain", "URW", "VFAP"], rows)

    def _draw(self, outcomes: dict[Case, dict[str, Outcome]], figure: "Figure") -> None:
        grid = figure.subplots(len(PEG), len(self._cases) // len(PEG), sharex=True)
        for axes, case in zip(grid.flat, self._cases, strict=True):
            axes.set_title(f"{case.code}, {case.ebn0:g} dB\n{case.limit} iterations", size=9)
            if not (found := outcomes.get(case)):
                continue
            for colour, name in zip(plots.COLOURS, _MODES, strict=False):
                points = [(float(rho), found[f"{name} {rho}"].ber) for rho in self._sweep]
                plots.draw_rates(axes, [*points, (1.0, found["plain"].ber)], colour, name)
            axes.axhline(found["plain"].ber.value, color="0.3", linewidth=1, label="plain")
            axes.axvline(_papers_rho(case.code), color="0.3", linestyle=":", label="the paper's ρ")
        plots.shared_legend(figure, "ρ", "BER, with its 95% interval")


def _three(found: dict[str, Outcome] | None) -> list[Outcome]:
    """Plain, URW and VFAP, at the paper's ρ."""
    return [found[name] for name in ("plain", f"URW {_PAPERS}", f"VFAP {_PAPERS}")] if found else []


def _codes() -> str:
    rows = []
    for name, published in _PUBLISHED_CYCLES.items():
        code = design_on(name, None).code
        shortest = short_cycles(code.matrix)[0]
        size = f"{code.matrix.rows} × {code.matrix.columns}"
        ours = f"{shortest.total:,} of length {shortest.length}"
        rows.append(
            [name, size, f"{code.rate:.3f}", f"{float(_papers_rho(name)):.3f}", published, ours]
        )
    return table(["code", "H", "rate", "ρ", "shortest cycles: published", "ours"], rows)
