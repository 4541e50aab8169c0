"""What any of the hardware's files offers, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.comparison.outcome import Mismatch
from refmodel.engine.trace import Writes
from refmodel.hardware import Timing
from refmodel.support.arrays import Array, Ints

AXES = ("cycles", "iterations")  # along which a frame has many entries

UNKNOWN = -(2**31)  # x or z
ABSENT = UNKNOWN + 1  # a lane or result that was not given
LARGEST = 2_000_000_000  # any greater number is as wrong as this one
ALWAYS = range(-2 * LARGEST, 2 * LARGEST)


def record_type(lanes: int) -> np.dtype[Any]:
    """One unit's write. `origin` is its line, time or row in the file."""
    fields = [(name, "i4") for name in ("cycle", "unit", "address")]
    return np.dtype([("origin", "i8"), *fields, ("values", "i4", (lanes,))])


def lanes_of(timing: Timing) -> dict[str, int]:
    """The values in one unit's write, by memory."""
    return {name: memory.lanes[0].size for name, memory in timing.ports.items()}


def is_signed(timing: Timing, memory: str) -> bool:
    """Whether a memory holds LLRs, and not plain words."""
    return timing.memories[memory].format.signed


def negated(values: Array) -> Array:
    """The values in the other sign convention."""
    return np.where(values > ABSENT, -values.astype(np.int32), values)


def nonzero(values: Array) -> Array:
    """Which values were given, and are not 0."""
    return np.asarray((values != 0) & (values != ABSENT))


def shown(value: int) -> int | str | None:
    """A value as a mismatch reports it."""
    return {UNKNOWN: "x", ABSENT: None}.get(int(value), int(value))


@dataclass(frozen=True)
class Options:
    """How to compare."""

    by: str = "cycle"
    strict: bool = False
    cycle_offset: int = 0  # the hardware's number for cycle 0
    negate: bool = False
    memories: tuple[str, ...] | None = None  # those asked for by name
    ignore_stop: bool = False


class DutFrame(ABC):
    """One frame of the hardware's file. Cycles are on the golden file's clock."""

    @abstractmethod
    def records(self, memory: str, cycles: range = ALWAYS) -> Iterator[Array]:
        """A memory's writes in these cycles, some at a time, in order of time."""

    def beside(self, memory: str, cycles: range, expected: Writes) -> Iterator[Array] | None:
        """`records`, or None if a glance shows that they are just those expected."""
        return self.records(memory, cycles)

    def own_slots(self, memory: str) -> Ints | None:
        """The file's own nodes by address, if its writes are placed by those."""
        return None

    def has_data(self, memory: str) -> bool:
        """Whether its writes to a memory have values, and not only addresses."""
        return True

    @abstractmethod
    def source(self, memory: str, origin: int | None = None) -> str:
        """Where a write is, or would be, in the file."""

    @abstractmethod
    def ended(self, memory: str, cycle: int | None) -> bool:
        """Whether the file has nothing after this cycle, or after this frame."""

    def rows(self, path: str, rows: range) -> Array:
        """Some of a dataset's cycles or iterations, as far as the frame has them."""
        raise KeyError(path)

    def is_last(self, path: str) -> bool:
        """Whether a dataset has nothing after this frame."""
        raise KeyError(path)

    def length(self, path: str) -> int:
        """How many cycles or iterations the frame has in a dataset."""
        raise KeyError(path)


class DutTrace(ABC):
    """The hardware's file. What a reader cannot use, it refuses or adds to `skipped`."""

    def __init__(self, name: str, timing: Timing) -> None:
        self.name, self.timing = name, timing
        self.ports: tuple[str, ...] = ()  # the memories whose writes it should hold
        self.paths: frozenset[str] = frozenset()  # the datasets that it holds, or has the like of
        self.hard_columns: Ints | None = None  # unless it has every column's hard decision
        self.skipped: list[str] = []  # phrases for what it has that no comparison will see
        self.notes: list[str] = []  # sentences on how it was read

    def frame(self, frame: int, spans: Mapping[str, range], options: Options) -> DutFrame:
        """One frame. `spans` has its expected place along the cycles and the iterations."""
        raise KeyError(frame)

    @abstractmethod
    def entries(self, path: str, frames: range, expected: Array | None = None) -> Array:
        """A dataset of one entry a frame, as far as it goes.

        Of several values for one place, one that is not `expected` is returned.
        """

    def source(self, path: str, frame: int, column: int = 0, value: int | None = None) -> str:
        """Where the file has this `value` of `entries`."""
        return f"{self.name}, {path}"

    @abstractmethod
    def surplus(self, frames: int) -> Mismatch | None:
        """A frame that is not one of the golden file's, as a mismatch."""

    def held(self) -> list[str]:
        """The paths of all that it has."""
        return sorted(self.paths)

    def used(self, compared: list[str], options: Options) -> set[str]:
        """The paths that are read in comparing these."""
        return set(compared)

    def follows(self, memory: str, options: Options) -> bool:
        """Whether its writes to a memory are known to have places in H, whatever their cycles."""
        return False

    def require_fit(self, options: Options) -> None:  # noqa: B027
        """Refuse a file that cannot be compared in this way."""

    def table(self, path: str) -> Ints | None:
        """A dataset that does not depend on the frames, if it is there."""
        return None

    def finds_frames(self, axis: str) -> bool:
        """Whether it says where frames start along an axis, so that only lengths are needed."""
        return True
