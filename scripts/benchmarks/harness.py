"""What the sections share: the yardstick, timing, and running a command to see its peak memory."""

import os
import shutil
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import refmodel

WORKLOAD = {"decoder.iterations": 10, "decoder.early_stop": False}

# A child's peak memory starts from its parent's, so a small launcher stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


@dataclass(frozen=True)
class Figure:
    """One measurement, and the target that it is held to, if it has one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        low = self.at_least is not None and self.value < self.at_least
        return low or (self.at_most is not None and self.value > self.at_most)


@dataclass(frozen=True)
class Usage:
    """What one command took."""

    seconds: float
    megabytes: float


def best_seconds(job: Callable[[], object], runs: int = 15) -> float:
    """The shortest of several runs, which is how the yardstick times itself."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def ratio(ours: Callable[[], float], theirs: Callable[[], float], rounds: int = 5) -> float:
    """One speed over another: the best of each, taken in turns, since a shared machine drifts."""
    speeds = [(ours(), theirs()) for _ in range(rounds)]
    return max(speed for speed, _ in speeds) / max(speed for _, speed in speeds)


@dataclass
class Bench:
    """One run of the benchmark: the code that it was asked for, and a scratch folder."""

    code: str
    folder: Path

    def design(self, settings: Mapping[str, Any] | None = None) -> refmodel.Design:
        """The workload (the run's code, 10 iterations, no early stop) with these changes."""
        return refmodel.load_design(None, {"code": self.code, **WORKLOAD, **(settings or {})})

    @cached_property
    def _yardstick(self) -> Path:
        compiler = os.environ.get("CC") or shutil.which("cc")
        if not compiler:
            raise refmodel.InputError("the yardstick needs a C compiler; set CC")
        source, program = Path(__file__).parent.parent / "yardstick.c", self.folder / "yardstick"
        processor = "x86-64-v3" if os.environ.get("REFMODEL_CPU") == "avx2" else "native"
        if subprocess.run(
            [compiler, "-O3", f"-march={processor}", source, "-o", program]
        ).returncode:
            raise refmodel.InputError("the yardstick did not compile; it needs AVX2 or AVX-512")
        return program

    def yardstick(self, schedule: str, code: str | None = None) -> float:
        """The yardstick's frames a second, measured now, for `flooding` or `layered`."""
        code = code or self.code
        alist = self.folder / f"yardstick-{zlib.crc32(code.encode())}.alist"
        if not alist.exists():
            self.refmodel("code", "convert", code, alist)
        done = subprocess.run([self._yardstick, alist, schedule, "10"], capture_output=True)
        if done.returncode:
            raise refmodel.InputError(f"the yardstick says: {done.stderr.decode().strip()}")
        return float(done.stdout)

    def python(self, *arguments: object) -> Usage:
        """Run Python in the scratch folder."""
        command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{arguments} failed: {done.stderr}")
        seconds, peak = map(float, done.stdout.split())
        return Usage(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)

    def refmodel(self, *arguments: object) -> Usage:
        """Run the command line in the scratch folder."""
        return self.python("-m", "refmodel", *arguments)
