"""The constructions' random choices. NumPy does not promise its streams, so these are our own."""

from refmodel.support.errors import InputError

_WORD = 2**64


class Draws:
    """SplitMix64, started at the seed."""

    def __init__(self, seed: int) -> None:
        if not 0 <= seed < _WORD:
            raise InputError(f"the seed is {seed}, but must be from 0 to 2^64 - 1")
        self._state = seed

    def below(self, count: int) -> int:
        """One of `count` choices: the next word, times `count`, over 2^64."""
        z = self._state = (self._state + 0x9E3779B97F4A7C15) % _WORD
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % _WORD
        z = (z ^ z >> 27) * 0x94D049BB133111EB % _WORD
        return (z ^ z >> 31) * count >> 64

    def shuffle(self, items: list[int]) -> None:
        """Fisher and Yates's shuffle, from the last place down."""
        for i in range(len(items) - 1, 0, -1):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]
