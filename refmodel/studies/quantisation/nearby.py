"""Keeping small blocks off the cluster.

A study makes thousands of small runs, each of which decides the next. They take less time to
decode than to send.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Pending, Runner, open_runner

WORTH_SENDING = 1 << 19  # channel values in a block


@dataclass(frozen=True)
class NearOrFar:
    """Gives each block to one of two runners, by its size."""

    near: Runner
    far: Runner

    @property
    def workers(self) -> int:
        """How many large blocks can run at once."""
        return self.far.workers

    def submit(self, models: Sequence[Model], link: Link, first: int, count: int) -> Pending:
        """Start `count_block`."""
        large = count * link.code.matrix.columns >= WORTH_SENDING
        return (self.far if large else self.near).submit(models, link, first, count)

    def call(self, function: Callable[..., Any], shared: object, *arguments: object) -> Pending:
        """Start `function(shared, *arguments)`, far away."""
        return self.far.call(function, shared, *arguments)


@contextmanager
def open_study_runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """`open_runner`, with one local thread beside a cluster, since a login node is shared."""
    with open_runner(workers, scheduler) as runner:
        if scheduler is None:
            yield runner
            return
        with open_runner(1) as near:
            yield NearOrFar(near, runner)
