"""Pieces of work, and the folder that keeps their results."""

import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.errors import InputError
from refmodel.files import read_text, write_text
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Runner
from refmodel.studies.montecarlo.store import FolderStore
from refmodel.studies.quantisation.trials import Goal, Trials
from reproduction.markdown import Row

_MAX_RESULT_BYTES = 1 << 20


class OutOfTime(Exception):
    """The time budget is spent."""


@dataclass(frozen=True)
class Job:
    """`run` gives a value that JSON can hold. Jobs run in the order of their `cost`."""

    name: str
    cost: float
    run: Callable[["Workshop"], Any]
    models: tuple[Model, ...] = ()

    @property
    def key(self) -> str:
        """A result is not reused once the decoders behind it have changed."""
        identity = json.dumps([self.name, *(model.settings for model in self.models)])
        return hashlib.sha256(identity.encode()).hexdigest()[:24]


class Results:
    """A file for each finished job, beside the counts of the unfinished ones.

    `printed` is the tables of the page that is to be renewed, whose counts may be long gone.
    """

    def __init__(self, folder: Path, printed: dict[str, list[Row]]) -> None:
        self.folder, self.printed = folder, printed
        self.store = FolderStore(folder, {"command": "reproduce"})

    def _path(self, job: Job) -> Path:
        return self.folder / "results" / f"{job.key}.json"

    def get(self, job: Job) -> Any:
        """None if the job is still to do, as it is if its file is damaged."""
        try:
            return json.loads(read_text(self._path(job), _MAX_RESULT_BYTES))["result"]
        except (InputError, ValueError, KeyError, TypeError):
            return None

    def add(self, job: Job, result: Any) -> None:
        """Keep what a job gave."""
        write_text(self._path(job), json.dumps({"job": job.name, "result": result}) + "\n")


@dataclass(frozen=True)
class Workshop:
    """What a job runs on. `deadline` is by `time.monotonic`."""

    runner: Runner
    results: Results
    deadline: float

    def check_time(self, *_: object) -> None:
        """Raise `OutOfTime` once the deadline has passed."""
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    def trials(self, goal: Goal) -> Trials:
        """Counts that are kept, and that stop at the deadline."""
        return Trials(self.runner, self.results.store, goal, watcher=self.check_time)
