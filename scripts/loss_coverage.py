"""Measures some losses under many seeds, and counts the intervals that hold the true loss."""

import sys

import click
import numpy as np
from scipy.optimize import brentq

import refmodel
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.measure import Stop, measure
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Runner, open_runner
from refmodel.studies.montecarlo.store import MemoryStore
from refmodel.studies.quantisation.curve import Curve
from refmodel.studies.quantisation.loss import loss
from refmodel.studies.quantisation.trials import Goal, Trials

CODE = "ccsds-tc-128"
GOAL = Goal(0.05, precision=0.1)
NARROW = {"format.channel": 4, "format.message": 4}
DESIGNS = ({}, NARROW | {"quantiser.step": 1}, NARROW | {"quantiser.step": 1.5})
LEAST, MOST = 0.92, 0.985


def true_crossings(models: list[Model], runner: Runner, frames: int) -> list[float]:
    """By another method than the study's: a cubic through long runs on a fixed grid."""
    grid, code = np.linspace(3.1, 4.1, 6), models[0].design.code
    points = [measure(models, Link(code, x, 2**40), Stop(None, frames), runner) for x in grid]
    logs = np.log([[tally.frame_errors / frames for tally in each.tallies] for each in points])
    fits = [np.polynomial.Polynomial.fit(grid, y - np.log(GOAL.rate), 3) for y in logs.T]
    return [brentq(fit, grid[0], grid[-1]) for fit in fits]


def measured(models: list[Model], runner: Runner, seed: int) -> list[tuple[float, float, float]]:
    """Each design's loss and its interval. The first model is the float one."""
    trials = Trials(runner, MemoryStore(), GOAL, seed)
    start = Curve(trials, models[0]).bracket().crossing
    return [loss(Curve(trials, m, start), Curve(trials, models[0])).db for m in models[1:]]


@click.command()
@click.option("--seeds", type=click.IntRange(100), default=300, show_default=True)
@click.option("--frames", type=click.IntRange(2**16), default=2**17, help="A point of the truth.")
def main(seeds: int, frames: int) -> None:
    """Exit with 1 unless about 95% of the intervals hold the true loss."""
    base = refmodel.load_design(None, {"code": CODE})
    models = [Model(base, floating=True), *(Model(base.changed(each)) for each in DESIGNS)]
    with open_runner() as runner:
        reference, *crossings = true_crossings(models, runner, frames)
        found = np.array([measured(models, runner, seed) for seed in range(seeds)])
    shares = []
    for settings, crossing, (value, low, high) in zip(
        DESIGNS, crossings, found.transpose(1, 2, 0), strict=True
    ):
        truth = crossing - reference
        shares.append(np.mean((low <= truth) & (truth <= high)))
        click.echo(
            f"{CODE} {settings or 'by default'}: true loss {truth:+.3f} dB, mean estimate "
            f"{value.mean():+.3f} dB, {shares[-1]:.1%} of {seeds} intervals hold it"
        )
    sys.exit(not all(LEAST <= share <= MOST for share in shares))


if __name__ == "__main__":
    main()
