"""The datasets of `/frames` in a file of modes, joined as one stream."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from refmodel.vectors.hdf5 import Dataset
from refmodel.vectors.order import Order


class ByFrame:
    """One frame's entry has its mode's length. Several are padded with 0 to the longest mode's."""

    def __init__(self, datasets: Sequence[Dataset], order: Order) -> None:
        self._datasets, self._order = datasets, order
        self.shape = len(order), *max(each.shape[1:] for each in datasets)
        self.dtype = datasets[0].dtype

    def __getitem__(self, index: Any) -> Any:
        frames, *rest = index if isinstance(index, tuple) else (index,)
        if frames is Ellipsis:
            frames, rest = slice(None), [Ellipsis, *rest]
        modes, places = self._order.modes[frames], self._order.places[frames]
        if np.ndim(modes) == 0:
            return self._datasets[int(modes)][(int(places), *rest)]
        joined = np.zeros((len(modes), *self.shape[1:]), self.dtype)
        for mode in np.unique(modes):
            own = places[modes == mode]
            values = self._datasets[mode][own.min() : own.max() + 1][own - own.min()]
            joined[(modes == mode, *map(slice, values.shape[1:]))] = values
        return joined[(slice(None), *rest)]
