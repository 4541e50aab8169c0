"""Comparing a trace of a gigabyte, reading a long log, and the time that a diagnosis takes."""

import math
from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, best_seconds
from refmodel import compare, open_vectors
from refmodel.vectors.digest import DIGESTED

TRACE_BYTES = 10**9
PROBE_FRAMES = 8


def _write(bench: Bench, name: str, frames: int, *options: str) -> int:
    """Write a file of frames that all run 10 iterations, and return its size before compression."""
    job = "--code", bench.code, "--set", "decoder.early_stop=false", "--frames", frames
    bench.refmodel("vectors", *job, *options, "-o", name)
    with open_vectors(bench.folder / name, verify=False) as vectors:
        datasets = [vectors[path] for path in DIGESTED if path in vectors]
        return sum(math.prod(each.shape) * each.dtype.itemsize for each in datasets)


def measure(bench: Bench) -> Iterator[Figure]:
    probe = _write(bench, "golden.h5", PROBE_FRAMES)
    _write(bench, "rtl.h5", PROBE_FRAMES, "--set", "check.rounding=nearest")
    files = bench.folder / "golden.h5", bench.folder / "rtl.h5"
    seconds = best_seconds(lambda: compare(*files, diagnose=True), 1)
    yield Figure(f"--diagnose on {PROBE_FRAMES} frames, for a wrong rounding", seconds, "s")

    frames = math.ceil(1.02 * TRACE_BYTES / probe * PROBE_FRAMES)
    size = _write(bench, "golden.h5", frames)
    usage = bench.refmodel("compare", "golden.h5", "golden.h5")
    yield Figure("a trace of every memory, before compression", size / 1e9, "GB", at_least=1)
    yield Figure("  compared with an HDF5 file", size / 1e6 / usage.seconds, "MB/s")
    yield Figure("  peak memory", usage.megabytes, "MB", at_most=500)

    log = bench.folder / "log" / "writes.log"
    bench.refmodel("export", "golden.h5", "--format", "log", "--frames", "0", "-o", log.parent)
    frames = math.ceil(TRACE_BYTES / log.stat().st_size)
    _write(bench, "golden.h5", frames, "--trace", "io")
    bench.refmodel("export", "golden.h5", "--format", "log", "-o", log.parent)
    with open(log, "rb") as file:
        lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
    usage = bench.refmodel("compare", "golden.h5", log)
    yield Figure("a write log", log.stat().st_size / 1e9, "GB", at_least=1)
    yield Figure("  compared with a replay", lines / 1e6 / usage.seconds, "million lines a second")
    yield Figure("  peak memory", usage.megabytes, "MB", at_most=500)
    log.unlink()
