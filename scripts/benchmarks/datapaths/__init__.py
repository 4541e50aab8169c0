"""A user's own offset min-sum beside the built-in rule, and how long a design takes to compile."""

import time
from collections.abc import Iterator
from pathlib import Path

import refmodel
from benchmarks.decode import frames_of, timer
from benchmarks.harness import Bench, Figure, ratio

HERE = Path(__file__).parent
OWN = (
    *(("with_helpers", "layered"), ("edge_by_edge", "layered"), ("edge_by_edge", "flooding")),
    *(("signed_pairs", "layered"), ("with_an_index", "layered"), ("with_argmin", "layered")),
)
READY = "self-corrected", "single-minimum", "a-min-star", "min-star"


def measure(bench: Bench) -> Iterator[Figure]:
    # First, while nothing is compiled. The smallest design pays for the imports.
    refmodel.decode(bench.design({"code": "wifi-648-5/6"}), [[0] * 648])
    for code in (bench.code, "wifi-1944-1/2", "nr-bg1-z384"):
        frames = frames_of(bench.design({"code": code}), 64)
        label = Path(code).name if Path(code).is_file() else code
        for name, keys in (
            ("M-NMSA", {}),
            *((name, {"datapath.file": str(HERE / f"{name}.py")}) for name, _ in OWN[:2]),
        ):
            start = time.perf_counter()
            refmodel.decode(
                bench.design({"code": code, "decoder.schedule": "layered", **keys}), frames
            )
            seconds = time.perf_counter() - start
            yield Figure(f"load and compile {name}, {label}", seconds, "s", at_most=1.5)

    files = [(name, str(HERE / f"{name}.py"), schedule, 0.8) for name, schedule in OWN]
    for name, file, schedule, target in [
        *files,
        *((name, name, "layered", None) for name in READY),
    ]:
        built_in = bench.design({"decoder.schedule": schedule, "check.rule": "offset"})
        own = bench.design({"decoder.schedule": schedule, "datapath.file": file})
        value = ratio(timer(own), timer(built_in))
        yield Figure(f"{name}, {schedule}", value, "of the built-in offset rule", target)
