"""The whole Monte Carlo chain: random codewords, noise, quantiser, decoding and counting."""

from collections.abc import Iterator
from functools import partial

from benchmarks.decode import EBN0, SHARE, chain
from benchmarks.harness import Bench, Figure, best_seconds, ratio
from refmodel.channel.fast import Drawn
from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link, NoisyFrames
from refmodel.engine.noise import look_up
from refmodel.studies.montecarlo.counting import batch_size
from refmodel.studies.montecarlo.measure import Stop, run_blocks
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner

LAYERED = {"decoder.schedule": "layered", "check.rule": "normalised"}
VALUES = 1 << 29  # channel values in a timed run


def _frames_a_second(model: Model, workers: int) -> float:
    link = Link(model.design.code, EBN0)
    stop = Stop(None, VALUES // link.code.matrix.columns)
    with open_runner(workers) as runner:
        seconds = best_seconds(lambda: list(run_blocks([model], link, stop, runner)), runs=1)
    return stop.max_frames / seconds


def measure(bench: Bench) -> Iterator[Figure]:
    design = bench.design(LAYERED)
    stopping = design.changed({"decoder.early_stop": True})
    yardstick = partial(bench.yardstick, "layered")
    for name, model in (
        (f"whole chain, with early stop at {EBN0} dB", Model(stopping)),
        ("in float, with no early stop", Model(design, floating=True)),
    ):
        yield Figure(name, ratio(chain(model), yardstick), SHARE)
    one, two = (partial(_frames_a_second, Model(design), workers) for workers in (1, 2))
    yield Figure("two workers against one", ratio(two, one, rounds=8), "times", at_least=1.7)

    link = Link(design.code, EBN0)
    frames, columns = batch_size(link), design.code.matrix.columns
    for name, draw in (("quantised", lambda d: d.channel(design)), ("real", Drawn.llr)):
        seconds = best_seconds(lambda draw=draw: draw(Drawn(link, 0, frames, look_up)))
        yield Figure(f"codewords and {name} noise", frames * columns / seconds / 1e6, "M values/s")
    for channel in map(
        Channel, ("awgn", "bsc", "bec", "rayleigh", "awgn"), ("bpsk",) * 4 + ("8psk",)
    ):
        other = Link(design.code, EBN0, 0, channel)
        fast = best_seconds(lambda other=other: Drawn(other, 0, frames).channel(design))
        plain = best_seconds(
            lambda other=other: next(NoisyFrames(design, EBN0, 0, 512, other.channel).batches())
        )
        yield Figure(
            f"{channel.name}, against the plain frames", plain / 512 * frames / fast, "times"
        )

    command = ["simulate", "--code", bench.code, "--ebn0", EBN0, "--errors", 0]
    command += [f"--set={key}={value}" for key, value in LAYERED.items()]
    short, long = (
        bench.refmodel(
            *command, "-o", f"run-{times}", "--max-frames", times * VALUES // 2 // columns
        )
        for times in (1, 20)
    )
    growth = long.megabytes / short.megabytes
    yield Figure("peak memory, 20 times the frames", growth, "times", at_most=1.1)
