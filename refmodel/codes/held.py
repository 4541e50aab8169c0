"""A matrix that a program gives as an array. It is read as the same array in a file would be."""

import hashlib
import io
from typing import Any

import numpy as np


class HeldMatrix(str):
    """A name that follows from the array, with the bytes of its file as `data`."""

    data: bytes

    @classmethod
    def of(cls, array: Any) -> "HeldMatrix":
        """From a NumPy array, or a SciPy sparse one."""
        file, sparse = io.BytesIO(), hasattr(array, "tocoo")
        if sparse:
            from scipy.sparse import save_npz

            save_npz(file, array.tocsr())
        else:
            np.save(file, np.ascontiguousarray(array), allow_pickle=False)
        digest = hashlib.sha256(file.getvalue()).hexdigest()[:12]
        held = cls(f"matrix-{digest}.{'npz' if sparse else 'npy'}")
        held.data = file.getvalue()
        return held
