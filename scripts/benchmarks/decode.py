"""The headline figures: edges a second, as a share of the yardstick's on the run's own code."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

import refmodel
from benchmarks.harness import Bench, Figure, best_seconds, ratio
from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.counting import batch_size, count_block
from refmodel.studies.montecarlo.models import Model

NORMALISED = {"check.rule": "normalised"}
LAYERED = {"decoder.schedule": "layered"}
STOPPING = {"decoder.early_stop": True}
EIGHT_BITS = {"format": {"channel": 8, "message": 8, "posterior": 10, "fraction": 3}}
EBN0 = 2.5
SHARE = "of the yardstick"


def frames_of(design: refmodel.Design, count: int, floating: bool = False) -> Any:
    """Frames at 2.5 dB."""
    drawn = Drawn(Link(design.code, EBN0), 0, count)
    return drawn.llr() if floating else drawn.channel(design)


def timer(design: refmodel.Design, floating: bool = False, count: int = 0) -> Callable[[], float]:
    """Measures frames a second on one thread."""
    count = count or 64 * max(1, (30_000 if floating else 200_000) // design.code.matrix.edges)
    frames = frames_of(design, count, floating)
    decode = refmodel.decode_float if floating else refmodel.decode
    return lambda: count / best_seconds(lambda: decode(design, frames))


def chain(model: Model) -> Callable[[], float]:
    """Measures the frames a second that one thread draws, decodes and counts."""
    link = Link(model.design.code, EBN0)
    frames = batch_size(link)
    return lambda: frames / best_seconds(lambda: count_block([model], link, 0, frames))


def share(bench: Bench, settings: Mapping[str, Any], floating: bool = False) -> float:
    """A design's speed over the yardstick's, on the same code and schedule."""
    design = bench.design(settings)
    yardstick = partial(bench.yardstick, design.decoder.schedule, settings.get("code"))
    return ratio(timer(design, floating), yardstick)


def one_frame(bench: Bench, settings: Mapping[str, Any]) -> float:
    """The edges a second of one frame of another code, over the yardstick's on the run's."""
    design = bench.design(settings)
    size = design.code.matrix.edges / bench.design().code.matrix.edges
    return size * ratio(timer(design, count=1), partial(bench.yardstick, design.decoder.schedule))


def measure(bench: Bench) -> Iterator[Figure]:
    yield Figure("yardstick, flooding", bench.yardstick("flooding"), "frames/s")
    yield Figure("yardstick, layered", bench.yardstick("layered"), "frames/s")
    for name, settings, target in (
        ("layered normalised", NORMALISED | LAYERED, 0.2),
        ("flooding min-sum", {"check.rule": "min-sum"}, 0.35),
    ):
        value = one_frame(bench, {"code": "nr-bg1-z384", **settings})
        yield Figure(f"one nr-bg1-z384 frame, {name}", value, SHARE, target)
    for name, settings, target in (
        ("normalised, flooding", NORMALISED, 0.7),
        ("normalised, layered", NORMALISED | LAYERED, 0.7),
        ("M-NMSA, flooding", {}, 0.7),
        ("M-NMSA, layered", LAYERED, 0.5),
        ("layered, 8-bit messages and 10-bit posteriors", NORMALISED | LAYERED | EIGHT_BITS, 0.42),
        ("  the same with M-NMSA", LAYERED | EIGHT_BITS, None),
    ):
        yield Figure(name, share(bench, settings), SHARE, target)
    whole = ratio(
        chain(Model(bench.design(NORMALISED | LAYERED))), partial(bench.yardstick, "layered")
    )
    yield Figure("noise to error count, layered normalised", whole, SHARE, 0.55)
    for rule, target in (("sum-product", 0.03), ("normalised", 0.06), ("m-nmsa", 0.06)):
        value = share(bench, {"check.rule": rule}, True)
        yield Figure(f"float {rule}, flooding", value, SHARE, target)
    for schedule in ("flooding", "layered"):
        keys = {"decoder.schedule": schedule, **NORMALISED}
        design = bench.design({**keys, **STOPPING, "decoder.iterations": 50})
        value = ratio(timer(design), partial(bench.yardstick, schedule))
        yield Figure(f"early stop at {EBN0} dB, limit 50, {schedule}", value, SHARE)
        mean = float(np.mean(refmodel.decode(design, frames_of(design, 4096)).iterations))
        yield Figure("  on average", mean, "iterations")
        # The time for a whole number of iterations, with no early stop, lies on a straight line.
        few, many = (timer(bench.design({**keys, "decoder.iterations": n})) for n in (4, 10))
        four, ten = (ratio(each, timer(design)) ** -1 for each in (few, many))
        value = 1 / (four + (ten - four) * (mean - 4) / 6)
        yield Figure("  its time, over that of so many with no test", value, "times")
