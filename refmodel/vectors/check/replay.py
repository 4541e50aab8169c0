"""Decoding a vector file's frames again, and holding every stored value to the result."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.channel.frames import Batch
from refmodel.errors import InputError, brief
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, first_true
from refmodel.support.progress import progress
from refmodel.vectors.contents import pieces
from refmodel.vectors.digest import DIGESTED
from refmodel.vectors.hdf5 import Dataset, pieces_of
from refmodel.vectors.layout import LEVELS, Series, fixed_datasets, series_of
from refmodel.vectors.read import Vectors, attribute_of, name_of, stored_timing


@dataclass(frozen=True)
class Difference:
    """A stored value that the replay does not give. A value is None past the end of its side."""

    dataset: str
    index: tuple[int, ...]
    place: dict[str, int]  # the index in the decoder's terms: frame, cycle, unit, row and so on
    stored: int | None
    replayed: int | None

    def __str__(self) -> str:
        where = ", ".join(f"{name} {value}" for name, value in self.place.items())
        stored, replayed = ("nothing" if x is None else x for x in (self.stored, self.replayed))
        entry = f"{self.dataset}{list(self.index)}" + (f" ({where})" if where else "")
        return f"{entry} holds {stored}, but the replay gives {replayed}"


class _Cursor:
    """Walks along a dataset, a few megabytes at a time, beside the replay."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, self.position = dataset, 0
        self._pieces = pieces_of(dataset)
        self._held: Array = np.empty(0)

    def differs(self, replayed: Array) -> tuple[tuple[int, ...], int | None, int] | None:
        """The first index at which the next entries are not these, and both values."""
        while len(replayed):
            if self.position == len(self.dataset):
                return (self.position,), None, int(replayed.flat[0])
            if not len(self._held):
                self._held = next(self._pieces)
            count = min(len(replayed), len(self._held))
            wrong = self._held[:count] != replayed[:count]
            if wrong.any():
                at = first_true(wrong)
                return (self.position + at[0], *at[1:]), int(self._held[at]), int(replayed[at])
            self._held, replayed = self._held[count:], replayed[count:]
            self.position += count
        return None


def first_difference(vectors: Vectors) -> Difference | None:
    """The first difference in the order of the replay. A malformed file raises `InputError`."""
    try:
        vectors.design.datapath.require_integers()
    except InputError as error:
        raise InputError(f"{name_of(vectors)}, design: {error}") from None
    timing = stored_timing(vectors)
    for path, values in fixed_datasets(timing).items():
        if path in DIGESTED or path in vectors:
            _require_form(vectors, path, Series("fixed", values.shape[1:], values.dtype.str))
            cursor = _Cursor(vectors[path])
            if found := cursor.differs(values):
                return Difference(path, found[0], {}, *found[1:])
            if surplus := _surplus(path, cursor):
                return surplus

    series = _held_series(vectors, timing)
    cursors = {path: _Cursor(vectors[path]) for path in series}
    with progress("Replaying", vectors.frames) as advance:
        for path, piece in pieces(timing, vectors.trace, stored_frames(vectors)):
            if path in cursors and (found := cursors[path].differs(piece)):
                place = _place(vectors, timing, path, series[path].axis, found[0], cursors)
                return Difference(path, found[0], place, *found[1:])
            if path == "/frames/cycles":
                advance(len(piece))
    return next(filter(None, (_surplus(*each) for each in cursors.items())), None)


def stored_frames(vectors: Vectors, start: int = 0, stop: int | None = None) -> Iterator[Batch]:
    """A file's channel values, checked to be in range."""
    return (Batch(in_range(vectors, x)) for x in pieces_of(vectors["/frames/llr"], start, stop))


def in_range(vectors: Vectors, channel: Array) -> Array:
    """Some of a file's `/frames/llr`, in the channel's type. One out of range is damage."""
    word = vectors.design.format.of("channel")
    if channel.min() < word.low or channel.max() > word.high:
        raise _malformed(vectors, f"/frames/llr has values outside {word.low} to {word.high}")
    return channel.astype(word.dtype)


def _malformed(vectors: Vectors, cause: str) -> InputError:
    return InputError(f"{name_of(vectors)}: the file is damaged: {cause}")


def _held_series(vectors: Vectors, timing: Timing) -> dict[str, Series]:
    """The growing datasets to replay: all that the trace level promises, and any added ones."""
    promised = series_of(timing, vectors.trace, "/frames/codeword" in vectors)
    for path in DIGESTED & series_of(timing, LEVELS[-1], False).keys() - promised.keys():
        if path in vectors:
            raise _malformed(vectors, f"its trace level is {vectors.trace}, but it holds {path}")
    held = {path: each for path, each in promised.items() if path in DIGESTED or path in vectors}
    for path, each in held.items():
        _require_form(vectors, path, each)
    if held.pop("/frames/codeword", None) and len(vectors["/frames/codeword"]) != vectors.frames:
        raise _malformed(vectors, "/frames/codeword does not have a row for each frame")
    return held


def _require_form(vectors: Vectors, path: str, series: Series) -> None:
    """The digest covers a dataset's bytes, but not the type and format that give them meaning."""
    dataset, wanted = vectors[path], np.dtype(series.dtype)
    if dataset.dtype != wanted:
        raise _malformed(vectors, f"{path} is {dataset.dtype}, not {wanted}")
    if dataset.shape[1:] != series.shape:
        shape = len(dataset), *series.shape
        raise _malformed(vectors, f"{path} is shaped {dataset.shape}, not {shape}")
    if series.format:
        for name, value in (("format", series.format.notation), ("range", series.format.range)):
            if (stored := attribute_of(vectors, path, name)) not in (value, None):
                raise _malformed(vectors, f"the {name} of {path} is {brief(stored)}, not {value}")


def _surplus(path: str, cursor: _Cursor) -> Difference | None:
    if cursor.position == len(cursor.dataset):
        return None
    stored = int(np.ravel(cursor.dataset[cursor.position])[0])
    return Difference(path, (cursor.position,), {}, stored, None)


def _place(
    vectors: Vectors,
    timing: Timing,
    path: str,
    axis: str,
    index: tuple[int, ...],
    cursors: dict[str, _Cursor],
) -> dict[str, int]:
    entry, *within = index
    frame = entry if axis == "frames" else cursors["/frames/cycles"].position
    place = {"frame": frame}
    if axis in ("iterations", "cycles"):
        # This frame's offset has already been found equal to the replay's.
        place[axis[:-1]] = entry - int(vectors[f"/frames/first_{axis[:-1]}"][frame])
    matrix = timing.design.code.full_matrix
    if within and path in ("/iterations/c2v", "/iterations/v2c", "/iterations/state"):
        row, column = int(matrix.edge_row[within[0]]), int(matrix.edge_column[within[0]])
        return place | {"row": row, "column": column}
    names = {
        "memories": ("unit", "address", "lane"),
        "writes": ("unit", "lane"),
        "reads": ("unit",),
    }
    return place | dict(zip(names.get(path.split("/")[1], ("column",)), within, strict=False))
