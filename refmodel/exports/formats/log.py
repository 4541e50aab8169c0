"""The write log: what a test bench prints, and `refmodel compare` reads."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from refmodel.exports.source import Part, Source, part_length
from refmodel.exports.text import beside, decimal, joined, listed, run_on
from refmodel.support.arrays import Bits


def write_log(source: Source, memories: Collection[str]) -> Iterator[bytes]:
    """A line for each unit's write, spare places included. A frame has its mode's units."""
    chosen = [name for name in source.timing.ports if name in memories]
    yield b"# frame cycle memory unit address value...\n"
    ports = ([timing.ports[name] for name in chosen] for timing in source.timings)
    values = max(sum(math.prod(m.write_shape) + 5 * m.units for m in each) for each in ports)
    for part in source.parts("cycles", part_length((values,))):
        yield joined(part.joined(lambda own, _: beside(*(_lines(own, name) for name in chosen))))


def _lines(part: Part, memory: str) -> Bits:
    """[cycles, bytes]: each cycle's lines for one memory, in one mode."""
    address = part[f"/writes/{memory}/address"]
    busy = address >= 0
    data = part[f"/writes/{memory}/data"][busy]
    lines = beside(
        listed(np.stack([part.frame, part.within], axis=-1)[busy, None], " "),
        f" {memory} ",
        decimal(np.arange(data.shape[1])),
        " ",
        decimal(address[busy, None]),
        " ",
        listed(np.atleast_3d(data), " "),
        "\n",
    )
    text = np.zeros((len(busy), lines.shape[1] * lines.shape[2]), np.uint8)
    text[busy] = run_on(lines)
    return text
