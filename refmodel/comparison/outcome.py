"""What a comparison returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


class Cause(str):
    """A note that accounts for the mismatch, so that a report does not call it unexplained."""


@dataclass(frozen=True)
class Mismatch:
    """Where the hardware first differs. Counts start at 0, and what does not apply is None.

    `kind` is "value", "unknown" (x or z), "address", "missing", "extra", "duplicate" or "ended".
    `cycle` is on the golden file's clock. `working` derives `expected` from `inputs`.

    >>> import pathlib, refmodel
    >>> _ = refmodel.write_vectors("golden.h5", refmodel.load_design(), [[5] * 648])
    >>> _ = pathlib.Path("rtl.log").write_text("0 0 c2v 0 0  5 4 4 4 4 4 4")
    >>> first = refmodel.compare("golden.h5", "rtl.log").first
    >>> first.kind, first.cycle, first.memory, first.expected, first.actual
    ('value', 0, 'c2v', 4, 5)
    """

    kind: str
    frame: int | None
    memory: str
    cycle: int | None = None
    iteration: int | None = None
    layer: int | None = None
    unit: int | None = None
    address: int | None = None
    lane: int | None = None
    row: int | None = None
    column: int | None = None
    edge: int | None = None
    expected: int | None = None
    actual: int | str | None = None
    source: str = ""  # the line, time or dataset of the hardware's file
    inputs: Mapping[str, Any] = field(default_factory=dict)
    working: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


@dataclass(frozen=True)
class Comparison:
    """The verdict on some hardware. It is true if it is a match, and prints as a report.

    `compared` counts the `frames` that matched in full, and their `writes` and `values`.
    Each entry of `explained_by` reproduces all that the hardware did, as does each list of
    `explained_together`.

    >>> import refmodel
    >>> design, channel = refmodel.load_design(), [[5] * 648]
    >>> _ = refmodel.write_vectors("golden.h5", design, channel)
    >>> _ = refmodel.write_vectors("rtl.h5", design.changed({"check.rule": "min-sum"}), channel)
    >>> outcome = refmodel.compare("golden.h5", "rtl.h5", diagnose=True)
    >>> outcome.match, "check.rule=min-sum" in outcome.explained_by
    (False, True)
    """

    match: bool
    first: Mismatch | None
    by: str  # the deepest level that was compared
    compared: Mapping[str, int]
    parts: list[str]  # the memories and datasets that were compared
    diagnosed: bool = False
    explained_by: list[str] = field(default_factory=list)
    explained_together: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.match

    def __str__(self) -> str:
        from refmodel.comparison.wording import report

        return report(self)
