"""A choice of frames or cycles, such as `0,4:8,20:`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from refmodel.errors import InputError, brief
from refmodel.support.arrays import Flags, Ints

_OPEN = 1 << 40  # past any frame or cycle
_ITEM = re.compile(r"([0-9]{1,12})\s*(:\s*([0-9]{1,12})?)?")


@dataclass(frozen=True)
class Ranges:
    """Rising, disjoint, half-open runs of numbers."""

    runs: tuple[tuple[int, int], ...] = ((0, _OPEN),)

    @classmethod
    def parse(cls, option: str, text: str | None) -> "Ranges":
        """Numbers and half-open ranges between commas. None is every number."""
        if text is None:
            return cls()
        runs: list[tuple[int, int]] = []
        for start, stop in sorted(_run(option, item.strip()) for item in text.split(",")):
            if runs and start <= runs[-1][1]:
                start, before = runs.pop()
                stop = max(stop, before)
            runs.append((start, stop))
        return cls(tuple(runs))

    @classmethod
    def of(cls, option: str, chosen: str | int | Iterable[int | str] | None) -> "Ranges":
        """From such text, a number, or several of either. With none, it is every number."""
        items = chosen if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
        texts = [str(item) for item in items if item is not None]
        return cls.parse(option, ",".join(texts) if texts else None)

    def __str__(self) -> str:
        return ",".join(
            f"{a}:" if b == _OPEN else f"{a}" if b == a + 1 else f"{a}:{b}" for a, b in self.runs
        )

    @property
    def last_named(self) -> int:
        """The greatest number that was spelt out."""
        start, stop = self.runs[-1]
        return start if stop == _OPEN else stop - 1

    def below(self, limits: Ints | int) -> Ints:
        """How many of the numbers are below each limit."""
        return np.asarray(sum(np.clip(np.int64(0) + limits, a, b) - a for a, b in self.runs))

    def holds(self, numbers: Ints) -> Flags:
        """Whether each number is chosen."""
        return np.asarray(np.searchsorted(np.ravel(self.runs), numbers, "right") % 2 == 1)

    def nth(self, ranks: Ints) -> Ints:
        """The chosen numbers of these ranks, from 0."""
        starts, stops = np.array(self.runs).T
        ends = np.cumsum(stops - starts)
        run = np.searchsorted(ends, ranks, "right")
        return np.asarray(stops[run] - ends[run] + ranks)


def _run(option: str, item: str) -> tuple[int, int]:
    match = _ITEM.fullmatch(item)
    if not match:
        raise InputError(f"{option}: {brief(item)} is not a number or a range; try 3, or 0,4:8,20:")
    start = int(match[1])
    stop = int(match[3]) if match[3] else _OPEN if match[2] else start + 1
    if stop <= start:
        raise InputError(f"{option}: the range {item} is empty: B:C stops before C")
    return start, stop
