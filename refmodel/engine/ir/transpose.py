"""Between a caller's frames, one a row, and the kernel's vectors, one frame a lane.

A tile is `size` columns of every lane's frame. Each run of `size` lanes is transposed on its own,
by interleaving, which is the shuffle that every processor does fastest.
"""

from collections.abc import Sequence

from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Pointer
from refmodel.engine.ir.vectors import Vector, shuffle


def tile_size(element: str, lanes: int, columns: int) -> int:
    """As many columns as fill 16 bytes, unless the frame is shorter or the lanes are fewer."""
    return min(16 // ELEMENT_BYTES[element], lanes, 1 << columns.bit_length() - 1)


def read_tile(rows: Sequence[Pointer], size: int) -> list[Vector]:
    """A vector for each of `size` columns, from a pointer into each lane's row."""
    f, element = rows[0].function, rows[0].element
    vectors = []
    for k in range(size):
        pieces = [
            f.emit(f"load <{size} x {element}>, ptr {r.name}, align 1") for r in rows[k::size]
        ]
        vectors.append(Vector(f, _joined(f, pieces, size, element), element))
    return _transposed(vectors)


def write_tile(columns: Sequence[Vector], rows: Sequence[Pointer]) -> None:
    """The reverse of `read_tile`."""
    size, f = len(columns), rows[0].function
    vectors = _transposed(columns)
    for lane, row in enumerate(rows):
        vector, start = vectors[lane % size], lane - lane % size
        piece = shuffle(vector, vector, list(range(start, start + size))).name
        f.do(f"store <{size} x {vector.element}> {piece}, ptr {row.name}, align 1")


def _joined(f: Function, pieces: list[str], size: int, element: str) -> str:
    while len(pieces) > 1:
        kind = f"<{size} x {element}>"
        size *= 2
        both = f"<{size} x i32> <{', '.join(f'i32 {k}' for k in range(size))}>"
        pairs = zip(pieces[0::2], pieces[1::2], strict=True)
        pieces = [f.emit(f"shufflevector {kind} {a}, {kind} {b}, {both}") for a, b in pairs]
    return pieces[0]


def _transposed(vectors: Sequence[Vector]) -> list[Vector]:
    size, lanes, result = len(vectors), vectors[0].function.lanes, list(vectors)
    low = [k - k % size + k % size // 2 + k % 2 * lanes for k in range(lanes)]
    high = [k + size // 2 for k in low]
    for _ in range(size.bit_length() - 1):
        pairs = zip(result[: size // 2], result[size // 2 :], strict=True)
        result = [shuffle(a, b, half) for a, b in pairs for half in (low, high)]
    return result
