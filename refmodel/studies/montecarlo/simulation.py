"""One decoder at several points of a channel."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from refmodel.channel.noise import Link
from refmodel.design.design import float_twin
from refmodel.design.text import stored_text
from refmodel.files import PathLike, write_files, write_text
from refmodel.studies.montecarlo.counting import count_block
from refmodel.studies.montecarlo.failures import Failures
from refmodel.studies.montecarlo.measure import Stop, run_blocks
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Runner
from refmodel.studies.montecarlo.store import FolderStore, Store
from refmodel.studies.montecarlo.summary import Row, csv_text, cycles_by_iterations, summarise
from refmodel.studies.montecarlo.tally import Tally
from refmodel.studies.names import short_name

FORMAT_VERSION = 1


def title_of(model: Model, link: Link) -> str:
    """A decoder and its channel, in a line."""
    design, widths = model.design, model.design.format
    bits = f"{widths.channel}-bit channel, {widths.c2v}-bit c2v"
    rule = float_twin(design).check.rule if model.floating else design.check.rule
    if design.datapath.file and not model.floating:
        rule = short_name(design.datapath.file)
    return (
        f"{short_name(design.code.name)}, "
        f"{link.channel.name}, {design.decoder.schedule} {rule}, "
        f"{design.decoder.iterations} iterations, {'float' if model.floating else bits}"
    )


class Run(NamedTuple):
    """One point of one mode. `mode` is None for a design without modes."""

    mode: int | None
    model: Model
    link: Link


class Simulation:
    """A run of `simulate`. All its links have one seed and one channel, and differ along `axis`."""

    def __init__(
        self, model: Model, runs: Sequence[Run], stop: Stop, failures: Failures | None, axis: str
    ) -> None:
        self.model, self.runs, self.stop, self.failures = model, runs, stop, failures
        self.axis, self._link = axis, runs[0].link
        # A design that cannot run is refused here, before it has claimed a folder.
        count_block([runs[0].model], self._link, 0, 1)
        designs = {run.mode: run.model.design for run in runs}
        self._cycles_of = {mode: cycles_by_iterations(design) for mode, design in designs.items()}
        self.rows: list[Row] = []

    def open_store(self, folder: PathLike) -> Store:
        """The folder, which must be new to results or hold this run's. Modes may be added."""
        channel = {**self._link.channel.settings, "seed": self._link.seed}
        owner = {"command": "simulate", **self.runs[0].model.settings, **channel}
        return FolderStore(folder, owner)

    def run_point(
        self, run: Run, runner: Runner, store: Store | None, watcher: Callable[[Run, Tally], object]
    ) -> None:
        """Add a row. `watcher` gets the tally so far after each block."""
        for (block,), (tally,) in run_blocks([run.model], run.link, self.stop, runner, store):
            if self.failures:
                self.failures.add(run.link, block)
            watcher(run, tally)
        self.rows.append(self.summarise(run, tally))

    def summarise(self, run: Run, tally: Tally) -> Row:
        """A row of the results."""
        mode = {} if run.mode is None else {"mode": run.mode, "code": run.link.code.name}
        return {**mode, **summarise(run.link, tally, self._cycles_of[run.mode])}

    @property
    def title(self) -> str:
        """What was run, in a line."""
        _, model, link = self.runs[0]
        if (last := self.runs[-1].mode) is None:
            return title_of(model, link)
        return f"{last + 1} modes, of which the first is {title_of(model, link)}"

    def results(self) -> dict[str, Any]:
        """The finished points, and how they were run."""
        code = self._link.code
        return {
            "format_version": FORMAT_VERSION,
            "code": code.name,
            "information_bits": code.information_bits,
            "rate": code.rate,
            "design": stored_text(self.model.design),
            "float": self.model.floating,
            "channel": self._link.channel.kind,
            **self._link.channel.settings,
            "axis": self.axis,
            "seed": int(self._link.seed),
            "errors": self.stop.errors or 0,
            "count": self.stop.kind,
            "max_frames": self.stop.max_frames,
            "points": self.rows,
        }

    def save_in(self, folder: Path) -> None:
        """Write results.json and results.csv: both, or neither."""
        texts = {"json": json.dumps(self.results(), indent=1) + "\n", "csv": csv_text(self.rows)}
        write_files({folder / f"results.{kind}": text.encode() for kind, text in texts.items()})

    def save_csv(self, path: PathLike) -> None:
        """Write the finished points."""
        write_text(path, csv_text(self.rows))
