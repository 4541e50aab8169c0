"""Talking to pywellen, which runs in a child process."""

import marshal
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from refmodel.errors import InputError

Value: TypeAlias = int | str | None  # text if some bits are not 0 or 1; None before any change


class Variable(NamedTuple):
    """As the library has it: neighbouring bits of one name are joined, and their indices lost."""

    name: str
    width: int
    kind: str
    signal: str  # the same for two names of one net


class Waves:
    """A waveform's `variables`, and then once its `edges`."""

    def __init__(self, child: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
        self._child, self._errors = child, errors
        self._messages = self._received()
        self.variables = [Variable(*each) for each in next(self._messages)]

    def edges(
        self, chosen: list[int], clock: int, rising: bool
    ) -> Iterator[tuple[int, list[Value] | None]]:
        """Each edge's time, and the chosen variables just before it. None is an unknown clock."""
        assert self._child.stdin
        self._child.stdin.write(marshal.dumps((chosen, clock, rising)))
        self._child.stdin.close()
        return (edge for batch in self._messages for edge in batch)

    def _received(self) -> Iterator[Any]:
        pipe = self._child.stdout
        assert pipe
        while (mark := pipe.read(1)) == b"\0":
            yield marshal.loads(pipe.read(int.from_bytes(pipe.read(8), "little")))
        if mark:
            warning = (mark + pipe.readline(200)).decode(errors="replace")
            cause = warning.removeprefix("WARN: ").partition(". ")[0]
        elif self._child.wait():
            self._errors.seek(0)
            last = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            cause = last.partition(": ")[2] or last
        else:
            return
        raise InputError(f"is not a sound VCD or FST ({cause.strip()[:100]})")


@contextmanager
def waves_in(path: str) -> Iterator[Waves]:
    """Open a waveform."""
    try:
        import pywellen
    except ImportError:
        raise InputError(
            "is a waveform, and reading one needs the package pywellen, which is not installed "
            "and has no build for Windows; use WSL there, or have the test bench print a write log"
        ) from None
    folder, program = Path(pywellen.__file__).parents[1], Path(__file__).with_name("child.py")
    command = [sys.executable, "-I", "-S", os.fspath(program), os.fspath(folder), path]
    with tempfile.TemporaryFile() as errors:
        pipe = subprocess.PIPE
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors)
        with suppress(BrokenPipeError), child:
            try:
                yield Waves(child, errors)
            except BrokenPipeError:
                raise InputError("is not a sound VCD or FST (its reader stopped)") from None
            finally:
                child.kill()
