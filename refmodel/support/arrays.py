"""Names for the kinds of NumPy array that pass between modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[np.integer[Any]]
Reals: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Bits: TypeAlias = NDArray[np.uint8]


def frozen(values: Any, dtype: Any) -> Array:
    """A read-only copy, safe to share between cached objects."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def first_true(flags: Array) -> tuple[int, ...]:
    """The index of the first flag that is set."""
    return tuple(map(int, np.unravel_index(flags.argmax(), flags.shape)))
