"""The layered unit, and `hardware.write_back`."""

from refmodel.datapath import clip
from refmodel.datapath.builtin.check import check
from refmodel.datapath.builtin.constants import (
    C2V_HIGH,
    C2V_LOW,
    DIFFERENCE_HIGH,
    DIFFERENCE_LOW,
    V2C_HIGH,
    V2C_LOW,
)


def layer(posterior: list[int], c2v: list[int]) -> dict[str, list[int]]:
    """Take the row's old c2v out of its posteriors, run check, and put the new ones in."""
    difference = [clip(p - r, DIFFERENCE_LOW, DIFFERENCE_HIGH) for p, r in zip(posterior, c2v)]
    v2c = [clip(t, V2C_LOW, V2C_HIGH) for t in difference]
    new = check(v2c=v2c)
    c2v = [clip(r, C2V_LOW, C2V_HIGH) for r in new["c2v"]]
    return dict(new, v2c=v2c, c2v=c2v, posterior=[t + r for t, r in zip(difference, c2v)])


def overwrite(posterior: int) -> dict[str, int]:
    """The layer's posterior replaces whatever the memory holds by now."""
    return dict(posterior=posterior)


def accumulate(stored: int, c2v: int, old_c2v: int) -> dict[str, int]:
    """The change in the edge's c2v is added to whatever the memory holds by now."""
    return dict(posterior=stored + (c2v - old_c2v))
