"""A scoreboard for a test bench in Python, such as cocotb's."""

import operator
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, closing
from typing import Any, Self

import numpy as np

from refmodel.api.compare import compared
from refmodel.comparison.arguments import options_of, runs_of
from refmodel.comparison.outcome import Comparison
from refmodel.comparison.readers.dut import ABSENT, LARGEST, MEMORIES, UNKNOWN, record_type
from refmodel.comparison.readers.spool import Spool
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike
from refmodel.vectors.read import open_vectors, timing_of

_HELD_WRITES = 20_000


class Scoreboard:
    """Collects a test bench's writes, as a log would, and compares them with a golden file.

    `vectors` is the open golden file, from which the test bench can take its stimulus.

    >>> import refmodel
    >>> _ = refmodel.write_vectors("golden.h5", refmodel.load_design(), [[5] * 648])
    >>> with refmodel.Scoreboard("golden.h5") as board:
    ...     board.write(0, 0, "c2v", 0, 0, [4, 4, "x", 4, 4, 4, 4])
    ...     first = board.compare().first
    >>> first.kind, first.lane
    ('unknown', 2)
    """

    def __init__(
        self,
        golden: PathLike,
        *,
        by: str = "cycle",
        strict: bool = False,
        memories: Iterable[str] | None = None,
    ) -> None:
        self._options = options_of(by, strict, memories, 0, False)
        with ExitStack() as stack:
            self.vectors = stack.enter_context(open_vectors(golden))
            spool = Spool("the scoreboard", timing_of(self.vectors), "write")
            self._spool = stack.enter_context(closing(spool))
            self._files = stack.pop_all()
        self._held: dict[str, list[tuple[int, tuple[Any, ...]]]] = defaultdict(list)
        self._count = 0

    def write(
        self, frame: int, cycle: int, memory: str, unit: int, address: Any, values: Any
    ) -> None:
        """Record one unit's write: a signed integer for each lane, or None or "x" if unknown.

        A cocotb value is read as two's complement, or as unsigned if it is the address.
        """
        lanes = self._spool.lanes[one_of("the memory", memory, MEMORIES)]
        given = _listed(values)
        if not 0 < len(given) <= lanes:
            raise InputError(f"a write to {memory} has 1 to {lanes} values, not {len(given)}")
        row = [_number(x, "to_signed") for x in given] + [ABSENT] * (lanes - len(given))
        self._count += 1
        cycle, unit, address = _whole(cycle), _whole(unit), _number(address, "to_unsigned")
        if address != -1:
            self._held[memory].append((_whole(frame), (self._count, cycle, unit, address, row)))
        if self._count % _HELD_WRITES == 0:
            self._flush()

    def _flush(self) -> None:
        for memory, held in self._held.items():
            frames, records = zip(*held, strict=True)
            dtype = record_type(self._spool.lanes[memory])
            self._spool.add(memory, np.array(frames), np.array(list(records), dtype))
        self._held.clear()

    def compare(self, frames: Iterable[int] | None = None, *, diagnose: bool = False) -> Comparison:
        """Compare the writes so far with all the golden frames, or with these."""
        self._flush()
        chosen = None if frames is None else runs_of(self.vectors, frames)
        return compared(self.vectors, self._spool, self._options, chosen, diagnose)

    def check(self, frames: Iterable[int] | None = None) -> Comparison:
        """Compare, and on a mismatch raise AssertionError with the report and its diagnosis."""
        if not (outcome := self.compare(frames, diagnose=True)):
            raise AssertionError(str(outcome))
        return outcome

    def close(self) -> None:
        """Release the files, as leaving a `with` block does."""
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _listed(values: Any) -> list[Any]:
    """Each lane's value. Text and cocotb's values can be iterated over, but are one value."""
    if isinstance(values, str) or hasattr(values, "to_signed") or not np.iterable(values):
        return [values]
    return list(values)


def _whole(value: Any) -> int:
    try:
        return max(-LARGEST, min(operator.index(value), LARGEST))
    except TypeError:
        raise InputError(f"{value!r} is not an integer") from None


def _number(value: Any, conversion: str) -> int:
    if value is None or (isinstance(value, str) and value and not value.strip("xXzZuU")):
        return UNKNOWN
    if hasattr(value, conversion):
        try:
            value = getattr(value, conversion)()
        except ValueError:  # cocotb's way of saying that some bits are x or z
            return UNKNOWN
    return _whole(value)
