"""What each standard's module provides, and the tables that it reads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from refmodel.codes.matrix import Matrix


@dataclass(frozen=True)
class Standard:
    """A built-in code. Its information positions are the first N - M columns."""

    name: str
    columns: int
    rows: int
    lifting: int | None
    build: Callable[[], Matrix]
    punctured: tuple[int, int] = (0, 0)
    base_graph: int | None = None  # 5G NR only
    group: int | None = None  # DVB-S2 only: the lifting size, once its rows are reordered
    shortened: int = 0  # the first information bits, which are 0 and not sent
    padding: int = 0  # zeros sent after the codeword

    @property
    def information_bits(self) -> int:
        return self.columns - self.rows - self.shortened

    @property
    def transmitted_bits(self) -> int:
        unsent = self.punctured[1] - self.punctured[0] + self.shortened
        return self.columns - unsent + self.padding


@cache
def sections(file: str) -> dict[str, list[str]]:
    """The lines of each `[section]` of a file in tables/."""
    text = (Path(__file__).parent / "tables" / f"{file}.txt").read_text(encoding="ascii")
    parts = (part.splitlines() for part in text.split("\n[")[1:])
    return {title.rstrip("]"): lines for title, *lines in parts}


def numbers(file: str, section: str) -> list[list[int]]:
    """A table of plain numbers, line by line."""
    return [[int(word) for word in line.split()] for line in sections(file)[section]]


def pairs(file: str, section: str) -> list[list[tuple[int, int]]]:
    """A table of `a:b` entries, line by line."""
    lines = ((word.split(":") for word in line.split()) for line in sections(file)[section])
    return [[(int(a), int(b)) for a, b in line] for line in lines]
