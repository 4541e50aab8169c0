"""The papers' codes, and the decoders that are run on them."""

from functools import cache
from pathlib import Path
from typing import Any

import refmodel
from refmodel.codes.code import Code
from refmodel.codes.construction.peg import peg
from refmodel.codes.construction.weights import column_weights
from refmodel.design import Design
from refmodel.design.design import with_code
from refmodel.studies.montecarlo.models import Model

MACKAY = {
    "(504, 252)": "252.252.3.252",
    "(816, 408)": "816.3.174",
    "(1008, 504)": "504.504.3.504",
    "(816, 272)": "816.1A4.845",
}
WIFI = "Wi-Fi (1944, 972)"
# Each column weight's share of the edges.
PEG = {"regular": {4: 1}, "irregular": {6: 21, 4: 25, 3: 25, 2: 29}}
PEG_COLUMNS, PEG_ROW_WEIGHT = 500, 6
WIDTHS = (6, 5, 4)


@cache
def design_on(code: str, data: Path | None) -> Design | None:
    """The default design on one of the papers' codes. None for MacKay's, without the data."""
    if code in PEG:
        weights = column_weights(PEG_COLUMNS, PEG[code], of_edges=True)
        matrix = peg(round(sum(weights) / PEG_ROW_WEIGHT), weights)
        return with_code(refmodel.load_design(), Code.whole(code, matrix))
    if code == WIFI:
        return refmodel.load_design(None, {"code": "wifi-1944-1/2"})
    if data is None:
        return None
    return refmodel.load_design(
        None, {"code": str(data / "codes/mackay" / f"{MACKAY[code]}.alist")}
    )


def model_of(design: Design, settings: dict[str, Any], bits: int | None = None) -> Model:
    """The float model, or an integer one whose messages span LLRs of about ±8 at any width."""
    if bits is None:
        return Model(design.changed(settings), floating=True)
    widths = {
        "format.channel": bits,
        "format.message": bits,
        "format.posterior": bits + 2,
        "format.fraction": bits - 4,
    }
    if settings["check.rule"] != "min-sum" or "reweight.mode" in settings:
        widths["check.rounding"] = "nearest"
    return Model(design.changed(settings | widths))
