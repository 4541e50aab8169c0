"""BPSK and square QAM, with the Gray mapping of 3GPP TS 38.211, section 5.1.

Each axis is a channel of its own, whose levels are the odd integers. A symbol's bits go to the
two axes in turn, and an axis's first bit is its sign: 0 is positive.
"""

from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np

from refmodel.support.arrays import Bits, Reals


@dataclass(frozen=True)
class Modulation:
    """A constellation of `axes` real axes, each of which carries `depth` bits."""

    axes: int
    depth: int

    @property
    def bits(self) -> int:
        """Bits in a symbol."""
        return self.axes * self.depth

    def samples(self, bits: int) -> int:
        """How many real samples carry this many bits."""
        return -(-bits // self.bits) * self.axes

    def variance(self, ebn0: float, information_bits: int, transmitted_bits: int) -> float:
        """The noise's variance on one axis, at this Eb/N0 in dB."""
        # Decimal arithmetic gives the same power on every machine, which `10.0 ** x` does not.
        exact = Context(prec=40)
        ratio = exact.power(10, exact.divide(Decimal(ebn0), 10))
        energy = (4**self.depth - 1) // 3
        below = exact.multiply(2 * self.depth * information_bits, ratio)
        return float(exact.divide(energy * transmitted_bits, below))

    def levels(self, bits: Bits) -> Reals:
        """The samples that carry [frames, bits]. Zeros fill a last symbol that is short."""
        padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % self.bits)))
        signs = 1.0 - 2.0 * padded.reshape(len(bits), -1, self.depth, self.axes)
        level = signs[:, :, -1]
        for inner in range(1, self.depth):
            level = signs[:, :, -1 - inner] * (2**inner - level)
        return np.asarray(level.reshape(len(bits), -1))

    def llrs(self, received: Reals, variance: float) -> Reals:
        """Each bit's max-log LLR, which for BPSK and QPSK is the exact one, 2y/σ²."""
        y = received.reshape(len(received), -1, self.axes)
        llr = np.empty((*y.shape[:2], self.depth, self.axes))
        for bit in range(self.depth):
            half = 2.0 ** (self.depth - 1 - bit)
            size = np.abs(y)
            # The nearest level on y's side of 0 is 2n + 1, and on the other side 1 away from 0.
            n = np.minimum(np.floor(size / 2), half - 1)
            llr[:, :, bit] = np.copysign(2 * (n + 1) * (size - n) / variance, y)
            y = half - size  # folded about 0, the axis has the next bit as its sign
        return llr.reshape(len(received), -1)


MODULATIONS = {
    "bpsk": Modulation(1, 1),
    "qpsk": Modulation(2, 1),
    "16qam": Modulation(2, 2),
    "64qam": Modulation(2, 3),
    "256qam": Modulation(2, 4),
}
