"""Block-serial designs, whose timing decides their results: decoding, and tracing large codes."""

from collections.abc import Iterator

from benchmarks.decode import LAYERED, NORMALISED, SHARE, share
from benchmarks.harness import Bench, Figure

SERIAL = {**LAYERED, "hardware.architecture": "block-serial", "hardware.check_latency": 4}
CASES = {
    "stalls": {},
    "stale, overwrite": {"hardware.stall": False},
    "stale, accumulate": {"hardware.stall": False, "hardware.write_back": "accumulate"},
}
LARGE = {"nr-bg1-z384": {}, "dvbs2-normal-1/2": {"matrix.lifting": 360}}


def measure(bench: Bench) -> Iterator[Figure]:
    for code in ("wifi-648-1/2", "wifi-1944-1/2", "nr-bg1-z96"):
        for case, keys in CASES.items():
            settings = {"code": code, **NORMALISED, **SERIAL, **keys}
            yield Figure(f"{code}, {case}", share(bench, settings), SHARE, 0.45)
    for code, more in LARGE.items():
        keys = (
            f"--set={key}={value}"
            for key, value in (SERIAL | CASES["stale, accumulate"] | more).items()
        )
        job = "--code", code, "--trace", "writes", "--frames", 20, "--ebn0", 0, "-o", "large.h5"
        usage = bench.refmodel("vectors", *job, *keys)
        yield Figure(f"{code}, 20 frames at --trace writes", usage.seconds, "s")
        yield Figure("  peak memory", usage.megabytes, "MB", at_most=1000)
