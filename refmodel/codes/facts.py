"""What `refmodel code info` says of a code, as JSON values. None is beyond a limit, or absent."""

from typing import Any

import numpy as np

from refmodel.codes import cycles
from refmodel.codes.code import Code
from refmodel.codes.encoding.subcode import spare_positions
from refmodel.errors import InputError, notice
from refmodel.support.arrays import Ints


def facts_of(code: Code, count_cycles: bool = True) -> dict[str, Any]:
    """Sizes, rank, true rate, weights, girth and, if asked, the short cycles."""
    h = code.full_matrix
    facts = {
        "name": code.name,
        "n": h.columns,
        "m": h.rows,
        "edges": h.edges,
        "lifting": h.lifting,
        **_by_elimination(code),
        "transmitted": code.transmitted.size,
        "punctured": int(code.punctured.sum()),
        "filler": int(code.filler.sum()),
        "column_weights": _distribution(h.column_weights),
        "row_weights": _distribution(h.row_weights),
        "girth": cycles.girth(h),
    }
    for what, weights in (("row", h.row_weights), ("column", h.column_weights)):
        if weights.min() == 0:
            notice(f"{what} {weights.argmin()} of {code.name} is empty, so it cannot be decoded")
    if code.unpruned:
        facts["pruned"] = {"layers": code.matrix.layers, "edges": code.matrix.edges}
    if count_cycles:
        facts["cycles"] = [
            {"length": each.length, "total": each.total, "by_row": each.by_row}
            for each in cycles.short_cycles(h)
        ]
    return facts


def _by_elimination(code: Code) -> dict[str, Any]:
    try:
        rank = int(np.count_nonzero(~code.information)) - len(spare_positions(code))
    except InputError as error:
        notice(str(error))
        return dict.fromkeys(("rank", "information_bits", "rate"))
    return {"rank": rank, "information_bits": code.information_bits, "rate": code.rate}


def _distribution(weights: Ints) -> dict[int, int]:
    values, counts = np.unique(weights, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
