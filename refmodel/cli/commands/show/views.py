"""Each view of `refmodel show`, in its three forms: text, JSON and a picture."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import Any

import click

from refmodel.cli.commands.show import tables
from refmodel.cli.output import print_json
from refmodel.design.text import settings_of
from refmodel.errors import InputError, printable
from refmodel.hardware.memories import stored_in
from refmodel.vectors.read import Stream, Vectors, timing_of
from refmodel.vectors.show.cycle import Words, memory_after, ports_in
from refmodel.vectors.show.frame import StoredFrame, require_within
from refmodel.vectors.show.history import History
from refmodel.vectors.show.overview import overview, progress_of


@dataclasses.dataclass(frozen=True)
class View:
    """`draw` takes the module of pictures, which is slow to import, a path and a title."""

    title: str
    data: Callable[[], Mapping[str, Any]]
    table: Callable[[], None]
    draw: Callable[[ModuleType, str, str], None] | None

    def present(self, file: str, plot: str | None, as_json: bool, mode: int | None = None) -> None:
        """Print it, draw it, or both draw it and print its JSON."""
        title = f"{printable(file)}{self.title}"
        if plot is not None:
            from refmodel.vectors.show import pictures

            if self.draw is None:
                raise InputError(f"{title}: nothing is written, so there is nothing to draw")
            self.draw(pictures, plot, title)
        if as_json:
            print_json({"file": file, **self.data()} | ({} if mode is None else {"mode": mode}))
        elif plot is not None:
            click.echo(f"Wrote {printable(plot)}")
        else:
            click.echo(title)
            self.table()


def _title(frame: StoredFrame, what: str, level: str) -> str:
    mode = "" if frame.mode is None else f" (mode {frame.mode})"
    return f", frame {frame.number}{mode}{what}" + " (replayed)" * (not frame.stores(level))


def of_file(vectors: Vectors) -> View:
    """The summary."""
    view, design = overview(vectors), vectors.design
    periods = [timing_of(part).period for part in vectors.modes or [vectors]]

    def data() -> dict[str, Any]:
        facts = {**dataclasses.asdict(view), "design": settings_of(design)}
        if isinstance(vectors, Stream):
            facts["modes"] = vectors.order.modes
            facts["mode_designs"] = [settings_of(mode) for mode in design.modes]
        return facts

    return View(
        "",
        data,
        lambda: tables.print_overview(view, design, periods),
        lambda pictures, path, title: pictures.draw_overview(path, title, view),
    )


def of_frame(frame: StoredFrame) -> View:
    """A frame's progress."""
    view = progress_of(frame)
    return View(
        _title(frame, "", "iterations"),
        lambda: vars(view),
        lambda: tables.print_progress(view),
        lambda pictures, path, title: pictures.draw_progress(path, title, view),
    )


def of_history(frame: StoredFrame, view: History) -> View:
    """An edge's or a column's writes."""
    rows = {signal.row for signal in view.signals} - {None}
    what = f"row {rows.pop()}, " if len(rows) == 1 else ""
    return View(
        _title(frame, f": {what}column {view.column}, channel value {view.channel}", "writes"),
        lambda: dataclasses.asdict(view),
        lambda: tables.print_history(view),
        lambda pictures, path, title: pictures.draw_history(path, title, view, frame.design.format),
    )


def of_working(frame: StoredFrame, view: History, memory: str, cycle: int) -> View:
    """The working of the last write to an edge's or a column's values, by the end of a cycle."""
    from refmodel.vectors.show.workings import workings

    found = workings(frame, view, memory, cycle)
    return View(
        f", frame {frame.number}: the working of {memory}, by cycle {cycle}",
        lambda: {"frame": frame.number, "source": "replayed", "cycle": cycle, "writes": found},
        lambda: tables.print_workings(found),
        None,
    )


def of_memory(frame: StoredFrame, name: str, cycle: int | None, unit: int | None) -> View:
    """A memory's contents. In JSON they are shaped as one entry of the file's dataset is."""
    cycle = frame.cycles - 1 if cycle is None else cycle
    whole = memory_after(frame, name, cycle)
    shape = frame.memory(name).shape
    require_within(frame.vectors, "unit", unit or 0, shape[0], f"the {name} memory")
    words, shape = whole.of_unit(unit), shape if unit is None else shape[1:]
    places = shape[: 2 if unit is None else 1]
    when = "as loaded" if cycle < 0 or name == "channel" else f"after cycle {cycle}"
    word = frame.design.format.of(stored_in(name))
    return View(
        _title(frame, f": {name} ({word.notation}) {when}", "memories"),
        lambda: {
            **_heading(frame, cycle, unit, "memories"),
            "memory": name,
            "format": word.notation,
            "iteration": words.iteration,
            "values": words.values.reshape(shape),
            f"{words.node}s": words.nodes.reshape(places),
            "written": words.written.reshape(places),
        },
        lambda: tables.print_words(words, marked=True),
        _drawing([words], frame),
    )


def of_writes(frame: StoredFrame, cycle: int, unit: int | None) -> View:
    """A cycle's writes."""
    units = max(memory.units for memory in frame.timing.memories.values())
    require_within(frame.vectors, "unit", unit or 0, units, "the design")
    writes, reads = (
        [own for each in ports if (own := each.of_unit(unit)).units.size]
        for ports in ports_in(frame, cycle)
    )
    listed = {"writes": _listed(writes)} | ({"reads": _listed(reads)} if frame.timing.reads else {})
    return View(
        _title(frame, f": the writes that end cycle {cycle}", "writes"),
        lambda: {**_heading(frame, cycle, unit, "writes"), **listed},
        lambda: tables.print_writes(writes, reads, frame.timing),
        _drawing(writes, frame) if writes else None,
    )


def _listed(panels: Sequence[Words]) -> list[dict[str, Any]]:
    return [
        {"memory": each.memory, "iteration": each.iteration, "unit": u, "address": a}
        | {each.node: node, "values": values}
        for each in panels
        for u, a, node, values in zip(
            each.units, each.addresses, each.nodes, each.values, strict=True
        )
    ]


def _heading(frame: StoredFrame, cycle: int, unit: int | None, level: str) -> dict[str, Any]:
    return {"frame": frame.number, "cycle": cycle, "unit": unit, "source": frame.source(level)}


def _drawing(panels: Sequence[Words], frame: StoredFrame) -> Callable[[ModuleType, str, str], None]:
    widths = frame.design.format
    return lambda pictures, path, title: pictures.draw_words(path, title, panels, widths)
