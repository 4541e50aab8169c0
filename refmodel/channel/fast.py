"""The frames of `noise.py`, drawn quickly enough to keep up with the engine."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np

from refmodel.channel import generator, kernels
from refmodel.channel.modulation import MODULATIONS
from refmodel.channel.noise import Link
from refmodel.codes.encoder import encode_sliced
from refmodel.datapath import quantiser
from refmodel.datapath.formats import Format
from refmodel.datapath.settings import Quantiser
from refmodel.design import Design
from refmodel.support.arrays import Array, Bits, Ints, Reals

MOST_UNDECIDED = 0.1  # with a greater share of such cells, quantising real LLRs is quicker


class Drawn:
    """`count` frames of a link, from `first`. Each form of them is computed when first used."""

    def __init__(self, link: Link, first: int, count: int) -> None:
        self.link, self.first, self.count = link, first, count
        self._keys = np.array(link.noise_keys, np.uint64)
        self._in_order = np.array_equal(link.code.transmitted, np.arange(link.code.matrix.columns))
        self._llr: Reals | None = None
        self._last: tuple[tuple[Quantiser, Format], Ints] | None = None
        self.codeword = self._encode()

    def _encode(self) -> Bits:
        group, offset = divmod(self.first, 64)
        words = self.link.information_words(group, -(-(offset + self.count) // 64))
        sliced = encode_sliced(self.link.code, np.ascontiguousarray(words.T))
        codeword = np.empty((self.count, len(sliced)), np.uint8)
        kernels.unslice(sliced, offset, codeword)
        return codeword

    def llr(self) -> Reals:
        """The real LLRs, shaped [frames, N]."""
        if self._llr is None:
            link, modulation = self.link, MODULATIONS[self.link.modulation]
            bits = self._sent(modulation.depth * modulation.samples(link.code.transmitted.size))
            llr = np.empty(bits.shape)
            kernels.draw_llrs(self._keys, self.first, bits, modulation.depth, link.variance, llr)
            self._llr = self._as_columns(llr, np.inf)
        return self._llr

    def channel(self, design: Design) -> Ints:
        """The design's quantiser applied to `llr()`, which is mostly not needed to find that."""
        settings = design.quantiser, design.format.of("channel")
        if self._last is None or self._last[0] != settings:
            self._last = settings, self._quantise(*settings)
        return self._last[1]

    def _quantise(self, settings: Quantiser, word: Format) -> Ints:
        table = _table(self.link, settings, word)
        if table is None:
            return quantise(self.llr(), settings, word)
        bits = self._sent(self.link.code.transmitted.size)
        values = np.empty(bits.shape, word.dtype)
        kernels.look_up(self._keys[0], self.first, bits, table, values)
        places = kernels.places_of(values.ravel(), _undecided(word))
        llr = kernels.some_llrs(self._keys, self.first, bits, self.link.variance, places)
        values.ravel()[places] = quantise(llr, settings, word)
        return self._as_columns(values, word.high)

    def _sent(self, size: int) -> Bits:
        """The bits in the order of sending, and then zeros up to `size`."""
        if self._in_order and size == self.codeword.shape[1]:
            return self.codeword
        bits = np.zeros((self.count, size), np.uint8)
        kernels.gather(self.codeword, self.link.code.transmitted.astype(np.uint32), bits)
        return bits

    def _as_columns(self, values: Array, filler: float) -> Array:
        if self._in_order and values.shape == self.codeword.shape:
            return values
        columns = np.zeros(self.codeword.shape, values.dtype)
        kernels.scatter(values, self.link.code.transmitted.astype(np.uint32), columns)
        columns[:, self.link.code.filler] = filler
        return columns


def quantise(llr: Reals, settings: Quantiser, word: Format) -> Ints:
    """`quantiser.quantise`, compiled."""
    channel, rounding = np.empty(llr.shape, word.dtype), kernels.ROUNDINGS.index(settings.rounding)
    limits = float(word.low), float(word.high)
    kernels.quantise(llr.ravel(), float(settings.step), *limits, rounding, channel.ravel())
    return channel


def _undecided(word: Format) -> np.integer[Any]:
    """Marks a cell that straddles a boundary. Where it is also a value, that only costs time."""
    return np.int8(-(2**7)) if word.width <= 8 else np.int16(-(2**15))


@cache
def _cell_edges() -> Reals:
    """Bounds on the noise in each cell, shaped [2, cells], with room for its rounding errors."""
    shift = generator.DRAW_BITS - kernels.CELL_BITS
    first = np.arange(1 << kernels.CELL_BITS, dtype=np.uint64) << shift
    last = first + ((1 << shift) - 1)
    return np.stack([generator.normal(first) - 1e-12, generator.normal(last) + 1e-12])


@lru_cache(maxsize=256)
def _table(link: Link, settings: Quantiser, word: Format) -> Ints | None:
    """The table of `kernels.look_up`, where one draw decides each channel value."""
    if MODULATIONS[link.modulation].depth > 1 or np.bincount(link.code.transmitted).max() > 1:
        return None
    received = np.array([1.0, -1.0])[:, None, None] + math.sqrt(link.variance) * _cell_edges()
    ends = quantiser.quantise(2 * received / link.variance, settings, word)
    table = np.where(ends[:, 0] == ends[:, 1], ends[:, 0], _undecided(word)).astype(word.dtype)
    return table.ravel() if np.mean(table == _undecided(word)) < MOST_UNDECIDED else None
