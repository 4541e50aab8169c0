"""Tables as decimal numbers: text for VHDL's textio, CSV, and arrays in source code."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from refmodel.exports.parameters import Parameters
from refmodel.exports.tables.table import Table
from refmodel.exports.text import beside, decimal, joined, listed, literals

_A_LINE = 16


def vhdl(table: Table, pack: str) -> Iterator[bytes]:
    """Integers between spaces, with no header and no blank line, on which GHDL's `read` fails."""
    return (joined(listed(lines, " "), "\n") for lines in table.lines(pack))


def csv(table: Table, pack: str) -> Iterator[bytes]:
    """A header, then a row for each index of every axis but the last, which it starts with."""
    first, inner, across = table.axes[0], table.shape[1:-1], table.shape[1:][-1:]
    labels = [first] if table.rom or first == "frame" else ["frame", first]
    names = [f"{table.axes[-1]}{k}" for k in range(across[0])] if across else ["value"]
    names = [name for name, _ in table.fields] or names
    yield (",".join([*labels, *table.axes[1:-1], *names]) + "\n").encode()
    places, done = np.indices(inner).reshape(len(inner), math.prod(inner)).T, 0
    for piece in table.pieces():
        count, part = len(piece.values), piece.part
        numbers = [part.frame, part.within] if part else [done + np.arange(count)]
        start = listed(np.stack(numbers[: len(labels)], axis=-1), ",")[:, None]
        start = beside(start, ",", listed(places, ",")) if inner else start
        yield joined(start, ",", listed(piece.values.reshape(count, len(places), -1), ","), "\n")
        done += count


def initialiser(table: Table, opening: str, closing: str, nested: bool) -> Iterator[bytes]:
    """The values between commas, in brackets: one pair, or a pair for each index if `nested`."""
    shape = table.shape[1:]
    place = np.arange(math.prod(shape))
    sizes = np.cumprod(shape[::-1], dtype=np.int64)[:, None] if nested else np.zeros((0, 1), int)
    opened, closed = ((at % sizes == 0).sum(axis=0) for at in (place, place + 1))
    starts_line = (place % (shape[-1] if shape else 1) % _A_LINE == 0).astype(np.intp)
    before = beside(
        literals([", ", ",\n  "])[starts_line],
        literals([opening * count for count in range(len(shape) + 1)])[opened],
    )
    after = literals([closing * count for count in range(len(shape) + 1)])[closed]
    yield opening.encode()
    for number, piece in enumerate(table.pieces()):
        values = decimal(piece.values.reshape(len(piece.values), -1))
        yield joined(before, values, after)[number == 0 :]
    yield f"\n{closing}".encode()


def c_header(parameters: Parameters, tables: Iterable[Table]) -> Iterator[bytes]:
    """C99 and C++: a macro for each parameter, and an array for each table."""
    yield b"#ifndef REFMODEL_H\n#define REFMODEL_H\n\n#include <stdint.h>\n"
    yield parameters.text("// {}", "#define REFMODEL_{} {}").encode()
    for table in tables:
        size = "".join(f"[{length}]" for length in table.shape)
        yield (
            f"\n// [{', '.join(table.axes)}]: {table.about}\n"
            f"static const {table.dtype.name}_t refmodel_{table.name}{size} = "
        ).encode()
        yield from initialiser(table, "{", "}", nested=True)
        yield b";\n"
    yield b"\n#endif\n"
