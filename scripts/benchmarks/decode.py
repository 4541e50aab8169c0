"""`refmodel.decode` beside the yardstick, with its checks, transposes and allocations."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

import refmodel
from benchmarks.harness import Bench, Figure, best_seconds, ratio
from refmodel.channel.noise import NoisyFrames
from refmodel.reference.decoder import decode_plain
from refmodel.schedules.steps import fixed_steps

NORMALISED = {"check.rule": "normalised"}
LAYERED = {"decoder.schedule": "layered"}
STOPPING = {"decoder.early_stop": True}
EIGHT_BITS = {"format": {"channel": 8, "message": 8, "posterior": 10, "fraction": 3}}
SHARE = "of the yardstick"


def frames_of(design: refmodel.Design, count: int, floating: bool = False) -> Any:
    """Frames at 2.5 dB."""
    batches = list(NoisyFrames(design, 2.5, 0, count).batches())
    return np.concatenate([batch.llr if floating else batch.channel for batch in batches])


def timer(design: refmodel.Design, floating: bool = False, count: int = 0) -> Callable[[], float]:
    """Measures frames a second on one thread."""
    count = count or 64 * max(1, (30_000 if floating else 200_000) // design.code.matrix.edges)
    frames = frames_of(design, count, floating)
    decode = refmodel.decode_float if floating else refmodel.decode
    return lambda: count / best_seconds(lambda: decode(design, frames))


def share(bench: Bench, settings: Mapping[str, Any], floating: bool = False) -> float:
    """A design's speed over the yardstick's, on the same code and schedule."""
    design = bench.design(settings)
    yardstick = partial(bench.yardstick, design.decoder.schedule, settings.get("code"))
    return ratio(timer(design, floating), yardstick)


def edge_updates(design: refmodel.Design) -> Callable[[], float]:
    """Measures the c2v and v2c computed a second."""
    matrix = design.code.matrix
    weights = {"row": matrix.row_weights, "column": matrix.column_weights}
    updates = sum(int(weights[s.operation.node][s.nodes].sum()) for s in fixed_steps(design))
    updates *= 2 if design.decoder.schedule == "layered" else 1
    frames = timer(design, count=64 * max(1, 400_000 // updates))
    return lambda: updates * frames()


def measure(bench: Bench) -> Iterator[Figure]:
    yield Figure("yardstick, flooding", bench.yardstick("flooding"), "frames/s")
    yield Figure("yardstick, layered", bench.yardstick("layered"), "frames/s")
    yield Figure("normalised, flooding", share(bench, NORMALISED), SHARE, 0.7)
    yield Figure("normalised, layered", share(bench, NORMALISED | LAYERED), SHARE, 0.7)
    yield Figure("M-NMSA, flooding", share(bench, {}), SHARE, 0.5)
    yield Figure("M-NMSA, layered", share(bench, LAYERED), SHARE)
    for rule, target in (("normalised", 0.06), ("m-nmsa", 0.06), ("sum-product", 0.022)):
        yield Figure(
            f"float {rule}, flooding", share(bench, {"check.rule": rule}, True), SHARE, target
        )

    groups = [{"schedule": name, "group": 12} for name in ("horizontal", "vertical")]
    for rule in ("normalised", "m-nmsa"):
        flooding = edge_updates(bench.design({"check.rule": rule}))
        for decoder in ({"schedule": "layered"}, *groups, {"schedule": "overlapping"}):
            other = edge_updates(bench.design({"check.rule": rule, "decoder": decoder}))
            name = f"edge updates, {rule}, {decoder['schedule']}"
            yield Figure(name, ratio(other, flooding), "of flooding's", 0.5)

    for schedule in ("adaptive-1", "adaptive-2"):
        design = bench.design({"decoder": {"schedule": schedule, "threshold": 1}})
        frames = frames_of(design, 4)
        plain = len(frames) / best_seconds(lambda d=design, f=frames: decode_plain(d, f), 1)
        yield Figure(schedule, timer(design, count=64)() / plain, "times its plain model", 100)
