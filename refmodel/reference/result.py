"""What decoding returns."""

from dataclasses import dataclass
from typing import Any

from refmodel.design import Design
from refmodel.support.arrays import Array, Bits, Flags, Ints


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of each frame's last iteration.

    `hard` and `posterior` are [frames, N]; `iterations` and `converged` are [frames].

    >>> import refmodel
    >>> result = refmodel.decode(refmodel.load_design(), [[5] * 648, [0] * 648])
    >>> result.hard.shape, result.converged.tolist()
    ((2, 648), [True, True])
    """

    hard: Bits
    posterior: Array
    iterations: Ints
    converged: Flags

    def to_fxp(self, design: Design) -> Any:
        """The posteriors as an fxpmath array, in the design's format."""
        from fxpmath import Fxp

        word = design.format.of("posterior")
        raw = self.posterior.dtype.kind != "f"
        return Fxp(
            self.posterior.astype("i8" if raw else "f8"), True, word.width, word.fraction, raw=raw
        )
