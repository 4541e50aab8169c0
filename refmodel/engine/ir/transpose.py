"""Between a caller's frames, one a row, and the kernel's vectors, one frame a lane.

A square of as many columns as lanes is transposed in two passes, through the first-level cache.
One moves whole pieces of 16 bytes, and the other the elements within each piece. Both only
interleave, which is the shuffle that every processor does fastest.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Scalar
from refmodel.engine.ir.vectors import Vector, load, shuffle

Source: TypeAlias = Callable[[Scalar], Vector]
Sink: TypeAlias = Callable[[Scalar, Vector], None]


def transpose(f: Function, element: str, source: Source, sink: Sink, to_rows: bool) -> None:
    """Lane i of vector k of the sink is lane k of vector i of the source.

    The caller's rows are slow to reach, so the pass that touches them takes only a few at once.
    """
    size = min(16 // ELEMENT_BYTES[element], f.lanes)
    pieces, square = f.lanes // size, f.scratch(element, f.lanes)

    def across(source: Source, sink: Sink) -> None:
        with f.loop(0, f.constant(size)) as k:
            places = [k + piece * size for piece in range(pieces)]
            for at, vector in zip(places, _interleaved([*map(source, places)], size), strict=True):
                sink(at, vector)

    def within(source: Source, sink: Sink) -> None:
        with f.loop(0, f.constant(f.lanes), size) as first:
            places = [first + k for k in range(size)]
            for at, vector in zip(places, _interleaved([*map(source, places)], 1), strict=True):
                sink(at, vector)

    first, second = (within, across) if to_rows else (across, within)
    first(source, lambda at, vector: Vector.store(vector, square + at * f.lanes))
    second(lambda at: load(square + at * f.lanes), sink)


def _interleaved(vectors: Sequence[Vector], unit: int) -> list[Vector]:
    """Each run of as many units of lanes as there are vectors, transposed."""
    count, lanes, result = len(vectors), vectors[0].function.lanes, list(vectors)
    run = count * unit
    low = [
        k - k % run + k % run // (2 * unit) * unit + k % unit + k // unit % 2 * lanes
        for k in range(lanes)
    ]
    high = [k + run // 2 for k in low]
    for _ in range(count.bit_length() - 1):
        pairs = zip(result[: count // 2], result[count // 2 :], strict=True)
        result = [shuffle(a, b, half) for a, b in pairs for half in (low, high)]
    return result
