"""SplitMix64, whose random words are the same on every machine and in every release."""

import numpy as np

from refmodel.support.arrays import Array


def random_words(seed: int, first: int, count: int) -> Array:
    """`count` 64-bit outputs of the generator with this seed, from output `first` on."""
    z = np.arange(first + 1, first + count + 1, dtype=np.uint64)
    z *= np.uint64(0x9E3779B97F4A7C15)
    z += np.uint64(seed)
    z ^= z >> np.uint64(30)
    z *= np.uint64(0xBF58476D1CE4E5B9)
    z ^= z >> np.uint64(27)
    z *= np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return z
