"""The built-in rules beside the first release, whose kernels were written by hand."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import refmodel
from benchmarks.decode import EIGHT_BITS, LAYERED, frames_of
from benchmarks.harness import WORKLOAD, Bench, Figure, ratio

RELEASE = "51b51a7"
ROOT = Path(__file__).parents[2]

# Each line that it reads asks for one more timing.
_TIMER = """
import json, sys, timeit, numpy, refmodel
design, frames = refmodel.load_design(None, json.loads(sys.argv[1])), numpy.load("frames.npy")
for _ in sys.stdin:
    print(1 / min(timeit.repeat(lambda: refmodel.decode(design, frames), number=1)), flush=True)
"""


def _speed(process: "subprocess.Popen[str]") -> float:
    assert process.stdin and process.stdout
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


def measure(bench: Bench) -> Iterator[Figure]:
    archive = subprocess.run(["git", "archive", RELEASE, "refmodel"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise refmodel.InputError(f"this section needs a git clone that has commit {RELEASE}")
    (old := bench.folder / "release").mkdir()
    subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
    rules = ("min-sum", "normalised", "offset", "m-nmsa")
    cases = {rule: {"check.rule": rule} for rule in rules} | {"m-nmsa, 8-bit messages": EIGHT_BITS}
    for name, keys in cases.items():
        for schedule, more in (("flooding", {}), ("layered", LAYERED)):
            np.save(bench.folder / "frames.npy", frames_of(bench.design(keys), 4096))
            settings = json.dumps({"code": bench.code, **WORKLOAD, **keys, **more})
            start = partial(
                subprocess.Popen,
                [sys.executable, "-c", _TIMER, settings],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=bench.folder,
                text=True,
            )
            now, then = (start(env=os.environ | {"PYTHONPATH": str(at)}) for at in (ROOT, old))
            with now, then:
                value = ratio(partial(_speed, now), partial(_speed, then), rounds=15)
            yield Figure(f"{name}, {schedule}", value, "of the release", 0.95)
