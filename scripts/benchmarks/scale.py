"""Time and peak memory at a usual size and at ten times it, in frames and in code length."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, Usage

COLUMNS, FRAMES = 1008, 100
SIMULATED = 2000  # times as many frames


def _jobs(bench: Bench, columns: int, frames: int) -> dict[str, Usage]:
    code = f"{columns}.alist"
    weights = "--column-weight", 3, "--row-weight", 6
    bench.refmodel("code", "make", "regular", "--columns", columns, *weights, "-o", code)
    noise = "--code", code, "--ebn0", 2.5, "--set", "decoder.early_stop=false"
    commands = {
        "schedule": ("schedule", "--code", code, "--banks"),
        "vectors": ("vectors", *noise, "--frames", frames, "-o", "v.h5"),
        "check": ("check", "v.h5"),
        "export": ("export", "v.h5", "--trace", "writes", "--format", "readmemh", "-o", "hex"),
        "export a log": ("export", "v.h5", "--format", "log", "-o", "log"),
        "compare a log": ("compare", "v.h5", "log/writes.log"),
        "compare HDF5": ("compare", "v.h5", "v.h5"),
        "simulate": ("simulate", *noise, "--errors", 0, "--max-frames", SIMULATED * frames),
    }
    return {name: bench.refmodel(*command) for name, command in commands.items()}


def measure(bench: Bench) -> Iterator[Figure]:
    _jobs(bench, 96, 1)  # whatever compiles on first use
    usual = _jobs(bench, COLUMNS, FRAMES)
    larger = {
        "frames": _jobs(bench, COLUMNS, 10 * FRAMES),
        "columns": _jobs(bench, 10 * COLUMNS, FRAMES),
    }
    for name, usage in usual.items():
        yield Figure(name, usage.seconds, f"s, {usage.megabytes:.0f} MB")
        for what, jobs in larger.items():
            if (name, what) != ("schedule", "frames"):
                growth, peak = jobs[name].seconds / usage.seconds, jobs[name].megabytes
                yield Figure(f"  ten times the {what}", growth, f"times the time, {peak:.0f} MB")
