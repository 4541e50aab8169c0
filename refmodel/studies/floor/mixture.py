"""The mixture that a round draws its frames from, and the exact weight of any frame under it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.studies.floor import kernels
from refmodel.studies.floor.law import Law, law_of
from refmodel.studies.floor.symmetry import Symmetry, symmetry_of
from refmodel.studies.floor.tilts import TILTS, Tables, Tilt, rounding_gain, tables_of
from refmodel.support.arrays import Array, Bits, Ints, Reals
from refmodel.support.splitmix import random_words

CODEWORDS = 512  # a block's frames take this many in turn
_WEIGHT_CLASSES = (1, 2, 3, 5)  # the greatest column weight of each class but the last
_SMALLEST_BLOCK, _MOST_ENTRIES = 6, 1 << 14


@dataclass(frozen=True, eq=False)
class Setting:
    """A decoder at one point, with all that stays the same from round to round."""

    design: Design
    link: Link
    law: Law
    symmetry: Symmetry

    @classmethod
    def of(cls, design: Design, link: Link) -> "Setting":
        """Refuses a channel whose bits are not independent."""
        return cls(design, link, law_of(design, link), symmetry_of(design.code.matrix))

    @cached_property
    def classes(self) -> Ints:
        """For each column, a number that it shares with those of its kind and like weight."""
        weight = np.searchsorted(_WEIGHT_CLASSES, self.design.code.matrix.column_weights)
        return np.asarray(self.law.kind * (len(_WEIGHT_CLASSES) + 1) + weight)

    @cached_property
    def groups(self) -> tuple[Ints, Ints]:
        """A column from each group that a background tilts alike, and each column's group.

        A group is a block column, or if those are too small or too many, a class.
        """
        z, names = self.symmetry.size, self.classes
        if z >= _SMALLEST_BLOCK and names.size // z * self.law.levels <= _MOST_ENTRIES:
            names = names * names.size + self.symmetry.place // z
        return np.unique(names, return_index=True, return_inverse=True)[1:]

    @cached_property
    def tables(self) -> Tables:
        """Tilt t of a column of kind k is table `t * kinds + k`."""
        kinds = range(len(self.law.p))
        return tables_of(self.law, [(kind, tilt) for tilt in TILTS for kind in kinds])

    @cached_property
    def gain(self) -> Array:
        """[tilts, kinds, symbol]."""
        return self.tables.gain.reshape(len(TILTS), len(self.law.p), -1)

    @cached_property
    def rounding(self) -> Reals:
        """[kinds, symbol]."""
        return rounding_gain(self.law)

    def key(self, *names: object) -> int:
        """The key of a stream of random words, which no other seed or point shares."""
        label = " ".join(map(str, ("floor", *self.link.noise_keys, *names)))
        return int.from_bytes(hashlib.sha256(label.encode()).digest()[:8], "big")

    def uniform(self, count: int, *names: object) -> Reals:
        """Numbers above 0 and below 1, from that stream."""
        return np.asarray(((random_words(self.key(*names), 0, count) >> 12) + 0.5) * 2.0**-52)


@dataclass(frozen=True, eq=False)
class Choices:
    """The part of the mixture that each frame of a block comes from."""

    key: int
    codewords: Bits
    background: Ints  # 0 for a frame with a set
    set: Ints  # -1 for none
    turns: Ints


@dataclass(frozen=True, eq=False)
class Mixture:
    """A frame has either a background, which tilts every column, or one copy of one set.

    Background 0 is the channel itself, so no weight exceeds 1 / `shares[0]`. Set k applies `tilts`
    at `places`, from `start[k]` up to `start[k + 1]`.
    """

    setting: Setting
    backgrounds: Reals  # [backgrounds, groups, chance and strength]
    start: Ints
    places: Ints
    tilts: Ints
    shares: Reals  # of each background, then of each set

    @cached_property
    def digest(self) -> str:
        """Identifies it."""
        arrays = self.backgrounds, self.start, self.places, self.tilts, self.shares
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    @cached_property
    def _tables(self) -> tuple[Tables, Array]:
        """The sets' tables and then the backgrounds', with each background's for each column."""
        setting, (sample, group) = self.setting, self.setting.groups
        kinds = setting.law.kind[sample]
        wanted = [
            (kind, Tilt(*tilt))
            for background in self.backgrounds
            for kind, tilt in zip(kinds, background, strict=True)
        ]
        first, second = setting.tables, tables_of(setting.law, wanted)
        both = Tables(np.vstack([first.alias, second.alias]), np.vstack([first.gain, second.gain]))
        index = len(first.gain) + kinds.size * np.arange(len(self.backgrounds))[:, None] + group
        return both, index.astype(np.uint32)

    def choices(self, first: int, count: int) -> Choices:
        """For the block that starts at frame `first`. Like frames are together, to fill lanes."""
        setting, backgrounds = self.setting, len(self.backgrounds)
        bounds = np.cumsum(self.shares)[:-1]
        part = np.searchsorted(bounds, np.sort(setting.uniform(count, "part", first)))
        turns = (setting.uniform(count, "turns", first) * setting.symmetry.size).astype(np.int32)
        codewords = Drawn(setting.link, first, min(count, CODEWORDS)).codeword
        background, chosen = part * (part < backgrounds), np.maximum(part - backgrounds, -1)
        return Choices(setting.key("noise", first), codewords, background, chosen, turns)

    def _members(self, choices: Choices, numbers: Ints) -> tuple[Ints, Ints, Array]:
        """For each of these frames in turn, the columns that its set tilts, and their tables."""
        law, symmetry = self.setting.law, self.setting.symmetry
        chosen = choices.set[numbers], choices.turns[numbers]
        sets = self.start, self.places, self.tilts
        start, columns, tilts = kernels.members(*chosen, *sets, symmetry.size, symmetry.column)
        return start, columns, (tilts * len(law.p) + law.kind[columns]).astype(np.uint32)

    def draw(self, choices: Choices, numbers: Ints) -> Ints:
        """The channel values of these frames of a block."""
        word, (tables, index) = self.setting.design.format.of("channel"), self._tables
        channel = np.empty((numbers.size, index.shape[1]), word.dtype)
        source = np.uint64(choices.key), numbers, choices.codewords, tables.alias.ravel()
        backgrounds = index, choices.background[numbers]
        kernels.draw(*source, word.width, *backgrounds, *self._members(choices, numbers), channel)
        return channel

    def symbols(self, choices: Choices, numbers: Ints) -> Array:
        """The same frames, with their codewords."""
        codewords = choices.codewords[numbers % len(choices.codewords)]
        return self.setting.law.symbols(self.draw(choices, numbers), codewords)

    def log_bounds(self, choices: Choices, numbers: Ints, symbols: Array) -> Reals:
        """About the most that these frames can weigh, from the part that drew each."""
        (tables, index), log_shares = self._tables, np.log(self.shares)
        background, chosen = choices.background[numbers], choices.set[numbers]
        start, columns, applied = self._members(choices, numbers)
        frame = np.repeat(np.arange(numbers.size), np.diff(start))
        own = np.zeros(numbers.size)
        own += np.bincount(frame, tables.gain[applied, symbols[frame, columns]], numbers.size)
        own += log_shares[len(index) + chosen] - np.log(self.setting.symmetry.size)
        broad = chosen < 0
        gain = kernels.summed(tables.gain, index, background[broad], symbols[broad])
        own[broad] = gain + log_shares[background[broad]]
        return np.asarray(-np.logaddexp(own, log_shares[0]))

    def weigh(self, symbols: Array) -> tuple[Reals, Ints, Ints]:
        """The log of each frame's probability on the channel over that under the whole mixture.

        With it come the set that is likeliest to have drawn the frame, or -1, and its turns.
        """
        setting, (tables, index), log_shares = self.setting, self._tables, np.log(self.shares)
        law, symmetry, same = setting.law, setting.symmetry, np.zeros(len(symbols), np.int64)
        gains = [kernels.summed(tables.gain, index, same + b, symbols) for b in range(len(index))]
        density = np.asarray(logsumexp(np.array(gains).T + log_shares[: len(index)], axis=1))
        kind, placed = law.kind[symmetry.column], np.ascontiguousarray(symbols[:, symmetry.column])
        z, sets = symmetry.size, (self.start, self.places, self.tilts)
        of_copies = log_shares[len(index) :] - np.log(z)
        owner, turns = kernels.add_sets(setting.gain, kind, placed, z, *sets, of_copies, density)
        rounding = kernels.summed(setting.rounding, law.kind[None], same, symbols)
        return -density - rounding, owner, turns
