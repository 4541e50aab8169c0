"""An array in a file. Its size is known at once, and its values are read only on demand."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.limits import MAX_EDGES
from refmodel.parsers.tables.rows import Rows
from refmodel.support.arrays import Array, Ints

PIECE_VALUES = 1 << 20
MAX_WHOLE_VALUES = 2 * MAX_EDGES

Entries: TypeAlias = tuple[Ints, Ints, Array]  # rows, columns and values


@dataclass(frozen=True)
class Dense:
    """`pieces()` yields all the values in order: by rows, unless `by_columns`."""

    shape: tuple[int, ...]
    pieces: Callable[[], Iterator[Array]]
    by_columns: bool = False
    attribute: Callable[[str], str | int | None] = lambda _: None
    fault: str | None = None  # why the values cannot be read
    rows: Rows | None = None  # lists of different lengths, or a flat one as its lines wrap it

    @classmethod
    def of(cls, values: Array) -> "Dense":
        """An array that is already in memory."""
        flat = values.reshape(-1)
        starts = range(0, flat.size, PIECE_VALUES)
        return cls(values.shape, lambda: (flat[start : start + PIECE_VALUES] for start in starts))

    def whole(self) -> Array:
        """The array in memory."""
        check_count(math.prod(self.shape))
        flat = np.concatenate(list(self.pieces()) or [np.zeros(0, np.int8)])
        return flat.reshape(self.shape, order="F" if self.by_columns else "C")


@dataclass(frozen=True)
class Sparse:
    """A matrix that lists its entries."""

    shape: tuple[int, ...]
    entries: Callable[[], Entries]


Stored: TypeAlias = Dense | Sparse
Arrays: TypeAlias = Mapping[str, Stored]


def unreadable(shape: tuple[int, ...], cause: str) -> Dense:
    """An array that is refused if it is the one wanted, but does not spoil the rest of its file."""

    def refuse() -> Iterator[Array]:
        raise InputError(cause)

    return Dense(shape, refuse, fault=cause)


def of_rows(rows: Rows) -> Dense:
    """Rows as a table. If their lengths differ, they can only be read as `rows`."""
    try:
        return Dense.of(rows.grid() if len(rows) else np.zeros((0, 0)))
    except InputError as error:
        return replace(unreadable((len(rows), int(rows.counts.max())), str(error)), rows=rows)


@contextmanager
def as_input_error(cause: str) -> Iterator[None]:
    """Report a library's failure as `cause`: on a damaged file, they raise a dozen kinds."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(cause) from None


def check_count(count: int) -> None:
    """Refuse to hold this many values at once."""
    if count > MAX_WHOLE_VALUES:
        raise InputError(f"an array lists {count:,} values, but the limit is {MAX_WHOLE_VALUES:,}")


def read_pieces(read: Callable[[int], bytes], dtype: np.dtype[Any], count: int) -> Iterator[Array]:
    """`count` values from a stream of bytes."""
    for start in range(0, count, PIECE_VALUES):
        size = min(PIECE_VALUES, count - start) * dtype.itemsize
        if len(data := read(size)) < size:
            found = start + len(data) // dtype.itemsize
            raise InputError(f"the file ends after {found:,} of an array's {count:,} values")
        yield np.frombuffer(data, dtype)


def unpacked(starts: Array, indices: Array, values: Array, lists: int) -> Entries:
    """The entries of a compressed sparse matrix: each one's list, its index and its value."""
    if any(each.ndim != 1 or each.dtype.kind not in "iu" for each in (starts, indices)):
        raise InputError("the sparse matrix is damaged: its indices are not lists of integers")
    starts = starts.astype(np.int64)
    sound = len(starts) == lists + 1 and starts[0] == 0 and (starts[1:] >= starts[:-1]).all()
    if not sound or values.ndim == 0 or starts[-1] > min(len(indices), len(values)):
        raise InputError("the sparse matrix is damaged: its lists do not fit its size")
    owner = np.repeat(np.arange(lists), np.diff(starts))
    return owner, indices[: len(owner)].astype(np.int64), values[: len(owner)]


def choose(
    arrays: Arrays, name: str | None, likely: Callable[[Stored], bool], what: str, option: str
) -> str:
    """The name of the array wanted: `name`, or that of the only one which is `likely`."""
    if not arrays:
        raise InputError("the file holds no array of numbers")
    if name is not None:
        if (name := name.strip("/")) in arrays:
            return name
        if list(arrays) == [""]:
            raise unnamed(option)
        raise InputError(f"no array is named {brief(name)}; the file has {_listing(arrays)}")
    fitting = {name: array for name, array in arrays.items() if likely(array)} or arrays
    if len(fitting) > 1:
        raise InputError(
            f"the file has several arrays, so say which is {what} with {option}: "
            f"{_listing(fitting)}"
        )
    return next(iter(fitting))


def unnamed(option: str) -> InputError:
    """For an option that names an array, in a file that has no names."""
    return InputError(f"the file holds one array, with no name, so leave out {option}")


def dimensions(shape: tuple[int, ...]) -> str:
    """A shape for people, such as `324 by 648`."""
    return " by ".join(map(str, shape[:8])) or "1"


def _listing(arrays: Arrays) -> str:
    shown = [f"{brief(name)} ({dimensions(array.shape)})" for name, array in arrays.items()]
    return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")
