"""Frames for a search to try. They are seeded, and made in integers alone."""

from collections.abc import Callable

import numpy as np

from refmodel.corners.codewords import codewords, near_codewords
from refmodel.corners.dice import Dice
from refmodel.design import Design
from refmodel.support.arrays import Array, Ints

_CODEWORDS = 32
_NEAR = 16
_STYLES = 8
_NOISE_SPREAD = 148  # the standard deviation of a sum of four bytes


class Candidates:
    """Frames for one design, with its punctured bits at 0 and its filler at the limit."""

    def __init__(self, design: Design, seed: int) -> None:
        self.code, self.word, self.seed = design.code, design.format.of("channel"), seed
        self.columns = self.code.matrix.columns
        dice = Dice(seed, 0)
        words = np.concatenate(
            [codewords(self.code, dice, _CODEWORDS), near_codewords(self.code, dice, _NEAR)]
        )
        words[0] = 0
        self.signs = 1 - 2 * words.astype(np.int8)

    def legal(self, values: Array) -> Ints:
        """Any integers as channel values."""
        frames = values.clip(self.word.low, self.word.high).astype(self.word.dtype)
        frames[..., self.code.punctured] = 0
        frames[..., self.code.filler] = self.word.high
        return frames

    def openers(self) -> Ints:
        """The frames that every set starts with, simplest first."""
        dice, top, count = Dice(self.seed, 1), -self.word.low, self.columns
        flipped = np.where(dice.below(32, count), top, -top)
        rows = [
            self.signs[1] * np.int64(top),
            np.zeros(count, np.int64),
            np.full(count, top),
            np.full(count, -top),
            self.signs[2] * flipped,
            self.signs[3] * (top // 4 + 1 + self._noise(dice.words(count)) * top // 900),
            dice.below(2, count) * 2 * top - top,
            dice.below(2 * top + 1, count) - top,
            dice.below(7, count) - 3,
            self.signs[-1] * np.int64(top),
        ]
        return self.legal(np.array(rows))

    def unyielding(self) -> Ints:
        """Each word that fails a few checks, at full strength."""
        return self.legal(self.signs[_CODEWORDS:].astype(np.int64) * -self.word.low)

    @staticmethod
    def _noise(words: Array) -> Array:
        return np.asarray(sum(words >> shift & 255 for shift in (0, 8, 16, 24)) - 510)

    def batch(self, number: int, count: int) -> Ints:
        """Codewords of every strength, spoilt in several ways and to every degree."""
        dice, top, columns = Dice(self.seed, 2 + 2 * number), -self.word.low, self.columns

        def each(draw: Callable[[int, int], Array], limit: int) -> Array:
            return draw(limit, count)[:, None]

        words = dice.words(count * columns).reshape(count, columns)
        strength = np.where(each(dice.below, 2), top, each(dice.scale, top))
        spread = strength * (16 + each(dice.below, 80))  # in 64ths of an LSB
        divisor = 64 * _NOISE_SPREAD
        noisy = strength + (self._noise(words) * spread + divisor // 2) // divisor
        junk = (words & 0xFFFFFFFF) % (2 * strength + 1) - strength
        spoilt = each(dice.scale, columns)
        scattered = (words >> 32) % columns < spoilt
        patch = (np.arange(columns) - each(dice.below, columns)) % columns < spoilt
        style = np.arange(count)[:, None] % _STYLES
        values = np.select(
            [
                style < 3,
                (style == 3) & scattered,
                (style == 4) & scattered,
                (style == 5) & scattered,
                (style == 6) & patch,
                (style == 7) & patch & (words >> 31 & 1 == 1),
            ],
            [noisy, -strength, junk, words % 3 - 1, junk, -strength],
            strength,
        )
        return self.legal(values * self.signs[dice.below(len(self.signs), count)])

    def dice(self, number: int) -> Dice:
        """A stream that no batch uses."""
        return Dice(self.seed, 3 + 2 * number)

    def mutated(self, frame: Ints, dice: Dice) -> Ints:
        """A frame with some of its values changed in one way."""
        top, values = -self.word.low, frame.astype(np.int64)
        places = dice.below(self.columns, int(dice.scale(self.columns // 2 + 1)[0]))
        old, anything = values[places], dice.below(2 * top + 1, places.size) - top
        ways = -old, np.sign(old) * top, old + np.sign(anything), old // 2, anything, old * 2
        values[places] = ways[dice.below(len(ways))[0]]
        return self.legal(values)
