"""SplitMix64, whose random words are the same on every machine and in every release."""

import numpy as np

from refmodel.support.arrays import Array

# Steele, Lea and Flood, "Fast splittable pseudorandom number generators", 2014.
GAMMA, FIRST_MIXER, SECOND_MIXER = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


def random_words(seed: int, first: int, count: int) -> Array:
    """`count` 64-bit outputs of the generator with this seed, from output `first` on."""
    z = np.arange(first + 1, first + count + 1, dtype=np.uint64)
    z *= np.uint64(GAMMA)
    z += np.uint64(seed)
    z ^= z >> np.uint64(30)
    z *= np.uint64(FIRST_MIXER)
    z ^= z >> np.uint64(27)
    z *= np.uint64(SECOND_MIXER)
    z ^= z >> np.uint64(31)
    return z
