"""Where blocks run: on this machine's threads, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event
from typing import Any, Protocol

from refmodel.channel.noise import Link
from refmodel.errors import InputError
from refmodel.studies.montecarlo.models import Model

MAX_WORKERS = 1024


class Pending(Protocol):
    """Work that was handed out."""

    def result(self) -> Any:
        """Wait for what it returns, which for a block is each model's results."""

    def cancel(self) -> None:
        """Say that they are no longer wanted."""


class Runner(Protocol):
    """Some workers."""

    @property
    def workers(self) -> int:
        """How many blocks can run at once."""

    def submit(self, models: Sequence[Model], link: Link, first: int, count: int) -> Pending:
        """Start `count_block`."""

    def call(self, function: Callable[..., Any], shared: object, *arguments: object) -> Pending:
        """Start `function(shared, *arguments)`, which is defined at the top of a module.

        `shared` goes to a cluster once, for as long as it is the same object.
        """


@dataclass(frozen=True)
class _OnThread:
    future: Future[Any]
    abandoned: Event

    def result(self) -> Any:
        return self.future.result()

    def cancel(self) -> None:
        self.abandoned.set()
        self.future.cancel()


class Threads:
    """Local threads. The kernels release the GIL."""

    def __init__(self, pool: ThreadPoolExecutor, workers: int) -> None:
        self._pool, self.workers = pool, workers

    def submit(self, models: Sequence[Model], link: Link, first: int, count: int) -> Pending:
        """Start `count_block`."""
        from refmodel.studies.montecarlo.counting import count_block

        abandoned = Event()
        future = self._pool.submit(count_block, models, link, first, count, abandoned)
        return _OnThread(future, abandoned)

    def call(self, function: Callable[..., Any], shared: object, *arguments: object) -> Pending:
        """Start `function(shared, *arguments)`."""
        return _OnThread(self._pool.submit(function, shared, *arguments), Event())


def processors() -> int:
    """How many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_runner(workers: int | None = None, scheduler: str | None = None) -> Iterator[Runner]:
    """The Dask cluster at `scheduler`, or else threads: one for each processor unless given."""
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers is {workers}, but must be from 1 to {MAX_WORKERS}")
    if scheduler is not None:
        from refmodel.studies.montecarlo.cluster import open_cluster

        with open_cluster(scheduler, workers) as cluster:
            yield cluster
        return
    workers = workers or processors()
    pool = ThreadPoolExecutor(workers, "refmodel")
    try:
        yield Threads(pool, workers)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
