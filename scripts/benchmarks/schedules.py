"""The other schedules, beside flooding and beside their plain model."""

from collections.abc import Callable, Iterator

import refmodel
from benchmarks.decode import frames_of, timer
from benchmarks.harness import Bench, Figure, best_seconds, ratio
from refmodel.reference.decoder import decode_plain
from refmodel.schedules.steps import fixed_steps


def edge_updates(design: refmodel.Design) -> Callable[[], float]:
    """Measures the c2v and v2c computed a second."""
    matrix = design.code.matrix
    weights = {"row": matrix.row_weights, "column": matrix.column_weights}
    updates = sum(int(weights[s.operation.node][s.nodes].sum()) for s in fixed_steps(design))
    updates *= 2 if design.decoder.schedule == "layered" else 1
    frames = timer(design, count=64 * max(1, 400_000 // updates))
    return lambda: updates * frames()


def measure(bench: Bench) -> Iterator[Figure]:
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
