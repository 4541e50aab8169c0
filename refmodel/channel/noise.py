"""Seeded frames: random codewords through white Gaussian noise. This is their definition."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.channel import generator
from refmodel.channel.frames import Batch, batch_frames
from refmodel.channel.llr import recovered
from refmodel.channel.modulation import MODULATIONS
from refmodel.codes.code import Code
from refmodel.datapath import quantiser
from refmodel.design import Design
from refmodel.errors import InputError, brief
from refmodel.limits import MAX_FRAMES
from refmodel.support.arrays import Array, Bits, Reals

MAX_DECIBELS = 100
MAX_SEED = 2**64 - 1


@dataclass(frozen=True)
class Link:
    """An endless series of frames. Frame k depends only on these four fields and on k."""

    code: Code
    ebn0: float
    seed: int = 0
    modulation: str = "bpsk"

    def __post_init__(self) -> None:
        if not abs(self.ebn0) <= MAX_DECIBELS:
            limits = f"from -{MAX_DECIBELS} to {MAX_DECIBELS} dB"
            raise InputError(f"Eb/N0 is {self.ebn0:g}, but must be {limits}")
        if not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed is {brief(self.seed)}, but must be from 0 to 2^64 - 1")
        if self.modulation not in MODULATIONS:
            known = ", ".join(MODULATIONS)
            raise InputError(f"the modulation is {brief(self.modulation)}, not one of {known}")
        if self.code.information_bits < 1:
            raise InputError(f"{self.code.name} has no information bits, so Eb/N0 has no meaning")

    @cached_property
    def variance(self) -> float:
        """The variance of the noise that is added to each level."""
        sizes = self.code.information_bits, self.code.transmitted.size
        return MODULATIONS[self.modulation].variance(float(self.ebn0), *sizes)

    @cached_property
    def noise_keys(self) -> tuple[int, int]:
        """The keys of the coarse and the fine stream."""
        return (
            generator.stream_key("coarse", self.seed, self.ebn0),
            generator.stream_key("fine", self.seed, self.ebn0),
        )

    def information_words(self, first: int, count: int) -> Array:
        """[groups, information bits], for groups of 64 frames: frame k has bit k mod 64."""
        key, size = generator.stream_key("bits", self.seed, self.ebn0), self.code.information_bits
        return generator.words(key, first * size, count * size).reshape(count, size)

    def codewords(self, first: int, count: int) -> Bits:
        """What these frames send, shaped [count, N]."""
        from refmodel.codes.encoder import encode

        group, bit = np.divmod(np.arange(first, first + count, dtype=np.uint64), 64)
        words = self.information_words(first // 64, (first + count - 1) // 64 - first // 64 + 1)
        bits = words[group - first // 64] >> bit[:, None] & 1
        return encode(self.code, bits.astype(np.uint8))

    def llrs(self, first: int, codewords: Bits) -> Reals:
        """The frames from `first` as received, shaped [frames, N], given what they send."""
        modulation, sent = MODULATIONS[self.modulation], self.code.transmitted
        levels = modulation.levels(codewords[:, sent])
        noise = generator.normal(generator.draws(*self.noise_keys, first, *levels.shape))
        received = modulation.llrs(levels + math.sqrt(self.variance) * noise, self.variance)
        llr = recovered(self.code, received[:, : sent.size])
        llr[:, self.code.filler] = np.inf
        return llr


class NoisyFrames:
    """The first `count` frames of a link, quantised for a design."""

    def __init__(
        self, design: Design, ebn0: float, seed: int, count: int, modulation: str = "bpsk"
    ) -> None:
        if not 1 <= count <= MAX_FRAMES:
            raise InputError(f"{count:,} frames were asked for, but 1 to {MAX_FRAMES:,} can be")
        self.design, self.count = design, count
        self.link = Link(design.code, ebn0, seed, modulation)

    def batches(self) -> Iterator[Batch]:
        """The frames in order."""
        code, settings = self.design.code, self.design.quantiser
        word = self.design.format.of("channel")
        size = batch_frames(max(code.matrix.columns, code.transmitted.size))
        for first in range(0, self.count, size):
            codeword = self.link.codewords(first, min(size, self.count - first))
            llr = self.link.llrs(first, codeword)
            clipped = quantiser.clipped(llr[:, ~code.filler], settings, word)
            yield Batch(quantiser.quantise(llr, settings, word), llr, codeword, clipped)
