"""Loading frames and unloading their bits, which take time only where the design has a bus."""

from dataclasses import dataclass

import numpy as np

from refmodel.design import Design
from refmodel.support.arrays import Array


@dataclass(frozen=True)
class Bus:
    """`load` and `unload` are in cycles. The methods take the cycles that frames take to decode."""

    load: int
    unload: int
    double_buffer: bool

    @classmethod
    def of(cls, design: Design) -> "Bus":
        """A whole channel value goes in for each column that is sent, and information bits out."""
        hardware, code = design.hardware, design.code
        if hardware.bus_width is None:
            return cls(0, 0, False)
        values_a_cycle = hardware.bus_width // design.format.channel
        load = -(-np.unique(code.transmitted).size // values_a_cycle)
        unload = -(-code.information_bits // (hardware.output_width or hardware.bus_width))
        return cls(load, unload, hardware.double_buffer)

    def latency(self, cycles: Array | int) -> Array:
        """From a frame's first value in to its last bit out, if it never has to wait."""
        return np.asarray(self.load + cycles + self.unload)

    def interval(self, cycles: Array | int) -> Array:
        """The cycles that a frame adds to a stream of them, which give the throughput."""
        if self.double_buffer:
            return np.asarray(np.maximum(cycles, max(self.load, self.unload)))
        return self.latency(cycles)
