"""A whole file in brief, and one frame an iteration at a time."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain

import numpy as np

from refmodel.support.arrays import Ints
from refmodel.vectors.hdf5 import pieces_of
from refmodel.vectors.layout import fixed_datasets, series_of
from refmodel.vectors.order import MODE_OF_FRAME, group_of
from refmodel.vectors.read import Vectors, located, timing_of
from refmodel.vectors.show.frame import StoredFrame

_LISTED_FRAMES = 32


@dataclass(frozen=True)
class Listed:
    """A dataset. The type of an LLR or a message is its fixed-point format."""

    path: str
    shape: tuple[int, ...]
    type: str


@dataclass(frozen=True)
class Overview:
    """Totals are over all frames; `first_frames` has at most `_LISTED_FRAMES`."""

    trace: str
    digest: str
    period: int
    variable_start: int
    frames: int
    converged: int
    iterations: int
    cycles: int
    frames_by_iterations: dict[int, int]
    first_frames: list[dict[str, int]]
    datasets: list[Listed]


def overview(vectors: Vectors) -> Overview:
    """Reads only the small datasets."""
    timings = [timing_of(part) for part in vectors.modes or [vectors]]
    timing, sent = max(timings, key=lambda each: each.period), "/frames/codeword" in vectors
    totals = {
        name: sum(int(piece.sum()) for piece in pieces_of(vectors[f"/frames/{name}"]))
        for name in ("converged", "iterations", "cycles")
    }
    histogram: Counter[int] = Counter()
    for piece in pieces_of(vectors["/frames/iterations"]):
        counts, frames = np.unique(piece, return_counts=True)
        histogram.update(dict(zip(counts.tolist(), frames.tolist(), strict=True)))

    listed = []
    for frame in range(min(vectors.frames, _LISTED_FRAMES)):
        mode, part, _ = located(vectors, frame)
        row = {"frame": frame} | ({} if mode is None else {"mode": mode})
        row |= {name: int(vectors[f"/frames/{name}"][frame]) for name in totals}
        if sent:
            both = (vectors[f"/frames/{name}"][frame] for name in ("hard", "codeword"))
            row["wrong_bits"] = int(part.design.code.wrong(*both).sum())
        listed.append(row)

    return Overview(
        trace=vectors.trace,
        digest=vectors.digest,
        period=timing.period,
        variable_start=timing.variable_start,
        frames=vectors.frames,
        **totals,
        frames_by_iterations=dict(sorted(histogram.items())),
        first_frames=listed,
        datasets=_datasets(vectors),
    )


def _datasets(vectors: Vectors, group: str = "") -> list[Listed]:
    if vectors.modes:
        each = (_datasets(part, group_of(mode)) for mode, part in enumerate(vectors.modes))
        return [Listed(MODE_OF_FRAME, (vectors.frames,), "int32"), *chain(*each)]
    timing = timing_of(vectors)
    series = series_of(timing, vectors.trace, True)
    words = {path: each.format.notation for path, each in series.items() if each.format}
    return [
        Listed(group + p, vectors[p].shape, words.get(p, vectors[p].dtype.name))
        for p in sorted({*fixed_datasets(timing), *series})
        if p in vectors
    ]


@dataclass(frozen=True)
class Progress:
    """`steps` has a row for each iteration, and first one for the frame as it is loaded."""

    frame: int
    source: str
    iterations: int
    converged: bool
    cycles: int
    steps: list[dict[str, int]]


def progress_of(frame: StoredFrame) -> Progress:
    """How a frame's errors and saturation develop. Iteration -1 is the loading."""
    design, vectors = frame.design, frame.vectors
    sent = vectors["/frames/codeword"][frame.place] if "/frames/codeword" in vectors else None

    def step(iteration: int, values: dict[str, Ints]) -> dict[str, int]:
        hard, failed = frame.tested(iteration + 1, values["posterior"])
        counts = {"failed_checks": failed}
        if sent is not None:
            counts["wrong_bits"] = design.code.wrong(hard, sent).sum()
        for name in ("c2v", "v2c", "posterior"):
            word, each = design.format.of(name), values[name]
            counts[f"{name}_at_limit"] = ((each == word.low) | (each == word.high)).sum()
        return {"iteration": iteration} | {name: int(count) for name, count in counts.items()}

    steps = [step(-1, frame.loaded)]
    steps += [step(*each) for each in enumerate(frame.snapshots())]
    converged = bool(frame.entry("converged"))
    source = frame.source("iterations")
    return Progress(frame.number, source, frame.iterations, converged, frame.cycles, steps)
