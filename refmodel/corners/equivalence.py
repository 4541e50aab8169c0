"""Showing that a slip changes no result of any frame, so that no search need look for one.

The argument is by induction: if each unit of the slipped design agrees with the golden one on
every input within the golden bounds, the two never part.
"""

import dataclasses

import numpy as np

from refmodel.corners.bounds import Bounds, other_edges
from refmodel.corners.rules import magnitudes, operand_pairs, sizes_sent, weighed
from refmodel.datapath.formats import Format
from refmodel.design import Design
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.support.arrays import Array

_PAST_ANY_WORD = 1 << 16


def why_equivalent(golden: Design, slipped: Design, bounds: Bounds) -> str | None:
    """Why the two give the same results for every frame, or None if that cannot be shown."""
    channel = golden.format.of("channel")
    alike = (
        _same_clipping(channel, slipped.format.of("channel"), channel.low, channel.high)
        and _same_control(golden, slipped)
        and _same_checks(golden, slipped, bounds)
        and _same_weights(golden, slipped, bounds)
        and _same_sums(golden, slipped, bounds)
    )
    if not alike:
        return None
    if golden.decoder != slipped.decoder:
        return "every frame runs exactly one iteration"
    if (golden.check, golden.reweight) != (slipped.check, slipped.reweight):
        return "it gives the same messages from every input that can occur"
    if golden.variable != slipped.variable:
        return "no sum saturates where the difference would show"
    return "no value that it treats differently can reach a result"


def _same_clipping(one: Format, other: Format, low: int, high: int) -> bool:
    return (one.sat(low), one.sat(high)) == (other.sat(low), other.sat(high))


def _same_stage(golden: Design, slipped: Design, stage: str, size: int) -> bool:
    return _same_clipping(golden.format.of(stage), slipped.format.of(stage), -size, size)


def _same_control(golden: Design, slipped: Design) -> bool:
    decoder = slipped.decoder
    if decoder.iterations == 1:
        decoder = dataclasses.replace(decoder, early_stop=golden.decoder.early_stop)
    return decoder == golden.decoder and golden.variable.zero_is == slipped.variable.zero_is


def _signed(design: Design, g: Array) -> Array:
    word = design.format.of("c2v")
    return np.stack([g, -g]).clip(word.low, word.high)


def _same_checks(golden: Design, slipped: Design, bounds: Bounds) -> bool:
    both = golden, slipped
    if golden.code.matrix.row_weights.min() == 1 and golden.format.c2v != slipped.format.c2v:
        return False
    channel, reach = golden.format.of("channel"), min(bounds.v2c, _PAST_ANY_WORD)
    values = np.arange(min(-reach, channel.low), max(reach, channel.high) + 1)
    sizes = [magnitudes(design.format, values) for design in both]
    same_sizes = np.array_equal(sizes[0], sizes[1])
    if same_sizes and golden.check == slipped.check:
        return _same_stage(golden, slipped, "c2v", bounds.c2v)
    for others in other_edges(golden):
        if others > 1 and "m-nmsa" in (golden.check.rule, slipped.check.rule):
            pairs = operand_pairs(bounds.read, others) if same_sizes else None
            if pairs is None:
                return False
            sent = [sizes_sent(design.check, *pairs, others) for design in both]
        else:
            # A curve that never falls can be applied before the minimum is taken.
            if not same_sizes and not all(map(_never_falls, both)):
                return False
            sent = [sizes_sent(d.check, z, z, 1) for d, z in zip(both, sizes, strict=True)]
        if not np.array_equal(_signed(golden, sent[0]), _signed(slipped, sent[1])):
            return False
    return True


def _never_falls(design: Design) -> bool:
    return design.check.rule != "table" or list(design.check.table) == sorted(design.check.table)


def greatest_c2v(design: Design, bounds: Bounds) -> int:
    """The greatest magnitude of a c2v, after saturation."""
    word = design.format.of("c2v")
    lone = word.high if design.code.matrix.row_weights.min() == 1 else 0
    return max(min(bounds.c2v, -word.low), lone)


def _same_weights(golden: Design, slipped: Design, bounds: Bounds) -> bool:
    sizes, both = np.arange(greatest_c2v(golden, bounds) + 1), (golden, slipped)
    tables = [(sizes, weighed(sizes, d.reweight.rho, d.check.rounding)) for d in both]
    kinds = set(zip(*(reweighted_rows(design).tolist() for design in both), strict=True))
    return all(np.array_equal(tables[0][one], tables[1][other]) for one, other in kinds)


def _same_sums(golden: Design, slipped: Design, bounds: Bounds) -> bool:
    if not _same_stage(golden, slipped, "posterior", bounds.posterior):
        return False
    if golden.decoder.schedule == "layered":
        return _same_stage(golden, slipped, "difference", bounds.difference)
    return _clipping(golden, golden, bounds) == _clipping(slipped, golden, bounds)


def _clipping(design: Design, golden: Design, bounds: Bounds) -> tuple[bool, bool]:
    """Whether a sum can be clipped before its last term, and whether a v2c can show clipping."""
    high, variable = design.format.of("posterior").high, design.variable
    saturating = variable.adders == "saturating"
    shows = high - greatest_c2v(golden, bounds) < -design.format.of("v2c").low
    from_clipped = (saturating or variable.subtract_from == "posterior") and bounds.posterior > high
    return saturating and bounds.partial > high, from_clipped and shows
