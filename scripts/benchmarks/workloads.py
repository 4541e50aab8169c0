"""Decoding as it is really used: early stop, irregular and large codes, wide words, one frame."""

from collections.abc import Iterator

from benchmarks.decode import EIGHT_BITS, LAYERED, NORMALISED, SHARE, STOPPING, share, timer
from benchmarks.harness import Bench, Figure


def measure(bench: Bench) -> Iterator[Figure]:
    cases = {
        "early stop at 2.5 dB": STOPPING,
        "early stop at 2.5 dB, limit 50": STOPPING | {"decoder.iterations": 50},
        "8-bit messages, 10-bit posteriors": EIGHT_BITS,
        **{code: {"code": code} for code in ("wifi-1944-1/2", "nr-bg1-z96", "dvbs2-normal-1/2")},
    }
    rules = {"normalised": NORMALISED, "M-NMSA": {}, "layered normalised": NORMALISED | LAYERED}
    for case, settings in cases.items():
        for rule, more in rules.items():
            yield Figure(f"{case}, {rule}", share(bench, settings | more), SHARE)
    yield Figure("a single frame, M-NMSA", 1e6 / timer(bench.design(), count=1)(), "µs")
