"""The ROMs of the check rule and of reweighting."""

from collections.abc import Iterator

import numpy as np

from refmodel.datapath.rules import RULES
from refmodel.datapath.thresholds import thresholds
from refmodel.design import Design
from refmodel.errors import notice
from refmodel.exports.tables.table import Table, rom
from refmodel.schedules.reweighting import reweighted_rows

# The ROM grows fourfold with each bit. Beyond this, a divider is the smaller circuit.
_MAX_THRESHOLD_WIDTH = 10


def built_in_rule(design: Design) -> str | None:
    """`check.rule`, unless the datapath file has a check of its own."""
    datapath = design.datapath
    return None if datapath.own & {"check", datapath.operations[0]} else design.check.rule


def largest_magnitude(design: Design) -> int:
    """The largest magnitude that a check unit takes from a v2c."""
    word = design.format.of("v2c")
    return -word.low if design.format.most_negative == "widen" else word.high


def rule_roms(design: Design) -> Iterator[Table]:
    """g for each zmin, or M-NMSA's thresholds; and the rows that are reweighted."""
    check, top = design.check, largest_magnitude(design)
    if check.rule != "m-nmsa":
        g = np.array([RULES[check.rule]([zmin], check) for zmin in range(top + 1)])
        yield rom("rule_magnitudes", "g, before it is saturated", "zmin", g)
    elif design.format.v2c <= _MAX_THRESHOLD_WIDTH:
        yield from _threshold_roms(design, top)
    else:
        notice(f"there is no threshold ROM for a v2c of over {_MAX_THRESHOLD_WIDTH} bits")
    if design.reweight.mode != "none":
        about = "1 for a row whose weight is rho, and 0 for one whose weight is 1"
        yield rom("rule_reweighted", about, "row", reweighted_rows(design))


def _threshold_roms(design: Design, top: int) -> Iterator[Table]:
    """A page of top + 1 entries for each row weight that the code has."""
    weights = np.unique(design.code.matrix.row_weights).tolist()
    pages = {w: thresholds(design.check, top, w - 1) for w in weights if w > 2}
    steps = max([1, *(len(page.steps) for page in pages.values())])
    bits = (weights[-1] * top).bit_length()
    base = np.tile(np.arange(top + 1), (len(weights), 1))  # a row of two edges passes zmin on
    limits = np.full((len(weights), top + 1, steps), (1 << bits) - 1)
    first = np.zeros(weights[-1] + 1, np.int64)
    for number, weight in enumerate(weights):
        first[weight] = number * (top + 1)
        if page := pages.get(weight):
            base[number] = page.base
            limits[number, :, : len(page.steps)] = np.reshape(page.steps, (-1, top + 1)).T
    about = "the first entry for rows of this weight"
    yield rom("rule_pages", about, "weight", first, base.size.bit_length())
    yield rom("rule_base", "the least g, at page + zmin", "entry", base.ravel(), top.bit_length())
    about = "g is the base, plus 1 for each of these that zsum exceeds"
    yield rom("rule_thresholds", about, "entry lane", limits.reshape(-1, steps), bits)
