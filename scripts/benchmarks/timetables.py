"""The search for a block-serial timetable: what it finds, and how long it takes."""

import time
from collections.abc import Iterator

import refmodel
from benchmarks.harness import Bench, Figure

CODES = (
    *("wifi-1944-1/2", "wifi-648-5/6", "wimax-2304-3/4a", "nr-bg1-z384", "nr-bg2-z384"),
    *("ccsds-ar4ja-1024-1/2", "dvbs2-normal-1/2"),
)
SERIAL = {"architecture": "block-serial", "check_latency": 4, "timetable": "optimised"}
CORES = {"": {}, ", no stall": {"stall": False}, ", 2 blocks, bypass 1": {"blocks": 2, "bypass": 1}}


def _searched(code: str, hardware: dict[str, object]) -> tuple[float, dict[str, int]]:
    keys = {"code": code, "decoder.schedule": "layered", "hardware": SERIAL | hardware}
    design = refmodel.load_design(
        overrides=keys | {"matrix.lifting": 360 if "dvb" in code else None}
    )
    started = time.process_time()
    report = refmodel.schedule(design)
    return time.process_time() - started, report


def measure(bench: Bench) -> Iterator[Figure]:
    """The figures for docs/folding.md."""
    _searched("wifi-648-1/2", {})  # compiles the search
    slowest = 0.0
    for code in CODES:
        for name, hardware in CORES.items():
            seconds, report = _searched(code, hardware)
            slowest = max(slowest, seconds)
            label = f"{code}{name}: floor {report['floor']}, natural {report['natural']}"
            yield Figure(label, report["period"], f"cycles, {report['stale_reads']} stale reads")
    yield Figure("the slowest of those", slowest, "s", at_most=10)
