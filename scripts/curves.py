"""Runs the float model at each point of AFF3CT's published curves, and compares the FERs."""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import click
from scipy.stats import hypergeom

import refmodel
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.measure import Stop, measure
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Runner, open_runner
from refmodel.studies.montecarlo.store import FolderStore, Store
from refmodel.studies.montecarlo.tally import Tally

FALSE_ALARM = 0.01  # the chance that sampling alone fails a whole run
SCHEDULES = {
    "flooding": {"decoder.schedule": "flooding"},
    "horizontal layered": {"decoder.schedule": "layered"},
    "vertical layered": {"decoder.schedule": "vertical", "decoder.group": 1},
}


@dataclass(frozen=True)
class Published:
    """One point of a curve."""

    ebn0: float
    frames: int
    errors: int
    ber: float

    @property
    def fer(self) -> float:
        return self.errors / self.frames


@dataclass(frozen=True)
class Curve:
    """A decoder's settings, and its published points."""

    name: str
    settings: dict[str, object]
    points: list[Published]


def _table(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def read_curves(data: Path) -> dict[str, Curve]:
    """Every curve that the public data's index lists."""
    curves = {}
    for row in _table(data / "curves/INDEX.tsv"):
        settings = {
            "code": str(data / row["code_file"]),
            "check.rule": row["check_rule"].removesuffix(" min-sum"),
            "decoder.iterations": int(row["iterations"]),
            "decoder.early_stop": row["early_stop"] != "off",
            **SCHEDULES[row["schedule"]],
        }
        if settings["check.rule"] == "normalised":
            settings["check.alpha"] = row["normalisation_or_offset"].removeprefix("factor ")
        points = [
            Published(
                float(p["ebn0_db"]), int(p["frames"]), int(p["frame_errors"]), float(p["ber"])
            )
            for p in _table(data / "curves" / row["file"])
        ]
        name = row["file"].removesuffix(".tsv")
        curves[name] = Curve(name, settings, points)
    return curves


def run_point(
    design: refmodel.Design, point: Published, errors: int, runner: Runner, store: Store | None
) -> Tally:
    """Our counts. Five times the frames that should be needed show a difference plainly enough."""
    stop = Stop(errors, round(5 * errors / point.fer))
    model = Model(design, floating=True)
    return measure([model], Link(design.code, point.ebn0), stop, runner, store).tallies[0]


def p_value(point: Published, ours: Tally) -> float:
    """Fisher's two-sided test: how often equal FERs would give counts that differ this much."""
    split = hypergeom(point.frames + ours.frames, ours.frames, point.errors + ours.frame_errors)
    return min(2 * split.cdf(ours.frame_errors), 2 * split.sf(ours.frame_errors - 1), 1.0)


@click.command()
@click.argument("words", nargs=-1)
@click.option(
    "--data",
    envvar="REFMODEL_DATA",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The public matrices and curves [$REFMODEL_DATA].",
)
@click.option("--min-fer", type=click.FloatRange(0, 1), default=1e-4, show_default=True)
@click.option("--errors", type=click.IntRange(1), default=100, show_default=True)
@click.option("--workers", type=int, help="Threads to use [all].")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("-o", "--output", default="build/curves", show_default=True, help="Keeps the counts.")
def main(
    words: tuple[str, ...],
    data: Path,
    min_fer: float,
    errors: int,
    workers: int | None,
    scheduler: str | None,
    output: str,
) -> None:
    """Check every curve, or those with one of WORDS in their names. Exits 1 on a difference.

    A run goes on from the counts of an earlier one, also with more errors or a lower FER.
    """
    try:
        chosen = [
            (curve, [point for point in curve.points if point.errors and point.fer >= min_fer])
            for curve in read_curves(data).values()
            if not words or any(word in curve.name for word in words)
        ]
        if not (total := sum(len(points) for _, points in chosen)):
            raise refmodel.InputError("no published point fits these words and this --min-fer")
        store, p_values = FolderStore(output, {"command": "check-curves"}), []
        with open_runner(workers, scheduler) as runner:
            for curve, points in chosen:
                click.echo(f"{curve.name}\n  Eb/N0  published FER    our FER  ratio  BER ratio  p")
                design = refmodel.load_design(None, curve.settings)
                for point in points:
                    ours = run_point(design, point, errors, runner, store)
                    p_values.append(p_value(point, ours))
                    fer = ours.frame_errors / ours.frames
                    ber = ours.bit_errors / ours.frames / design.code.information_bits
                    click.echo(
                        f"  {point.ebn0:5.2f}  {point.fer:13.2e}  {fer:9.2e}  "
                        f"{fer / point.fer:5.2f}  {ber / point.ber:9.2f}  {p_values[-1]:.2g}"
                        + "  DIFFERS"
                        * int(p_values[-1] < FALSE_ALARM / total)
                    )
    except (refmodel.InputError, OSError) as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2)
    differing = sum(p < FALSE_ALARM / total for p in p_values)
    click.echo(
        f"{total} points: {sum(p < 0.05 for p in p_values)} have p < 0.05, where chance gives up "
        f"to {0.05 * total:.0f}; {differing} differ (p < {FALSE_ALARM / total:.1e})"
    )
    sys.exit(int(differing > 0))


if __name__ == "__main__":
    main()
