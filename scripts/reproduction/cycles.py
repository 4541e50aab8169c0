"""The verdicts on Park and Kang's cycles an iteration."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import refmodel
from refmodel.codes.construction.random import regular
from refmodel.hardware.folding.choose import named_schedule
from reproduction import folding
from reproduction.jobs import Job, Results, Workshop
from reproduction.markdown import table
from reproduction.section import Findings
from reproduction.verdicts import NOT_REPRODUCED, REPRODUCED, UNDECIDED, tally

_EXAMPLE_CYCLES = 5


def _example() -> int:
    """The period of a (12, 3, 6) code on 2 and 3 units."""
    hardware = replace(refmodel.load_design().hardware, check_units=2, variable_units=3)
    return named_schedule(regular(12, 3, 6), hardware).period


def _verdict(met: bool, papers_matrix: bool) -> str:
    """A miss on another matrix than the paper's refutes nothing."""
    return REPRODUCED if met else NOT_REPRODUCED if papers_matrix else UNDECIDED


class Cycles:
    """The table of 27 rows, its mean saving and the small example."""

    def __init__(self, data: Path | None, quick: bool) -> None:
        def run(_: Workshop) -> dict[str, Any]:
            return {"rows": folding.rows(data, quick), "example": _example()}

        scope = f"{'some' if quick else 'all'} units, {'with' if data else 'without'} MacKay's"
        self._job = Job(f"Park and Kang's table: {scope}", 0, run)

    def jobs(self) -> Iterator[Job]:
        """The searches are short, so they are one job."""
        yield self._job

    def findings(self, results: Results) -> Findings:
        """The greedy order is the paper's method, so the verdicts are on that."""
        if (found := results.get(self._job)) is None:
            return Findings(verdicts=[("matrix permutation", f"{UNDECIDED}: not run")])
        rows, example = found["rows"], found["example"]
        verdicts = [_verdict(r["greedy"] <= r["published"], r["papers_matrix"]) for r in rows]
        lines = [
            [
                r["code"],
                f"{r['check_units']}, {r['variable_units']}",
                *map(r.get, folding.PERIODS),
                verdict,
            ]
            for r, verdict in zip(rows, verdicts, strict=True)
        ]
        savings = {key: folding.mean_saving(rows, key) for key in folding.PERIODS[1:]}
        mean = _verdict(savings["greedy"] >= savings["published"], False)
        lines.append(["mean saving", "", "", *(f"{s:.1%}" for s in savings.values()), mean])
        return Findings(
            {"cycles": table(["code", "units", *folding.PERIODS, "verdict"], lines)},
            verdicts=[
                ("matrix permutation: the mean saving", mean),
                ("matrix permutation: each row's cycles", tally(verdicts)),
                (
                    f"matrix permutation: {_EXAMPLE_CYCLES} cycles on a (12, 3, 6) code",
                    f"{_verdict(example <= _EXAMPLE_CYCLES, False)}: ours takes {example}",
                ),
            ],
        )
