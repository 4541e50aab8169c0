"""What a processing unit computes. A datapath file may import the names below."""

from refmodel.datapath.helpers import (
    argmin,
    clip,
    min_of_others,
    min_star,
    odd,
    odd_of_others,
    others,
    round_shift,
    saturate,
    sum_of_others,
    two_least,
    wrap,
)

__all__ = [
    "argmin",
    "clip",
    "min_of_others",
    "min_star",
    "odd",
    "odd_of_others",
    "others",
    "round_shift",
    "saturate",
    "sum_of_others",
    "two_least",
    "wrap",
]
