"""The frames of `noise.py`, drawn quickly enough to keep up with the engine."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from refmodel.channel import column_kernels, generator, kernels
from refmodel.channel.modulation import MODULATIONS, Qam
from refmodel.channel.noise import Link
from refmodel.codes.crc import crc_bits, remainders
from refmodel.codes.encoder import encode_sliced
from refmodel.datapath import quantiser
from refmodel.datapath.formats import Format
from refmodel.datapath.settings import Quantiser
from refmodel.design import Design
from refmodel.support.arrays import Array, Bits, Ints, Reals

MOST_UNDECIDED = 0.1  # with a greater share of such cells, quantising real LLRs is quicker


def look_up(key: np.uint64, first: int, bits: Bits, table: Ints, out: Ints) -> Array:
    """`kernels.look_up`. Returns the places in `out` that are undecided."""
    kernels.look_up(key, first, bits, table, out)
    return column_kernels.places_of(out.ravel(), out.dtype.type(np.iinfo(out.dtype).min))


class Drawn:
    """`count` frames of a link, from `first`. Each form of them is computed when first used."""

    def __init__(
        self, link: Link, first: int, count: int, look_up: Callable[..., Array] = look_up
    ) -> None:
        self._look_up = look_up
        self.link, self.first, self.count = link, first, count
        self._columns = link.code.transmitted.astype(np.uint32)
        self._in_order = np.array_equal(self._columns, np.arange(link.code.matrix.columns))
        self._llr: Reals | None = None
        self._last: tuple[tuple[Quantiser, Format], Ints] | None = None
        self.codeword = self._encode()

    def _encode(self) -> Bits:
        group, offset = divmod(self.first, 64)
        words = self.link.information_words(group, -(-(offset + self.count) // 64))
        words = np.ascontiguousarray(words.T)
        if crc := self.link.crc:
            size = crc_bits(crc)
            left, message = remainders(len(words), crc)[:-size], words[:-size]
            for place in range(size):
                words[-1 - place] = np.bitwise_xor.reduce(message[left >> place & 1 == 1])
        sliced = encode_sliced(self.link.code, words)
        codeword = np.empty((self.count, len(sliced)), np.uint8)
        column_kernels.unslice(sliced, offset, codeword)
        return codeword

    def received(self) -> Reals:
        """The real LLRs, in the order of sending."""
        link, channel = self.link, self.link.channel
        if channel.probability_name:
            return self._erased(np.where(self._heard(), -link.certainty, link.certainty))
        modulation, size = MODULATIONS[channel.modulation], self._columns.size
        bits = self._sent(modulation.bits * modulation.symbols(size))
        keys, llr = np.array([*link.noise_keys, link.key("gain")], np.uint64), np.empty(bits.shape)
        depth = modulation.depth if isinstance(modulation, Qam) else 0
        span = channel.fading_block * modulation.axes * (channel.kind == "rayleigh")
        kernels.draw_llrs(keys, self.first, bits, depth, link.variance, span, llr)
        return self._erased(np.ascontiguousarray(llr[:, :size]))

    def llr(self) -> Reals:
        """The real LLRs, shaped [frames, N]."""
        if self._llr is None:
            self._llr = self._as_columns(self.received(), np.inf)
        return self._llr

    def channel(self, design: Design) -> Ints:
        """The design's channel values, for which the real LLRs are mostly not needed."""
        settings = design.quantiser, design.format.of("channel")
        if self._last is None or self._last[0] != settings:
            self._last = settings, self._quantise(*settings)
        return self._last[1]

    def _quantise(self, settings: Quantiser, word: Format) -> Ints:
        if settings.soft_buffer:
            values = self._directly(settings, word)
            values = quantise(self.received(), settings, word) if values is None else values
            buffer = replace(word, width=settings.soft_buffer)
            sums = np.zeros(self.codeword.shape, np.int16)
            column_kernels.scatter_saturating(values, self._columns, buffer.low, buffer.high, sums)
            sums[:, self.link.code.filler] = word.high
            return np.asarray(np.clip(sums, word.low, word.high).astype(word.dtype))
        repeats = not self._in_order and np.bincount(self._columns).max() > 1
        if repeats or (values := self._directly(settings, word)) is None:
            return quantise(self.llr(), settings, word)
        return self._as_columns(values, word.high)

    def _directly(self, settings: Quantiser, word: Format) -> Ints | None:
        """The quantised value of each bit that is sent, where its draw alone decides that."""
        link = self.link
        if link.channel.probability_name:
            zero, one = quantiser.quantise(np.array([1, -1]) * link.certainty, settings, word)
            return self._erased(-self._heard().astype(word.dtype) & (zero ^ one) ^ zero)
        if (table := _table(link, settings, word)) is None:
            return None
        keys, bits = np.array(link.noise_keys, np.uint64), self._sent(self._columns.size)
        values = np.empty(bits.shape, word.dtype)
        places = self._look_up(keys[0], self.first, bits, table, values)
        llr = kernels.some_llrs(keys, self.first, bits, link.variance, places)
        values.ravel()[places] = quantise(llr, settings, word)
        return self._erased(values)

    def _sent(self, size: int) -> Bits:
        """The bits in the order of sending, and then zeros up to `size`."""
        if self._in_order and size == self.codeword.shape[1]:
            return self.codeword
        bits = np.zeros((self.count, size), np.uint8)
        column_kernels.gather(self.codeword, self._columns, bits)
        return bits

    def _heard(self) -> Bits:
        """The bits that leave a channel without noise, before any is erased."""
        bits, link = self._sent(self._columns.size), self.link
        if link.channel.kind != "bsc":
            return bits
        return bits ^ self._events(link.noise_keys, link.probability)

    def _erased(self, values: Array) -> Array:
        if share := self.link.erased_share:
            patterns = values.view(f"i{values.itemsize}")
            patterns &= self._events(self.link.erasure_keys, share).view(np.int8) - 1
        return values

    def _events(self, keys: tuple[int, int], probability: float) -> Bits:
        events = np.empty((self.count, self._columns.size), np.uint8)
        bound = generator.draws_below(probability)
        kernels.draw_events(np.array(keys, np.uint64), self.first, bound, events)
        return events

    def _as_columns(self, values: Array, filler: float) -> Array:
        if self._in_order:
            return values
        columns = np.zeros(self.codeword.shape, values.dtype)
        column_kernels.scatter(values, self._columns, columns)
        columns[:, self.link.code.filler] = filler
        return columns


