"""What a comparison returns, and its report."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from refmodel.errors import printable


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
    counts: str | None = None  # what `expected` and `actual` are numbers of, if not values
    mode: int | None = None  # the frame's, if the design has modes

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def surplus_frames(golden: int, held: int, memory: str, source: str) -> Mismatch | None:
    """More frames than the golden file has, as a mismatch."""
    facts: dict[str, Any] = {"expected": golden, "actual": held, "counts": "frames"}
    return Mismatch("extra", golden, memory, source=source, **facts) if held > golden else None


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
    not_compared: list[str] = field(default_factory=list)  # all else in the hardware's file

    def __bool__(self) -> bool:
        return self.match

    def __str__(self) -> str:
        return report(self)


_LEVELS = {
    "cycle": "cycle by cycle",
    "order": "by order of writes",
    "layer": "by layer",
    "iteration": "by iteration",
    "outputs": "on outputs alone",
    "inputs": "on inputs alone",
}
_KINDS = {
    "value": "a wrong value",
    "unknown": "an unknown value (x or z)",
    "address": "a write to the wrong address",
    "missing": "a write or value is missing",
    "extra": "more than the model does",
    "duplicate": "a second write by one unit in one cycle",
    "ended": "the hardware's file ends early",
}


def place(first: Mismatch, *names: str) -> str:
    """Such as `frame 0, cycle 7`: those of the fields that apply."""
    names = names or ("frame", "mode", "cycle", "iteration", "layer")
    return ", ".join(f"{name} {first[name]}" for name in names if first[name] is not None)


def has_cause(outcome: Comparison) -> bool:
    """Whether a note already accounts for the mismatch."""
    return any(isinstance(note, Cause) for note in outcome.notes)


def report(outcome: Comparison) -> str:
    """The verdict, the first mismatch with its working, and the diagnosis."""
    lines = [*_verdict(outcome)]
    if outcome.first and outcome.first.working:
        lines += ["", "The model's working:", *(f"  {line}" for line in outcome.first.working)]
    if outcome.first and outcome.diagnosed and (diagnosis := [*_diagnosis(outcome)]):
        lines += ["", *diagnosis]
    if outcome.notes:
        lines += ["", *outcome.notes]
    return "\n".join(lines)


def _verdict(outcome: Comparison) -> Iterator[str]:
    first, counts = outcome.first, outcome.compared
    amount = f"{counts['frames']:,} of {counts['golden_frames']:,} frames"
    if counts["frames"]:
        writes = f"{counts['writes']:,} writes, " if counts["writes"] else ""
        amount += f": {writes}{counts['values']:,} values"
    facts: dict[str, object] = {}
    if first:
        what = _KINDS[first.kind]
        if first.counts and first.kind != "ended":
            what = f"{'more' if first.kind == 'extra' else 'fewer'} {first.counts} than the model"
        yield f"MISMATCH at {place(first) or first.source}: {what}"
        facts = {
            "memory": ", ".join(
                filter(None, (first.memory, place(first, "unit", "address", "lane")))
            ),
            "in H": place(first, "row", "column", "edge"),
            "expected": _amount(first, first.expected),
            "actual": _amount(first, first.actual),
            "found in": first.source,
        }
    else:
        yield "MATCH"
    facts["compared"] = f"{_grouped(outcome.parts)}, {_LEVELS[outcome.by]}"
    facts["left out"] = _grouped(outcome.not_compared)
    facts["matched"] = amount
    yield from (f"  {label:8}  {value}" for label, value in facts.items() if value)


def _amount(first: Mismatch, value: int | str | None) -> str:
    if value is None:
        return "" if first.expected is first.actual else "nothing"
    if first.counts:
        return f"{value:,} {first.counts.removesuffix('s' * (value == 1))}"
    return f"address {value}" if first.kind == "address" else str(value)


def _grouped(paths: list[str]) -> str:
    """Such as `writes (c2v, v2c), frames (hard)`. What is not a path stays as it is."""
    groups: dict[str, list[str]] = {}
    for path in paths:
        group, _, name = path[1:].partition("/") if path[0] == "/" else (path, "", "")
        groups.setdefault(group if name else path, []).extend([name] * bool(name))
    parts = (f"{group} ({_some(names)})" if names else group for group, names in groups.items())
    return printable(_some(list(parts)))


def _some(names: list[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def _diagnosis(outcome: Comparison) -> Iterator[str]:
    mode = outcome.first and outcome.first.mode
    did = "did" if mode is None else f"did in mode {mode}"
    if found := outcome.explained_by:
        each = "each of these, which the frames cannot tell apart" if found[1:] else "this setting"
        yield f"All that the hardware {did} is reproduced by {each}:"
        yield from (f"  {label}" for label in found)
    elif outcome.explained_together:
        yield f"No one setting explains the hardware, but all that it {did} is reproduced by:"
        yield from (f"  {' with '.join(labels)}" for labels in outcome.explained_together)
    elif not has_cause(outcome):
        yield "Nothing explains it: no nearby design reproduces the hardware's values."
