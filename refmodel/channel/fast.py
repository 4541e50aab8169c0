"""The frames of `noise.py`, drawn quickly enough to keep up with the engine."""

import math
from functools import cache, lru_cache

import numpy as np

from refmodel.arithmetic import quantiser
from refmodel.arithmetic.formats import Format
from refmodel.arithmetic.settings import Quantiser
from refmodel.channel import generator, kernels
from refmodel.channel.modulation import MODULATIONS
from refmodel.channel.noise import Link
from refmodel.codes.encoder import encode_sliced
from refmodel.design import Design
from refmodel.support.arrays import Bits, Ints, Reals

CELL_BITS = 14
MOST_UNDECIDED = 0.05  # with a greater share of such cells, quantising real LLRs is quicker


class Drawn:
    """`count` frames of a link, from `first`. Each form of them is computed when first used."""

    def __init__(self, link: Link, first: int, count: int) -> None:
        self.link, self.first, self.count = link, first, count
        self._keys = np.array(link.noise_keys, np.uint64)
        self._llr: Reals | None = None
        self._last: tuple[tuple[Quantiser, Format], Ints] | None = None
        self.codeword = self._encode()

    def _encode(self) -> Bits:
        group, offset = divmod(self.first, 64)
        words = self.link.information_words(group, -(-(offset + self.count) // 64))
        sliced = encode_sliced(self.link.code, np.ascontiguousarray(words.T))
        planes = np.ascontiguousarray(np.ascontiguousarray(sliced, "<u8").view(np.uint8).T)
        codeword = np.empty((self.count, len(sliced)), np.uint8)
        kernels.unslice(planes, offset, codeword)
        return codeword

    def llr(self) -> Reals:
        """The real LLRs, shaped [frames, N]."""
        if self._llr is None:
            link, llr = self.link, np.zeros(self.codeword.shape)
            sent, depth = (
                link.code.transmitted.astype(np.uint32),
                MODULATIONS[link.modulation].depth,
            )
            kernels.draw_llrs(
                self._keys, self.first, self.codeword, sent, depth, link.variance, llr
            )
            llr[:, link.code.filler] = np.inf
            self._llr = llr
        return self._llr

    def channel(self, design: Design) -> Ints:
        """The design's quantiser applied to `llr()`."""
        settings = design.quantiser, design.format.of("channel")
        if self._last is None or self._last[0] != settings:
            self._last = settings, self._quantise(*settings)
        return self._last[1]

    def _quantise(self, settings: Quantiser, word: Format) -> Ints:
        code, variance = self.link.code, self.link.variance
        rounding = kernels.ROUNDINGS.index(settings.rounding)
        quantising = float(settings.step), float(word.low), float(word.high), rounding
        table = _table(self.link, settings, word)
        if table is None:
            channel = np.empty(self.codeword.shape, word.dtype)
            kernels.quantise(self.llr().ravel(), quantising, channel.ravel())
            return channel
        whole = np.array_equal(code.transmitted, np.arange(code.matrix.columns))
        bits = self.codeword if whole else self.codeword.take(code.transmitted, axis=1)
        values = np.empty(bits.shape, word.dtype)
        kernels.draw_channel(
            self._keys, self.first, bits, variance, quantising, table, CELL_BITS, values
        )
        if whole:
            return values
        channel = np.zeros(self.codeword.shape, word.dtype)
        channel[:, code.filler] = word.high
        kernels.scatter(values, code.transmitted.astype(np.uint32), channel)
        return channel


@cache
def _cell_edges() -> Reals:
    """Bounds on the noise in each cell, shaped [2, cells], with room for its rounding errors."""
    shift = generator.DRAW_BITS - CELL_BITS
    first = np.arange(1 << CELL_BITS, dtype=np.uint64) << shift
    last = first + ((1 << shift) - 1)
    return np.stack([generator.normal(first) - 1e-12, generator.normal(last) + 1e-12])


@lru_cache(maxsize=256)
def _table(link: Link, settings: Quantiser, word: Format) -> Ints | None:
    """The table of `kernels.draw_channel`, where one draw decides each channel value."""
    if MODULATIONS[link.modulation].depth > 1 or np.bincount(link.code.transmitted).max() > 1:
        return None
    received = np.array([1.0, -1.0])[:, None, None] + math.sqrt(link.variance) * _cell_edges()
    ends = quantiser.quantise(2 * received / link.variance, settings, word)
    undecided = np.iinfo(word.dtype).min
    table = np.append(np.where(ends[:, 0] == ends[:, 1], ends[:, 0], undecided), undecided)
    return table.astype(word.dtype) if np.mean(table == undecided) < MOST_UNDECIDED else None
