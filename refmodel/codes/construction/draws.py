"""The constructions' random choices. NumPy does not promise its streams, so these are our own."""

from collections.abc import Iterator
from itertools import count

from refmodel.errors import InputError
from refmodel.support.splitmix import random_words

_BATCH = 1024


class Draws:
    """SplitMix64, started at the seed."""

    def __init__(self, seed: int) -> None:
        if not 0 <= seed < 2**64:
            raise InputError(f"the seed is {seed}, but must be from 0 to 2^64 - 1")
        batches = (random_words(seed, first, _BATCH) for first in count(0, _BATCH))
        self._words: Iterator[int] = (word for batch in batches for word in batch.tolist())

    def below(self, choices: int) -> int:
        """The next word, times `choices`, over 2^64."""
        return next(self._words) * choices >> 64

    def shuffle(self, items: list[int]) -> None:
        """Fisher and Yates's shuffle, from the last place down."""
        for i in range(len(items) - 1, 0, -1):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]
