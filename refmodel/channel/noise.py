"""Seeded frames: random codewords through a channel. This is their definition."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from functools import cached_property

import numpy as np

from refmodel.channel import generator
from refmodel.channel.frames import Batch, batch_frames
from refmodel.channel.llr import as_columns, received_batch
from refmodel.channel.medium import Channel
from refmodel.channel.modulation import MODULATIONS
from refmodel.codes.code import Code
from refmodel.codes.crc import with_crc
from refmodel.design import Design
from refmodel.errors import InputError, brief
from refmodel.limits import MAX_FRAMES
from refmodel.support.arrays import Array, Bits, Flags, Reals

MAX_DECIBELS = 100
MAX_SEED = 2**64 - 1


@dataclass(frozen=True)
class Link:
    """An endless series of frames. Frame k depends only on these fields and on k."""

    code: Code
    ebn0: float
    seed: int = 0
    channel: Channel = field(default_factory=Channel)
    crc: str | None = None  # which ends each message
    given_probability: float | None = None  # of a bsc or a bec, which then sets `ebn0`

    def __post_init__(self) -> None:
        if not abs(self.ebn0) <= MAX_DECIBELS and self.given_probability is None:
            limits = f"from -{MAX_DECIBELS} to {MAX_DECIBELS} dB"
            raise InputError(f"Eb/N0 is {self.ebn0:g}, but must be {limits}")
        if not (isinstance(self.seed, int | np.integer) and 0 <= self.seed <= MAX_SEED):
            raise InputError(f"the seed is {brief(self.seed)}, but must be from 0 to 2^64 - 1")
        if self.code.information_bits < 1:
            raise InputError(f"{self.code.name} has no information bits, so Eb/N0 has no meaning")

    @classmethod
    def of(
        cls, design: Design, ebn0: float, seed: int = 0, channel: Channel | None = None
    ) -> "Link":
        """The frames for a design."""
        return cls(design.code, ebn0, seed, channel or Channel(), design.decoder.crc)

    def at(self, axis: str, value: float) -> "Link":
        """The same link at this `ebn0`, `esn0`, `crossover` or `erasure`."""
        probability = None if axis in ("ebn0", "esn0") else value
        if axis != "ebn0":
            esn0 = value if probability is None else self.channel.esn0(probability)
            value = round(esn0 - self.channel.symbol_gain(self.code.rate), 6)
        return replace(self, ebn0=value, given_probability=probability)

    @property
    def esn0(self) -> float:
        """In dB."""
        return round(self.ebn0 + self.channel.symbol_gain(self.code.rate), 6)

    @cached_property
    def probability(self) -> float:
        """That a bsc turns a bit over, or that a bec erases it."""
        return self.given_probability or self.channel.probability(self.esn0)

    @property
    def place(self) -> dict[str, float]:
        """How good the channel is, on each of its scales."""
        name = self.channel.probability_name
        return {"ebn0": self.ebn0, "esn0": self.esn0, **({name: self.probability} if name else {})}

    @cached_property
    def variance(self) -> float:
        """The variance of the noise that is added to each level."""
        sizes = self.code.information_bits, self.code.transmitted.size
        return MODULATIONS[self.channel.modulation].variance(float(self.ebn0), *sizes)

    @cached_property
    def certainty(self) -> float:
        """The size of every LLR of a bsc, ln((1 - P) / P), or of a bec."""
        exact, p = Context(prec=40), Decimal(self.probability)
        odds = exact.divide(exact.subtract(1, p), p)
        return float(exact.ln(odds)) if self.channel.kind == "bsc" else np.inf

    @property
    def erased_share(self) -> float:
        """The probability that a bit is erased."""
        return self.probability if self.channel.kind == "bec" else self.channel.erasure

    def key(self, stream: str) -> int:
        """A stream's key. Each seed, and each millionth of a dB or probability, has its own."""
        if self.channel.probability_name:
            point = f"{self.channel.kind} {generator.draws_below(self.probability)}"
        else:
            point = str(round(self.ebn0 * 1e6))
        return generator.stream_key(f"{stream} {self.seed} {point}")

    @cached_property
    def noise_keys(self) -> tuple[int, int]:
        """The keys of the coarse and the fine stream."""
        return self.key("coarse"), self.key("fine")

    @cached_property
    def erasure_keys(self) -> tuple[int, int]:
        """Likewise, for erasures."""
        return self.key("erasure-coarse"), self.key("erasure-fine")

    def information_words(self, first: int, count: int) -> Array:
        """[groups, information bits], for groups of 64 frames: frame k has bit k mod 64."""
        size = self.code.information_bits
        return generator.words(self.key("bits"), first * size, count * size).reshape(count, size)

    def codewords(self, first: int, count: int) -> Bits:
        """What these frames send, shaped [count, N]."""
        from refmodel.codes.encoder import encode

        group, bit = np.divmod(np.arange(first, first + count, dtype=np.uint64), 64)
        words = self.information_words(first // 64, (first + count - 1) // 64 - first // 64 + 1)
        bits = (words[group - first // 64] >> bit[:, None] & 1).astype(np.uint8)
        return encode(self.code, with_crc(bits, self.crc) if self.crc else bits)

    def received(self, first: int, codewords: Bits) -> Reals:
        """The LLRs of the frames from `first`, in the order of sending, given their codewords."""
        bits = codewords[:, self.code.transmitted]
        if self.channel.kind == "bsc":
            bits = bits ^ _chance(self.noise_keys, first, bits, self.probability)
        if self.channel.probability_name:
            llr = np.where(bits, -self.certainty, self.certainty)
        else:
            llr = self._through_noise(first, bits)
        if self.erased_share:
            llr[_chance(self.erasure_keys, first, bits, self.erased_share)] = 0.0
        return llr

    def llrs(self, first: int, codewords: Bits) -> Reals:
        """`received`, shaped [frames, N]."""
        return as_columns(self.code, self.received(first, codewords))

    def _through_noise(self, first: int, bits: Bits) -> Reals:
        modulation = MODULATIONS[self.channel.modulation]
        levels = modulation.levels(bits)
        frames, symbols, axes = levels.shape
        noise = generator.normal(generator.draws(*self.noise_keys, first, frames, symbols * axes))
        variance: Reals | float = self.variance
        if self.channel.kind == "rayleigh":
            # The receiver knows each gain and divides by it, which scales the noise instead.
            block = np.arange(symbols) // self.channel.fading_block
            blocks = int(block[-1]) + 1
            words = generator.words(self.key("gain"), first * blocks, frames * blocks)
            power = generator.exponential(words).reshape(frames, blocks, 1)
            variance = self.variance / power[:, block]
        y = levels + np.sqrt(variance) * noise.reshape(levels.shape)
        return modulation.llrs(y, variance)[:, : bits.shape[1]]


def _chance(keys: tuple[int, int], first: int, bits: Bits, probability: float) -> Flags:
    """For each of `bits`, whether an event with this probability befalls it."""
    return generator.draws(*keys, first, *bits.shape) < generator.draws_below(probability)


class NoisyFrames:
    """The first `count` frames at `point` on an axis of `Link.at`, quantised for a design."""

    def __init__(
        self,
        design: Design,
        point: float,
        seed: int,
        count: int,
        channel: Channel | None = None,
        axis: str = "ebn0",
    ) -> None:
        if not 1 <= count <= MAX_FRAMES:
            raise InputError(f"{count:,} frames were asked for, but 1 to {MAX_FRAMES:,} can be")
        self.design, self.count = design, count
        self.link = Link.of(design, 0, seed, channel).at(axis, point)

    def batches(self) -> Iterator[Batch]:
        """The frames in order."""
        code = self.design.code
        size = batch_frames(max(code.matrix.columns, code.transmitted.size))
        for first in range(0, self.count, size):
            codeword = self.link.codewords(first, min(size, self.count - first))
            yield received_batch(self.design, self.link.received(first, codeword), codeword)
