"""Measures the presets, and prints the figures of docs/presets.md."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
from reproduction.designs import MACKAY
from reproduction.markdown import rate, table, within

import refmodel
from refmodel.design.presets import load_preset
from refmodel.studies.montecarlo import intervals
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner
from refmodel.studies.montecarlo.store import FolderStore
from refmodel.studies.quantisation.assess import sum_product
from refmodel.studies.quantisation.curve import Curve
from refmodel.studies.quantisation.loss import Loss, loss
from refmodel.studies.quantisation.trials import Goal, Trials

CLOCK_MHZ = 400
GAP = Goal(1e-2, "frame", 0.02)
GAIN = Goal(1e-5, "codeword", 0.04)
SEEDS = (0, 1)
MOST_DIFFUSE = 0.25  # of a floor's errors: above this, its estimate is not sound


class Plan(NamedTuple):
    """Where errors are counted, and where the floor is estimated, each with its frames."""

    count: tuple[float, int]
    floor: tuple[float, int] | None


PLANS = {
    "wifi": Plan((2.5, 3_000_000), (4, 300_000)),
    "nr": Plan((1.75, 500_000), (2.5, 100_000)),
    "dvbs2": Plan((1.5, 400_000), None),  # too long a code for an estimate to settle
    "ccsds": Plan((2.25, 2_000_000), (3, 150_000)),
    "m-nmsa": Plan((3, 5_000_000), (4.5, 400_000)),
}
NORMALISED = {"check.rule": "normalised", "check.alpha": "0.8"}


class Bench(NamedTuple):
    """Counts are kept in `store`, by all that they depend on."""

    store: FolderStore
    workers: int | None

    def distance(self, worse: Model, better: Model, goal: Goal, start: float) -> Loss:
        """How much more Eb/N0 one decoder needs than another, as `study` finds it."""
        with open_runner(self.workers) as runner:
            trials = Trials(runner, self.store, goal)
            found = loss(Curve(trials, worse, start), Curve(trials, better, start))
        if found is None:
            raise click.ClickException(f"a curve levels off above {goal.rate:g}")
        return found

    def counted(self, model: Model, ebn0: float, frames: int) -> str:
        """The FER, or the bound that no errors give."""
        with open_runner(self.workers) as runner:
            sample = Trials(runner, self.store, GAP).run(model, ebn0, frames, errors=200)
        errors = sample.errors("frame")
        value, low, high = intervals.rate(errors, sample.frames)
        figure = _between(value, low, high) if errors else f"< {rate(high, 2)}"
        return f"{figure} at {ebn0:g} dB: {errors} in {sample.frames:,}"


def _between(value: float, low: float, high: float) -> str:
    return f"{rate(value, 2)} ({rate(low, 2)} to {rate(high, 2)})"


def _decibels(found: Loss) -> str:
    value, low, high = found.db
    return within(value, max(value - low, high - value), 2)


def _floor(design: refmodel.Design, plan: Plan, seed: int, workers: int | None) -> str:
    if plan.floor is None:
        return "not estimated"
    ebn0, frames = plan.floor
    (point,) = refmodel.floor(design, [ebn0], max_frames=frames, seed=seed, workers=workers).points
    sound = point.settled and point.diffuse_share <= MOST_DIFFUSE
    return f"{_between(point.fer, *point.fer_interval)} at {ebn0:g} dB{', unsettled' * (not sound)}"


def column(name: str, bench: Bench) -> dict[str, str]:
    """One preset's figures, by their headings."""
    design, plan = load_preset(name), PLANS[name]
    gap = bench.distance(Model(design), sum_product(design), GAP, plan.count[0] - 1)
    report = refmodel.schedule(design, clock=CLOCK_MHZ, ebn0=round(gap.ebn0, 2), frames=1000)
    return {
        "code": f"`{design.code.name}`",
        f"Eb/N0 for FER {rate(GAP.rate)}, dB": f"{gap.ebn0:.2f}",
        "gap to sum-product, dB": _decibels(gap),
        "FER, counted": bench.counted(Model(design), *plan.count),
        **{f"floor, seed {s}": _floor(design, plan, s, bench.workers) for s in SEEDS},
        "stored bits": f"{report.bill.stored_bits:,}",
        "total bits": f"{report.bill.total_bits:,}",
        "cycles an iteration": f"{report.period}",
        "Mb/s at the limit": f"{report.information_mbps:,.0f}",
        "Mb/s with early stop": f"{report.early_stop.information_mbps:,.0f}",
    }


