"""What decoding returns."""

from dataclasses import dataclass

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
