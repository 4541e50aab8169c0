"""What a design costs. Hardware that serves several codes is sized for the largest."""

from collections.abc import Callable, Mapping

from refmodel.design import Design
from refmodel.hardware.bill.memories import memory_bits
from refmodel.studies.quantisation.family import Variant

MEMORY_BITS = "memory_bits"


def _greatest(variant: Variant, parts: Callable[[Design], Mapping[str, int]]) -> dict[str, int]:
    found = [parts(variant.member(place)) for place in variant.family.largest]
    return {name: max(each.get(name, 0) for each in found) for name in found[0]}


def memories(variant: Variant) -> dict[str, int]:
    """The bits of each memory."""
    return _greatest(variant, memory_bits)


def cost(variant: Variant, name: str = MEMORY_BITS) -> int:
    """The bits of all the memories."""
    return sum(memories(variant).values())
