"""Creating an HDF5 file so that a full disk or Ctrl-C ends in an ordinary exception.

With h5py alone, 9 of 10 writes that ran out of room ended in "Can't decrement id ref count", and
with h5py 3.11 one in a segmentation fault. It can also lose a KeyboardInterrupt. So it never sees
either failure: that is held back until the writer next asks.
"""

import io
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import h5py


class _Disk(io.FileIO):
    """A file on which, to HDF5, every write succeeds."""

    failure: BaseException | None = None

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            while rest and not isinstance(self.failure, OSError):
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.failure = error
        return size or 0

    def interrupt(self, *_: object) -> None:
        self.failure = self.failure or KeyboardInterrupt()

    def check(self) -> None:
        if self.failure:
            raise self.failure


@contextmanager
def creating(path: Path) -> Iterator[tuple[Any, Callable[[], None]]]:
    """Yield a new file, and a function to call often, which raises what has been held back."""
    with _Disk(path, "w+") as disk, ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is signal.default_int_handler:
                    stack.callback(signal.signal, number, signal.signal(number, disk.interrupt))
        try:
            # h5dump 1.10 cannot read the latest file format.
            with h5py.File(disk, "w", libver=("earliest", "v110")) as file:
                yield file, disk.check
        finally:
            disk.check()
