"""The encoder's speed, and the memory that the largest standard codes need."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Bench, Figure, best_seconds
from refmodel.codes.encoder import encode_sliced

LARGEST = ("dvbs2-normal-1/2", "nr-bg1-z384")
WORDS = 32


def measure(bench: Bench) -> Iterator[Figure]:
    code = bench.design().code
    words = np.random.default_rng(0).integers(0, 2**64, (code.information_bits, WORDS), np.uint64)
    rate = 64 * WORDS / best_seconds(lambda: encode_sliced(code, words), runs=200)
    yield Figure("encoding, 64 frames a word", rate / bench.yardstick("layered"), "of yardstick")
    for name in LARGEST:
        for job in ("vectors --trace writes", "decode"):
            usage = bench.refmodel(*job.split(), "--code", name)
            yield Figure(f"{job}, {name}: peak memory", usage.megabytes, "MB", at_most=1000)