def gains(data: Path, bench: Bench) -> Iterator[list[str]]:
    """The m-nmsa preset on its paper's code, against other rules at the same widths."""
    code = data / "codes/mackay" / f"{MACKAY['(504, 252)']}.alist"
    flooding = load_preset("m-nmsa", {"code": str(code)})
    overlapping = flooding.changed({"decoder.schedule": "overlapping"})
    coarser = overlapping.changed({"format.fraction": 1})
    for design, name, rival in (
        (flooding, "min-sum", Model(flooding.changed({"check.rule": "min-sum"}))),
        (flooding, "normalised", Model(flooding.changed(NORMALISED))),
        (flooding, "M-NMSA in float", Model(flooding, floating=True)),
        (overlapping, "normalised", Model(overlapping.changed(NORMALISED))),
        (coarser, "normalised", Model(coarser.changed(NORMALISED))),
    ):
        found = bench.distance(rival, Model(design), GAIN, 3)
        own = f"{design.decoder.schedule}, step {design.quantiser.step:g}"
        yield [own, f"{found.reference_ebn0:.2f}", name, _decibels(found)]


def default(bench: Bench) -> Iterator[list[str]]:
    """The default design, beside a wider one and a layered one."""
    for name, keys in {
        "the default": {},
        "with 8-bit messages": {"format.message": 8},
        "layered offset min-sum": {"decoder.schedule": "layered", "check.rule": "offset"},
    }.items():
        design = refmodel.load_design(None, keys)
        counts = (bench.counted(Model(design), ebn0, 10**7) for ebn0 in (3, 4))
        yield [name, f"{sum(refmodel.schedule(design).memory_bits.values()):,}", *counts]


def _noted(rows: Iterable[Any]) -> Iterator[Any]:
    for row in rows:
        click.echo(row, err=True)
        yield row


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*PLANS, "gain", "default"]))
@click.option("--data", type=Path, envvar="REFMODEL_DATA", help="For `gain` [REFMODEL_DATA].")
@click.option(
    "-o", "folder", type=Path, default="build/presets", help="For counts [build/presets]."
)
@click.option("--workers", type=int, metavar="N", help="Threads to use [all].")
def main(names: tuple[str, ...], data: Path | None, folder: Path, workers: int | None) -> None:
    """Measure some presets, M-NMSA's `gain` and the `default` design, or all of them."""
    names = names or (*PLANS, "gain", "default")
    if "gain" in names and data is None:
        raise click.UsageError("`gain` needs --data, with MacKay's matrices in codes/mackay")
    bench = Bench(FolderStore(folder, {"command": "measure-presets"}), workers)
    if presets := [name for name in PLANS if name in names]:
        columns = list(_noted(column(name, bench) for name in presets))
        rows = ([heading, *(each[heading] for each in columns)] for heading in columns[0])
        click.echo(table(["", *(f"`{name}`" for name in presets)], rows))
    if data and "gain" in names:
        click.echo(
            table(["schedule", "Eb/N0, dB", "against", "gain, dB"], _noted(gains(data, bench)))
        )
    if "default" in names:
        click.echo(
            table(["design", "memory bits", "FER", "FER, further down"], _noted(default(bench)))
        )


if __name__ == "__main__":
    main(prog_name="scripts/measure-presets")
