"""One decoder at several points of a channel."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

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


class Simulation:
    """A run of `simulate`. All its links have one seed and one channel, and differ along `axis`."""

    def __init__(
        self, model: Model, links: Sequence[Link], stop: Stop, failures: Failures | None, axis: str
    ) -> None:
        self.axis = axis
        self.model, self.links, self.stop, self.failures = model, links, stop, failures
        # A design that cannot run is refused here, before it has claimed a folder.
        count_block([self.model], self.links[0], 0, 1)
        self._cycles_of = cycles_by_iterations(self.model.design)
        self.rows: list[Row] = []

    def open_store(self, folder: PathLike) -> Store:
        """The folder, which must be new to results or hold this run's."""
        link = self.links[0]
        channel = {**link.channel.settings, "seed": link.seed}
        return FolderStore(folder, {"command": "simulate", **self.model.settings, **channel})

    def run_point(
        self,
        link: Link,
        runner: Runner,
        store: Store | None,
        watcher: Callable[[Link, Tally], object],
    ) -> None:
        """Add a row. `watcher` gets the tally so far after each block."""
        for (block,), (tally,) in run_blocks([self.model], link, self.stop, runner, store):
            if self.failures:
                self.failures.add(link, block)
            watcher(link, tally)
        self.rows.append(self.summarise(link, tally))

    def summarise(self, link: Link, tally: Tally) -> Row:
        """A row of the results."""
        return summarise(link, tally, self._cycles_of)

    @property
    def title(self) -> str:
        """What was run, in a line."""
        return title_of(self.model, self.links[0])

    def results(self) -> dict[str, Any]:
        """The finished points, and how they were run."""
        code = self.model.design.code
        return {
            "format_version": FORMAT_VERSION,
            "code": code.name,
            "information_bits": code.information_bits,
            "rate": code.rate,
            "design": stored_text(self.model.design),
            "float": self.model.floating,
            "channel": self.links[0].channel.kind,
            **self.links[0].channel.settings,
            "axis": self.axis,
            "seed": int(self.links[0].seed),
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
