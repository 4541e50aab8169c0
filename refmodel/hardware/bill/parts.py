"""The lines of a bill."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Store(NamedTuple):
    """`copies` RAMs, buffers or ROMs, each of `depth` words of `width` bits."""

    name: str
    copies: int
    width: int
    depth: int
    read_ports: int = 1
    write_ports: int = 1

    @property
    def bits(self) -> int:
        return self.copies * self.width * self.depth


class Shifter(NamedTuple):
    """`copies` barrel shifters, each of which rotates `lanes` values of `width` bits."""

    name: str
    copies: int
    lanes: int
    width: int

    @property
    def muxes(self) -> int:
        """Two-input multiplexers: one for each bit, in each stage."""
        return self.copies * self.lanes * self.width * index_bits(self.lanes)


def index_bits(choices: int) -> int:
    """The bits that tell so many things apart."""
    return (int(choices) - 1).bit_length()


def greatest(modes: Sequence[Mapping[str, int]]) -> dict[str, int]:
    """Hardware that serves several modes has, of each thing, the most that any of them needs."""
    names = dict.fromkeys(name for each in modes for name in each)
    return {name: max(each.get(name, 0) for each in modes) for name in names}
