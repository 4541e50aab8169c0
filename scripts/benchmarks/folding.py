"""The order searches: the cost of a try against the size of the matrix, and the largest code."""

from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Bench, Figure, best_seconds
from refmodel.codes.construction.random import regular
from refmodel.hardware.folding.greedy import greedy_order

LARGEST = "dvbs2-normal-1/2"

# Each has its own units, so that none finds another's greedy order in the cache. In the last the
# floor is out of reach, so the annealing does not end early.
JOBS = {
    "greedy": {"check_units": 1350, "variable_units": 2700},
    "optimised": {"order": "optimised"},
    "optimised, latencies 20": {
        "order": "optimised",
        "check_units": 360,
        "variable_units": 720,
        "check_latency": 20,
        "variable_latency": 20,
    },
}


def measure(bench: Bench) -> Iterator[Figure]:
    """The figures for docs/performance.md."""
    costs = {}
    for columns in (1_000, 4_000, 16_200, 64_800):
        matrix, tries = regular(columns, 3, 6), 1_000_000 // columns
        search = partial(greedy_order, matrix, -(-columns // 24), -(-columns // 12), tries)
        costs[columns] = best_seconds(search, 3) / tries / matrix.edges
        yield Figure(f"greedy try, (3, 6), {columns:,} columns", costs[columns] * 1e9, "ns an edge")
    yield Figure("growth of that cost, over 65 times the edges", costs[64_800] / costs[1_000], "x")

    for name, settings in JOBS.items():
        flags = [f"--set=hardware.{key}={value}" for key, value in settings.items()]
        usage = bench.refmodel("schedule", "--code", LARGEST, "--banks", *flags)
        yield Figure(f"schedule, {LARGEST}, {name}", usage.seconds, "s", at_most=60)
        yield Figure("  its peak memory", usage.megabytes, "MB", at_most=1000)
