"""Random integers that are the same on every machine."""

import numpy as np

from refmodel.support.arrays import Array
from refmodel.support.splitmix import random_words


class Dice:
    """A stream of random integers."""

    def __init__(self, seed: int, stream: int) -> None:
        self._key, self._used = int(random_words(seed % 2**64, stream, 1)[0]), 0

    def words(self, count: int) -> Array:
        """Integers of 63 bits."""
        self._used += count
        return (random_words(self._key, self._used - count, count) >> 1).astype(np.int64)

    def below(self, limit: int, count: int = 1) -> Array:
        """Integers from 0 to `limit` - 1."""
        return self.words(count) % limit

    def scale(self, limit: int, count: int = 1) -> Array:
        """Integers from 1 to `limit`, with every octave as likely as another."""
        octave = 1 << self.below(limit.bit_length(), count)
        return np.asarray(np.minimum(octave + self.words(count) % octave, limit))
