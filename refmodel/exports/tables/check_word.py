"""The forms that hardware gives a message: sign and magnitude, and a check's compressed word."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.datapath.formats import Format
from refmodel.errors import InputError
from refmodel.exports.source import Part, largest, widened
from refmodel.exports.tables.table import Piece, Table
from refmodel.hardware import Timing
from refmodel.hardware.bill.compression import check_word
from refmodel.hardware.memories import cells_of, row_lanes
from refmodel.support.arrays import Array, Flags, Ints
from refmodel.vectors.layout import holds

C2V_TABLES = ("iterations_c2v", "writes_c2v_data", "memories_c2v", "reads_c2v_data")


def _magnitude_bits(word: Format) -> int:
    """A full range needs one more than a symmetric one, for its most negative value."""
    return (-word.low).bit_length()


def sign_magnitude(values: Array, word: Format) -> Ints:
    """The sign above the magnitude. Zero is positive."""
    wide = values.astype(np.int32)
    return np.asarray(np.abs(wide) | (wide < 0) * np.int32(1 << _magnitude_bits(word)))


def in_sign_magnitude(table: Table) -> Table:
    """A table of LLRs or messages, recoded."""
    word = table.format
    assert word is not None

    recoded = _recoded(table, lambda piece: sign_magnitude(piece.values, word))
    return replace(recoded, bits=_magnitude_bits(word) + 1, encoding="sign-magnitude")


def _recoded(table: Table, recode: Callable[[Piece], Array]) -> Table:
    def stream(length: int) -> Iterator[Piece]:
        return (replace(piece, values=recode(piece)) for piece in table.stream(length))

    return replace(table, stream=stream)


def require_compressible(timing: Timing, name: str, trace: str) -> None:
    """Refuse a design in which a row's c2v can have more than two magnitudes."""
    design = timing.design
    if timing.timetable and holds(trace, "writes"):
        raise InputError(
            f"{name}: a compressed word is a whole row's, but block-serial units write an edge at "
            "a time; add --trace iterations, which has a word for each row"
        )
    if timing.memories["c2v"].operation.node != "row":
        cause = f"the {design.decoder.schedule} schedule computes a row's c2v at different times"
    elif check_word(design):
        return
    elif design.datapath.rule == "m-nmsa":
        cause = "m-nmsa scales each edge by the sum of the others"
    else:
        cause = "the datapath is not seen to choose each c2v from two values of its row"
    raise InputError(
        f"{name}: a compressed word holds two magnitudes, but {cause}, which can give three or "
        "more in a row; use --check-word sign-magnitude"
    )


def compress(c2v: Array, used: Flags, word: Format) -> Ints:
    """Rows of c2v along the last axis, as min1, min2, index and a sign for each lane.

    Lane `index` is sat(sign * min2), and every other is sat(sign * min1). Where several words
    would give the row, this one has the largest min2, and then the lowest index.
    """
    least = np.where(used, np.abs(c2v.astype(np.int32)), 0)
    # In a full range the largest positive value may be the largest magnitude, saturated.
    most = np.where(used & (c2v != word.high), least, -word.low)
    others = _of_the_others(least, 0)
    fits = used & (others <= -_of_the_others(-most, word.low))
    if (used.any(axis=-1) & ~fits.any(axis=-1)).any():
        raise InputError(
            "a row of c2v has three magnitudes, but a compressed word holds two; "
            "use --check-word sign-magnitude"
        )
    index = np.where(fits, least, -1).argmax(axis=-1, keepdims=True)
    min1, min2 = (np.take_along_axis(each, index, -1) for each in (others, least))
    return np.concatenate([min1, min2, index, c2v < 0], axis=-1, dtype=np.int32)


def _of_the_others(values: Array, none: int) -> Array:
    """For each lane, the greatest value among the other lanes."""
    padded = np.concatenate([values, np.full_like(values[..., :1], none)], axis=-1)
    second, first = np.split(np.sort(padded, axis=-1)[..., -2:], 2, axis=-1)
    return np.where(values == first, second, first)


def compressed(table: Table, timings: Sequence[Timing]) -> Table:
    """One of the tables of c2v, with a compressed word for each row. It suits the largest mode."""
    word, by_edge = timings[0].memories["c2v"].format, table.axes[-1] == "edge"
    lanes_by_mode = [row_lanes(timing.design.code.matrix) for timing in timings]
    rows, count = largest(each[:-1].shape for each in lanes_by_mode)
    size = _magnitude_bits(word)
    fields = [("min1", size), ("min2", size), ("index", max(count - 1, 1).bit_length())]
    fields += [(f"sign{lane}", 1) for lane in range(count)]
    shape = *table.shape[:-1], *[rows] * by_edge, len(fields)

    def words(values: Array, part: Part) -> Ints:
        timing, lanes = timings[part.mode[0]], lanes_by_mode[part.mode[0]]
        if by_edge:
            kept = values[:, timing.design.code.kept_edges]
            values, used = np.stack([cells_of(each, lanes[:-1]) for each in kept]), lanes[:-1] >= 0
        elif "address" in table.axes:
            used = timing.memories["c2v"].layout >= 0
        else:
            address, slots = part["/writes/c2v/address"], timing.writes("c2v").nodes
            nodes = np.where(address[:, None] < 0, -1, slots.take(address, axis=0, mode="clip"))
            used = lanes[nodes] >= 0
        own: Any = ..., *map(slice, used.shape)
        return compress(values[own], used, word)

    def recode(piece: Piece) -> Array:
        assert piece.part
        made = piece.part.joined(lambda part, places: words(piece.values[places], part))
        return widened(made, shape[1:])

    return replace(
        _recoded(table, recode),
        axes=(*table.axes[:-1], *["row"] * by_edge, "field"),
        shape=shape,
        bits=sum(width for _, width in fields),
        encoding="compressed",
        fields=tuple(fields),
    )
