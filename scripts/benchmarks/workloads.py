"""Real codes and real decoders: a large batch, and one frame alone."""

from collections.abc import Iterator
from pathlib import Path

import refmodel
from benchmarks.decode import LAYERED, NORMALISED, timer
from benchmarks.harness import WORKLOAD, Bench, Figure
from benchmarks.hazards import LARGE, SERIAL

EXAMPLES = Path(__file__).parents[2] / "examples/decoders"
CODES = {"wifi-648-1/2": {}, "wifi-1944-1/2": {}, "nr-bg1-z96": {}, **LARGE}


def _both(name: str, design: refmodel.Design) -> Iterator[Figure]:
    batch, alone = timer(design), timer(design, count=1)
    speeds = [(batch(), alone()) for _ in range(3)]
    yield Figure(name, max(speed for speed, _ in speeds), "frames/s")
    yield Figure("  one frame alone", 1e6 / max(speed for _, speed in speeds), "µs")


def measure(bench: Bench) -> Iterator[Figure]:
    for code in CODES:
        for name, keys in (("flooding M-NMSA", {}), ("layered normalised", NORMALISED | LAYERED)):
            yield from _both(f"{code}, {name}", bench.design({**CODES[code], "code": code, **keys}))
    yield from _both("dvbs2-normal-1/2, not lifted", bench.design({"code": "dvbs2-normal-1/2"}))
    for stall in (True, False):
        keys = {"code": "nr-bg1-z384", **NORMALISED, **SERIAL, "hardware.stall": stall}
        yield from _both(f"nr-bg1-z384, block-serial, stall = {stall}", bench.design(keys))
    for path in sorted(EXAMPLES.glob("*.toml")):
        design = refmodel.load_design(path, WORKLOAD)
        yield from _both(f"{path.stem}, {design.code.name}", design)
