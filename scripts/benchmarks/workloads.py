"""Decoding as it is really used: early stop, irregular and large codes, wide words, one frame."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.decode import EIGHT_BITS, LAYERED, NORMALISED, SHARE, STOPPING, share, timer
from benchmarks.harness import Bench, Figure


def measure(bench: Bench) -> Iterator[Figure]:
    cases = {
        "early stop at 2.5 dB": STOPPING,
        "8-bit messages, 10-bit posteriors": EIGHT_BITS,
        **{code: {"code": code} for code in ("wifi-1944-1/2", "nr-bg1-z96", "dvbs2-normal-1/2")},
    }
    rules = {"normalised": NORMALISED, "M-NMSA": {}, "layered normalised": NORMALISED | LAYERED}
    for case, settings in cases.items():
        for rule, more in rules.items():
            yield Figure(f"{case}, {rule}", share(bench, settings | more), SHARE)
    for code in (bench.code, "wifi-1944-1/2", "nr-bg1-z384"):
        seconds = 1 / timer(bench.design({"code": code}), count=1)()
        yield Figure(f"a single frame of {Path(code).name}, M-NMSA", 1e6 * seconds, "µs")
