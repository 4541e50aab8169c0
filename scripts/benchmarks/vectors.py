"""Writing and checking traces, and the time that the default run takes."""

from collections.abc import Iterator

import h5py

from benchmarks.harness import Bench, Figure, best_seconds
from refmodel.vectors.chunks import FILTERS
from refmodel.vectors.digest import DIGESTED

# The dependencies that the default run itself imports.
IMPORTS = "import click, h5py, isal.isal_zlib, llvmlite.binding, numpy, platformdirs"
FRAMES = 500


def measure(bench: Bench) -> Iterator[Figure]:
    first = bench.refmodel("vectors").seconds
    imports = min(bench.python("-c", IMPORTS).seconds for _ in range(5))
    again = min(bench.refmodel("vectors").seconds for _ in range(5))
    yield Figure("the default run, with its order not yet cached", first, "s")
    yield Figure("the default run, repeated", again, "s")
    yield Figure("  the same", again / imports, "times importing its dependencies", at_most=3)

    job = "vectors", "--code", bench.code, "--trace", "memories", "-o", "trace.h5", "--frames"
    ours = min((bench.refmodel(*job, FRAMES) for _ in range(3)), key=lambda usage: usage.seconds)
    with h5py.File(bench.folder / "trace.h5") as file:
        arrays = {path: (file[path][...], file[path].chunks) for path in DIGESTED if path in file}

    def h5py_alone() -> None:
        with h5py.File(bench.folder / "alone.h5", "w") as file:
            for path, (array, chunks) in arrays.items():
                fitted = tuple(map(min, chunks, array.shape))
                file.create_dataset(path, data=array, chunks=fitted, **FILTERS)

    alone, megabytes = best_seconds(h5py_alone, 2), sum(a.nbytes for a, _ in arrays.values()) / 1e6
    arrays.clear()
    yield Figure(
        f"--trace memories, {FRAMES} frames, the whole command", megabytes / ours.seconds, "MB/s"
    )
    yield Figure("  the same", alone / ours.seconds, "of the speed of h5py alone", 0.5)
    yield Figure("  peak memory", ours.megabytes, "MB", at_most=500)
    yield Figure(
        "check, on that file", megabytes / bench.refmodel("check", "trace.h5").seconds, "MB/s"
    )
    more = bench.refmodel(*job, 10 * FRAMES)
    yield Figure(f"peak memory, {10 * FRAMES:,} frames", more.megabytes, "MB", at_most=500)
