"""What a design costs. Hardware that serves several codes is sized for the largest."""

from collections.abc import Callable, Mapping

from refmodel.design import Design
from refmodel.hardware.bill.memories import memory_bits
from refmodel.hardware.bill.parts import greatest
from refmodel.hardware.bill.totals import TOTALS, bill
from refmodel.studies.quantisation.family import Variant

MEMORY_BITS = "memory_bits"
COSTS = MEMORY_BITS, *TOTALS


def _greatest(variant: Variant, parts: Callable[[Design], Mapping[str, int]]) -> dict[str, int]:
    return greatest([parts(variant.member(place)) for place in variant.family.largest])


def memories(variant: Variant) -> dict[str, int]:
    """The bits of each memory."""
    return _greatest(variant, memory_bits)


def totals(variant: Variant) -> dict[str, int]:
    """Those of the bill."""
    return _greatest(variant, bill)


def cost(variant: Variant, name: str = MEMORY_BITS) -> int:
    """One of `COSTS`."""
    return sum(memories(variant).values()) if name == MEMORY_BITS else totals(variant)[name]
