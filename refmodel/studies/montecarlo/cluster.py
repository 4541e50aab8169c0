"""Running blocks on a Dask cluster."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any

from refmodel.channel.noise import Link
from refmodel.errors import InputError, brief, notice
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.tally import Block

CONNECT_SECONDS = 5.0
RECOUNT_SECONDS = 1.0  # a queue's workers come and go


@cache
def _release() -> str:
    return version("ldpc-refmodel")


@lru_cache(maxsize=8)
def _unpack(job: bytes) -> Any:
    # These bytes come from the client, as every Dask task does, never from a file.
    return pickle.loads(job)


def _work(release: str, function: Callable[..., Any], shared: bytes, *arguments: object) -> Any:
    if release != _release():
        raise InputError(f"a worker has refmodel {_release()}, but this machine has {release}")
    return function(_unpack(shared), *arguments)


def _count(job: tuple[Sequence[Model], Link], first: int, count: int) -> list[Block]:
    from refmodel.studies.montecarlo.counting import count_block

    return count_block(*job, first, count)


@contextmanager
def _reporting(address: str) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise InputError(
            f"--scheduler {address}: one block killed several workers; they may need more memory"
        ) from None
    except (OSError, CancelledError, ClosedClientError):
        raise InputError(f"--scheduler {address}: the connection was lost") from None
    except (ImportError, RuntimeError) as error:  # Dask's word for a task that it cannot load
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"--scheduler {address}: the scheduler and every worker need refmodel {_release()}: "
            f"{cause}"
        ) from None


@dataclass(frozen=True)
class _OnCluster:
    future: Any
    address: str

    def result(self) -> Any:
        with _reporting(self.address):
            return self.future.result()

    def cancel(self) -> None:
        self.future.release()


class Cluster:
    """A Dask client. When a worker dies, the scheduler gives its blocks to another."""

    def __init__(self, client: Any, address: str, limit: int | None) -> None:
        self._client, self._address, self._limit = client, address, limit
        self._threads, self._counted = 0, -RECOUNT_SECONDS
        self._job: object = None
        self._sent: tuple[object, Any] | None = None

    @property
    def workers(self) -> int:
        """The cluster's threads, or the limit that was given."""
        if time.monotonic() - self._counted >= RECOUNT_SECONDS:
            with _reporting(self._address):
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if not self._threads:
                notice(f"the scheduler at {self._address} has no workers; waiting for one")
        return max(min(self._threads, self._limit or self._threads), 1)

    def submit(self, models: Sequence[Model], link: Link, first: int, count: int) -> _OnCluster:
        """Start `count_block`."""
        if self._job != (job := (tuple(models), link)):
            self._job = job
        return self.call(_count, self._job, first, count)

    def call(self, function: Callable[..., Any], shared: object, *arguments: object) -> _OnCluster:
        """Start `function(shared, *arguments)`."""
        with _reporting(self._address):
            if self._sent is None or self._sent[0] is not shared:
                # A task, unlike scattered data, outlives the worker that holds its result.
                self._sent = shared, self._client.submit(bytes, pickle.dumps(shared), pure=False)
            task = _work, _release(), function, self._sent[1], *arguments
            return _OnCluster(self._client.submit(*task, pure=False), self._address)


@contextmanager
def open_cluster(address: str, limit: int | None = None) -> Iterator[Cluster]:
    """Connect to a scheduler, and use at most `limit` of its threads."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install '.[cluster]' in the clone") from None
    if not address.strip():
        raise InputError("--scheduler is empty; give an address such as tcp://head:8786")
    # Dask logs a traceback for each fault that it also raises.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        try:
            get_address_host(address)  # a client that fails to start can leave its loop running
            client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except OSError:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answered in {CONNECT_SECONDS:g} s; "
                "check the address, and that the scheduler is running"
            ) from None
        except (ValueError, TypeError):
            raise InputError(
                f"--scheduler {brief(address)} is not an address such as tcp://head:8786"
            ) from None
        try:
            yield Cluster(client, address, limit)
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)
    finally:
        logger.setLevel(level)
