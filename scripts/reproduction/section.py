"""What each part of the reproduction offers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from reproduction.jobs import Job, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    """The size is in inches."""

    width: float
    height: float
    draw: Callable[["Figure"], None]


@dataclass
class Findings:
    """Tables in Markdown and pictures, by name, and each claim's verdict."""

    tables: dict[str, str] = field(default_factory=dict)
    pictures: dict[str, Picture] = field(default_factory=dict)
    verdicts: list[tuple[str, str]] = field(default_factory=list)


class Section(Protocol):
    """It is made from the data's folder, or None, and whether the run is a quick one."""

    def jobs(self) -> Iterable[Job]:
        """Everything that it could run."""

    def findings(self, results: Results) -> Findings:
        """From the jobs that are finished, however few."""