def quantise(llr: Reals, settings: Quantiser, word: Format) -> Ints:
    """`quantiser.quantise`, compiled."""
    flat, out = llr.ravel(), np.empty(llr.size, word.dtype)
    if settings.thresholds and settings.levels:
        cells = np.array(settings.thresholds, float), np.array(settings.levels)
        column_kernels.quantise_by_thresholds(flat, *cells, word.low, word.high, out)
    else:
        scale = float(settings.step), float(word.low), float(word.high)
        column_kernels.quantise(
            flat, *scale, column_kernels.ROUNDINGS.index(settings.rounding), out
        )
    return out.reshape(llr.shape)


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
    if link.channel.kind != "awgn" or link.channel.modulation not in ("bpsk", "qpsk"):
        return None
    received = np.array([1.0, -1.0])[:, None, None] + math.sqrt(link.variance) * _cell_edges()
    llr = 2 * received / link.variance
    ends = quantiser.quantise(llr, settings, word)
    decided = ends[:, 0] == ends[:, 1]
    if settings.thresholds:  # levels need not rise, and an LLR of 0 has its own
        cells = np.searchsorted(sorted({0, *settings.thresholds}), llr)
        decided &= cells[:, 0] == cells[:, 1]
    table = np.where(decided, ends[:, 0], _undecided(word)).astype(word.dtype)
    return table.ravel() if np.mean(table == _undecided(word)) < MOST_UNDECIDED else None
