"""Park and Kang's table of cycles an iteration, beside our greedy and optimised orders."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import Any

import refmodel
from refmodel.codes.construction.random import neal, regular
from refmodel.codes.matrix import Matrix
from refmodel.hardware.folding.choose import named_schedule
from refmodel.hardware.folding.periods import Phases

# For each code: check units, variable units, and the published cycles without and with scheduling.
# The paper prints (34, 51) for the second entry of 816.4.6.MK, but its 40 cycles fit (34, 34).
PUBLISHED = {
    "816.3.6.MK": ((17, 34, 48, 29), (34, 51, 28, 18), (34, 68, 24, 15)),
    "816.4.6.MK": ((17, 34, 56, 35), (34, 34, 40, 27), (34, 68, 28, 18)),
    "1008.3.6.MK": ((24, 56, 39, 24), (28, 56, 36, 22), (36, 63, 30, 19)),
    "816.3.6.N": ((17, 34, 48, 28), (34, 51, 28, 18), (34, 68, 24, 15)),
    "1024.3.6.N": ((16, 32, 64, 38), (32, 32, 48, 33), (32, 64, 32, 20)),
    "1024.4.8.N": ((16, 32, 64, 41), (32, 32, 48, 34), (32, 64, 32, 21)),
    "816.3.6.r4": ((17, 34, 48, 28), (34, 51, 28, 18), (34, 68, 24, 15)),
    "1024.3.6.r4": ((16, 32, 64, 38), (32, 32, 48, 32), (32, 64, 32, 20)),
    "2048.3.6.r4": ((32, 64, 64, 39), (64, 64, 48, 33), (64, 128, 32, 20)),
}
MACKAY = {"816.3.6.MK": "816.3.174", "816.4.6.MK": "816.1A4.845", "1008.3.6.MK": "504.504.3.504"}
PERIODS = ("unscheduled", "published", "greedy", "optimised", "floor")


def _matrix(name: str, data: Path | None) -> Matrix | None:
    """MacKay's own matrix, or one built like the paper's from seed 0."""
    if name in MACKAY:
        if data is None:
            return None
        path = data / "codes" / "mackay" / f"{MACKAY[name]}.alist"
        return refmodel.load_design(None, {"code": str(path)}).code.matrix
    columns, column_weight, row_weight = map(int, name.split(".")[:3])
    if name.endswith(".N"):
        return neal(columns * column_weight // row_weight, [column_weight] * columns)
    return regular(columns, column_weight, row_weight, four_cycles=False)


def rows(data: Path | None, quick: bool) -> list[dict[str, Any]]:
    """The 27 rows, less MacKay's nine without `data`. `quick` runs only each code's last."""
    result, defaults = [], refmodel.load_design().hardware
    for name, entries in PUBLISHED.items():
        if (matrix := _matrix(name, data)) is None:
            continue
        for m, n, published_unscheduled, published in entries[-1:] if quick else entries:
            hardware = replace(defaults, check_units=m, variable_units=n)
            greedy = named_schedule(matrix, replace(hardware, order="greedy"))
            optimised = named_schedule(matrix, replace(hardware, order="optimised"))
            phases = Phases.of(greedy.check_rows, greedy.variable_columns, hardware)
            result.append(
                {
                    "code": name,
                    "papers_matrix": name in MACKAY,
                    "check_units": m,
                    "variable_units": n,
                    "published_unscheduled": published_unscheduled,
                    "unscheduled": phases.unscheduled,
                    "published": published,
                    "greedy": greedy.period,
                    "optimised": optimised.period,
                    "floor": phases.floor,
                }
            )
    return result


def mean_saving(table: Sequence[dict[str, Any]], key: str) -> float:
    """The mean, over the rows, of the share of the unscheduled cycles that a period saves."""
    return mean(1 - row[key] / row["unscheduled"] for row in table)
