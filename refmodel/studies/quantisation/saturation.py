"""Watching a few frames from inside the decoder: saturation, histograms and convergence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.datapath import quantiser
from refmodel.design import Design
from refmodel.engine.stepper import Stepper
from refmodel.schedules.steps import is_adaptive
from refmodel.support.arrays import Array, Bits, Ints

MOST_FRAMES, FEWEST_FRAMES = 256, 4
EDGE_UPDATES = 1 << 23  # the work that is spent on one design
SHOWN = ("channel", "v2c", "c2v", "posterior")


@dataclass(frozen=True)
class Convergence:
    """Means over the frames, before the first iteration and after each."""

    wrong_bits: list[float]  # the share of all N
    wrong_frames: list[float]  # the share with any bit wrong


@dataclass(frozen=True)
class Inside:
    """`saturation` is the share of results that were clipped, by the name that they are given.

    That is a memory's, or that of a variable to which the datapath assigns a `clip` or a `wrap`.

    A histogram counts each value from the stage's lowest up, as the iterations left them.
    """

    frames: int
    saturation: dict[str, float]
    histograms: Mapping[str, Ints]
    convergence: Convergence


def _drawn(design: Design, link: Link) -> Drawn:
    work = design.code.matrix.edges * design.decoder.iterations * (4 if is_adaptive(design) else 1)
    return Drawn(link, 0, min(max(EDGE_UPDATES // work, FEWEST_FRAMES), MOST_FRAMES))


def look_inside(design: Design, link: Link) -> Inside:
    """The integer decoder, on the first frames of a link."""
    drawn, stepper = _drawn(design, link), Stepper(design, counting=True)
    datapath, code = design.datapath, design.code
    written = {"channel", *(name for each in datapath.operations for name in datapath.writes(each))}
    words = {stage: design.format.of(stage) for stage in SHOWN if stage in written}
    histograms = {stage: np.zeros(w.high - w.low + 1, np.int64) for stage, w in words.items()}

    def record(stage: str, values: Array) -> None:
        counts = np.bincount(values.ravel().astype(np.intp) - words[stage].low)
        histograms[stage][: counts.size] += counts

    def after_iteration() -> None:
        for stage in words.keys() - {"channel"}:
            values = getattr(stepper, stage)
            record(stage, values[~code.dropped] if stage == "posterior" else values)

    channel, sent = drawn.channel(design), ~(code.filler | code.punctured)
    record("channel", channel[:, sent])
    convergence = _converge(stepper, channel, drawn.codeword, after_iteration)
    received = drawn.llr()[:, sent]
    clipped = quantiser.clipped(received, design.quantiser, words["channel"])
    saturation = {"channel": clipped / received.size}
    for stage, (values, low, high) in stepper.counts.items():
        if values and stage != "channel":
            saturation[stage] = float((low + high) / values)
    return Inside(drawn.count, saturation, histograms, convergence)


def float_convergence(design: Design, link: Link) -> Convergence:
    """The float model, on the same frames."""
    drawn = _drawn(design, link)
    return _converge(Stepper(design, floating=True), drawn.llr(), drawn.codeword, lambda: None)


def _converge(
    stepper: Stepper, frames: Array, codewords: Bits, after_iteration: Callable[[], None]
) -> Convergence:
    code = stepper.design.code
    wrong = np.zeros((len(frames), stepper.design.decoder.iterations + 1), np.int64)
    longest = 0
    for frame, codeword, counts in zip(frames, codewords, wrong, strict=True):
        stepper.load(frame)
        counts[0] = np.count_nonzero(code.wrong(stepper.test().hard, codeword))
        for verdict in stepper.tests(frame):
            counts[verdict.iterations] = np.count_nonzero(code.wrong(verdict.hard, codeword))
            if verdict.iterations or verdict.ends:
                after_iteration()
        counts[verdict.iterations :] = counts[verdict.iterations]
        longest = max(longest, verdict.iterations)
    wrong = wrong[:, : longest + 1]
    bits = wrong.mean(axis=0) / codewords.shape[1]
    return Convergence(bits.tolist(), (wrong > 0).mean(axis=0).tolist())
