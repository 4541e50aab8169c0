"""Constellations, and their max-log LLRs.

BPSK and square QAM have the Gray mapping of 3GPP TS 38.211, section 5.1. Each axis is a channel of
its own, whose levels are the odd integers. A symbol's bits go to the two axes in turn, and an
axis's first bit is its sign: 0 is positive. 8PSK has the mapping of DVB-S2 (ETSI EN 302 307-1,
section 5.4.2).
"""

from abc import ABC, abstractmethod
from decimal import Context, Decimal

import numpy as np

from refmodel.channel.generator import ROOT_HALF
from refmodel.support.arrays import Bits, Reals

# I and Q, by the symbol's three bits, of which the first is the most significant.
PSK_POINTS = (
    *((ROOT_HALF, ROOT_HALF), (1.0, 0.0), (-1.0, 0.0), (-ROOT_HALF, -ROOT_HALF)),
    *((0.0, 1.0), (ROOT_HALF, -ROOT_HALF), (-ROOT_HALF, ROOT_HALF), (0.0, -1.0)),
)


class Modulation(ABC):
    """A symbol has `axes` real samples, carries `bits` bits, and has a mean `energy`."""

    def __init__(self, axes: int, bits: int, energy: int) -> None:
        self.axes, self.bits, self.energy = axes, bits, energy

    def symbols(self, bits: int) -> int:
        """How many symbols carry this many bits."""
        return -(-bits // self.bits)

    def variance(self, ebn0: float, information_bits: int, transmitted_bits: int) -> float:
        """The noise's variance on one axis, at this Eb/N0 in dB."""
        # Decimal arithmetic gives the same power on every machine, which `10.0 ** x` does not.
        exact = Context(prec=40)
        ratio = exact.power(10, exact.divide(Decimal(ebn0), 10))
        below = exact.multiply(2 * self.bits * information_bits, ratio)
        return float(exact.divide(self.energy * transmitted_bits, below))

    def levels(self, bits: Bits) -> Reals:
        """[frames, symbols, axes], for [frames, bits]. Zeros fill a last symbol that is short."""
        padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % self.bits)))
        return self._points(padded.reshape(len(bits), -1, self.bits))

    @abstractmethod
    def _points(self, bits: Bits) -> Reals: ...

    @abstractmethod
    def llrs(self, y: Reals, variance: Reals | float) -> Reals:
        """[frames, bits], from [frames, symbols, axes] and the variance, or each symbol's."""


class Qam(Modulation):
    """Each axis carries `depth` bits. For BPSK and QPSK the LLR is the exact one, 2y/σ²."""

    def __init__(self, axes: int, depth: int) -> None:
        super().__init__(axes, axes * depth, axes * (4**depth - 1) // 3)
        self.depth = depth

    def _points(self, bits: Bits) -> Reals:
        signs = 1.0 - 2.0 * bits.reshape(len(bits), -1, self.depth, self.axes)
        level = signs[:, :, -1]
        for inner in range(1, self.depth):
            level = signs[:, :, -1 - inner] * (2**inner - level)
        return np.asarray(level)

    def llrs(self, y: Reals, variance: Reals | float) -> Reals:
        llr = np.empty((*y.shape[:2], self.depth, self.axes))
        for bit in range(self.depth):
            half = 2.0 ** (self.depth - 1 - bit)
            size = np.abs(y)
            # The nearest level on y's side of 0 is 2n + 1, and on the other side 1 away from 0.
            n = np.minimum(np.floor(size / 2), half - 1)
            llr[:, :, bit] = np.copysign(2 * (n + 1) * (size - n) / variance, y)
            y = half - size  # folded about 0, the axis has the next bit as its sign
        return llr.reshape(len(y), -1)


class Psk(Modulation):
    """Eight points on the unit circle."""

    def __init__(self) -> None:
        super().__init__(axes=2, bits=3, energy=1)

    def _points(self, bits: Bits) -> Reals:
        return np.asarray(np.array(PSK_POINTS)[bits @ (4, 2, 1)])

    def llrs(self, y: Reals, variance: Reals | float) -> Reals:
        # The points have one energy, so the nearest is the one most in line with y.
        along = np.stack([y[..., 0] * i + y[..., 1] * q for i, q in PSK_POINTS])
        ones = [np.arange(8) & mask > 0 for mask in (4, 2, 1)]
        lead = np.stack([along[~one].max(axis=0) - along[one].max(axis=0) for one in ones], axis=2)
        return np.asarray(lead / variance).reshape(len(y), -1)


MODULATIONS: dict[str, Modulation] = {
    "bpsk": Qam(1, 1),
    "qpsk": Qam(2, 1),
    "8psk": Psk(),
    "16qam": Qam(2, 2),
    "64qam": Qam(2, 3),
    "256qam": Qam(2, 4),
    "1024qam": Qam(2, 5),
}
