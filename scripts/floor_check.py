"""Estimates floors of several kinds, and compares each with a long run of `simulate`."""

import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import click

import refmodel

FOLDER = Path(__file__).parent.parent / "build" / "floor"
FACTOR, MOST_ERRORS, MOST_SECONDS = 2, 10, 240
ERRORS = 80

MADE = {
    "random-204": "regular --columns 204 --column-weight 3 --row-weight 6 --no-4-cycles",
    "peg-504": "peg --columns 504 --column-weight 3 --row-weight 6",
}
LAYERED = {"decoder.schedule": "layered"}
NORMALISED, OFFSET = {"check.rule": "normalised"}, {"check.rule": "offset"}


class Case(NamedTuple):
    """A design, and what `simulate` counted for it with seed 0."""

    code: str
    settings: dict[str, Any]
    ebn0: float
    frames: int
    frame_errors: int
    codeword_errors: int


CASES = {
    "saturation": Case("wifi-648-1/2", {}, 4, 25_755_648, 80, 218),
    "narrow": Case(
        "peg-504",
        {"check.rule": "min-sum", "decoder.iterations": 15}
        | {"format": {"message": 3, "channel": 4, "fraction": 0}},
        *(10, 25_952_256, 80, 116),
    ),
    "absorbing": Case("random-204", NORMALISED | {"decoder.iterations": 30}, 6, 10**8, 47, 47),
    "high-rate": Case(
        "wimax-576-5/6",
        {**LAYERED, **NORMALISED, "decoder.iterations": 20}
        | {"format": {"message": 7, "posterior": 10}},
        *(5.5, 38_404_096, 80, 86),
    ),
    "short": Case(
        "ccsds-tc-128",
        {**LAYERED, **NORMALISED, "decoder.iterations": 20},
        *(5.75, 114_819_072, 80, 84),
    ),
    "hurried": Case(
        "peg-504", {**LAYERED, **NORMALISED, "decoder.iterations": 3}, 5, 14_417_920, 80, 140
    ),
    "spreading": Case("wifi-648-1/2", LAYERED | OFFSET, 3.4, 12_845_056, 80, 89),
    "punctured": Case(
        "nr-bg2-z10",
        {**LAYERED, **OFFSET, "rate_match.transmitted": 300, "matrix.filler": 8},
        *(5.25, 40_000_000, 43, 46),
    ),
}


def design_of(case: Case) -> refmodel.Design:
    code = case.code
    if code in MADE:
        FOLDER.mkdir(parents=True, exist_ok=True)
        code = str(FOLDER / f"{code}.alist")
        make = [sys.executable, "-m", "refmodel", "code", "make", *MADE[case.code].split()]
        subprocess.run([*make, "-o", code], check=True, stdout=subprocess.DEVNULL)
    return refmodel.load_design(overrides={"code": code, **case.settings})


def counted(name: str, design: refmodel.Design, workers: int | None) -> Case:
    case = CASES[name]
    options = {"errors": ERRORS, "max_frames": case.frames, "workers": workers}
    point = refmodel.simulate(design, [case.ebn0], output=FOLDER / name, **options).points[0]
    return case._replace(**{key: point[key] for key in Case._fields[3:]})


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--seed", "seeds", type=int, multiple=True, default=[0], help="May be repeated [0].")
@click.option("--count", is_flag=True, help="Count the errors again; resumes from build/floor.")
@click.option("--workers", type=int, help="Threads to use [all].")
def main(names: tuple[str, ...], seeds: tuple[int, ...], count: bool, workers: int | None) -> None:
    """Exit with 1 unless each estimate, with default options, is within a factor of 2 of the
    count, from no more than 10/FER frames, in under four minutes."""
    print("| | counted FER | estimate | 95% interval | FER ratio | CER ratio ", end="")
    print("| frames × FER | CPU s |\n|---|" + "---:|" * 7)
    missed = []
    for name in names or CASES:
        design = design_of(CASES[name])
        case = counted(name, design, workers) if count else CASES[name]
        fer, cer = case.frame_errors / case.frames, case.codeword_errors / case.frames
        for seed in seeds:
            started, used = time.monotonic(), time.process_time()
            results = refmodel.floor(design, [case.ebn0], seed=seed, workers=workers)
            point, seconds = results.points[0], time.monotonic() - started
            ratios, (low, high) = (point.fer / fer, point.cer / cer), point.fer_interval
            cells = name, f"{fer:.2e}", f"{point.fer:.2e}", f"{low:.1e} to {high:.1e}"
            cells += *(f"{ratio:.2f}" for ratio in ratios), f"{results.frames * fer:.1f}"
            print("|", " | ".join(cells), f"| {time.process_time() - used:.0f} |", flush=True)
            close = all(1 / FACTOR <= ratio <= FACTOR for ratio in ratios)
            if not (close and results.frames * fer <= MOST_ERRORS and seconds < MOST_SECONDS):
                missed.append(f"{name} (seed {seed}, {seconds:.0f} s)")
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
