"""The figures that follow from a matrix and a schedule, with no noise."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from refmodel.design import Design
from refmodel.schedules import measures
from refmodel.studies.montecarlo.intervals import Estimate
from reproduction.claims import RULES
from reproduction.designs import design_on
from reproduction.jobs import Job, Results
from reproduction.markdown import table
from reproduction.section import Findings
from reproduction.verdicts import REPRODUCED, UNDECIDED, of_count, of_exact, tally

_OVERLAPPING = {"decoder.schedule": "overlapping"}
_GROUPINGS = {
    "overlapping": _OVERLAPPING,
    "consecutive, 12": {"decoder.schedule": "horizontal", "decoder.group": 12},
}
_RANDOM_SIZES = (12, 13, 14)
_CHECK_NUMBERS = {
    "(504, 252)": (1.2187, 1.0368, 1.0438, 1.0494, 1.0545),
    "(816, 408)": (1.1996, 1.0021, 1.02615, 1.02973, 1.03209),
}
_LAST_DIGIT = 1e-4  # the paper seems to truncate
_OPERATIONS = (
    ("sum-product", "additions", 18144),
    ("sum-product", "phi", 18144),
    ("min-sum", "additions", 6048),
    ("min-sum", "comparisons", 12096),
)
_MULTIPLES = (("check", "c2v_updates", 13), ("variable", "v2c_updates", 32))


def _check_number(design: Design, settings: dict[str, Any]) -> float:
    groups = measures.row_groups(design.changed(settings))
    return measures.average_check_number(design.code.matrix, groups)


class Structure:
    """Average check numbers, and the arithmetic in an iteration."""

    def __init__(self, data: Path | None, quick: bool) -> None:
        self._data = data

    def jobs(self) -> Iterator[Job]:
        """There are none: the figures take no time."""
        return iter(())

    def findings(self, results: Results) -> Findings:
        """Every figure is on one of MacKay's matrices."""
        numbers, work = list(self._check_numbers()), list(self._work())
        tables = {
            "check-numbers": table(["code", "groups", "published", "ours", "verdict"], numbers),
            "work": table(["code", "in an iteration", "published", "ours", "verdict"], work),
        }
        verdicts = [
            ("average check numbers", tally(row[-1] for row in numbers)),
            ("the work in an iteration", tally(row[-1] for row in work)),
        ]
        return Findings(tables, verdicts=verdicts)

    def _check_numbers(self) -> Iterator[list[str]]:
        for code, published in _CHECK_NUMBERS.items():
            if (design := design_on(code, self._data)) is None:
                continue
            for (name, settings), figure in zip(_GROUPINGS.items(), published, strict=False):
                ours = _check_number(design, settings)
                yield [code, name, str(figure), f"{ours:.5f}", of_exact(ours, figure, _LAST_DIGIT)]
            for size, figure in zip(_RANDOM_SIZES, published[len(_GROUPINGS) :], strict=True):
                ours = measures.random_check_number(design.code.matrix, size)
                # The paper's shuffles are not ours, so a difference refutes nothing.
                near = of_count(Estimate(*[ours - 1] * 3), figure - 1) == REPRODUCED
                verdict = REPRODUCED if near else UNDECIDED
                yield [code, f"random, {size}", str(figure), f"{ours:.5f}", verdict]

    def _work(self) -> Iterator[list[str]]:
        if design := design_on(code := "(504, 252)", self._data):
            plain, grouped = map(measures.operations, (design, design.changed(_OVERLAPPING)))
            for kind, key, figure in _MULTIPLES:
                ours, what = grouped[key] / plain[key], f"{kind} updates, overlapping ÷ flooding"
                yield [code, what, str(figure), f"{ours:.2f}", of_exact(round(ours), figure)]
        if design := design_on(code := "(1008, 504)", self._data):
            for rule, key, figure in _OPERATIONS:
                ours = measures.operations(design.changed(RULES[rule]))[key]
                what = f"{rule}: {key.replace('phi', 'φ')}"
                yield [code, what, f"{figure:,}", f"{ours:,}", of_exact(ours, figure)]
