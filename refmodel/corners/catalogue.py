"""The corners: how to see each in a frame, and why a design may not have it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.corners import rules
from refmodel.corners.bounds import Bounds, other_edges
from refmodel.corners.equivalence import greatest_c2v
from refmodel.corners.observer import Watched
from refmodel.design import Design
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.support.arrays import Array

QUANTISED = "the frames are channel values, which come after the quantiser"

_LONE_EDGES = "no row has two edges"


@dataclass(frozen=True)
class Corner:
    """`closeness` rises as a frame comes nearer to the corner, to guide a search."""

    name: str
    reached: Callable[[Watched], object]
    impossible: str | None = None
    closeness: Callable[[Watched], int] = lambda _: 0
    converging: range | None = None  # for a corner that is only a count of iterations


def corners_of(design: Design, bounds: Bounds) -> list[Corner]:
    """Every corner of the design's stages and rule, with those that it cannot have marked."""
    groups = _channel, _saturations, _most_negative, _zeros, _ties, _rule_limits, _endings
    return [corner for group in groups for corner in group(design, bounds)]


def _unless(possible: object, reason: str) -> str | None:
    return None if possible else reason


def _event(name: str, event: str, impossible: str | None = None) -> Corner:
    return Corner(name, lambda frame: event in frame.events, impossible)


def _channel(design: Design, bounds: Bounds) -> Iterator[Corner]:
    word, sent = design.format.of("channel"), design.code.transmitted
    yield Corner("channel at its highest", lambda frame: frame.channel[sent].max() == word.high)
    yield Corner("channel at its lowest", lambda frame: frame.channel[sent].min() == word.low)
    for stage in ("v2c", "posterior"):
        yield from _loading(design, stage)


def _loading(design: Design, stage: str) -> Iterator[Corner]:
    word = design.format.of(stage)
    if design.format.channel > word.width:
        yield Corner(f"{stage} saturates high on loading", lambda f: f.channel.max() > word.high)
        yield Corner(f"{stage} saturates low on loading", lambda f: f.channel.min() < word.low)


def _saturations(design: Design, bounds: Bounds) -> Iterator[Corner]:
    layered = design.decoder.schedule == "layered"
    for stage in ("c2v", "v2c", "posterior") + (("difference",) if layered else ()):
        yield from (_saturation(design, stage, getattr(bounds, stage), up) for up in (True, False))
    if not layered and design.variable.adders == "saturating":
        fits = f"before its last term a sum is at most {bounds.partial}, which fits"
        possible = bounds.partial > design.format.of("posterior").high
        yield _event("a saturated sum turns back", "sum turns back", _unless(possible, fits))


def _saturation(design: Design, stage: str, size: int, up: bool) -> Corner:
    word = design.format.of(stage)
    fits = f"its magnitude is at most {size}, which fits {word.width} bits"
    return Corner(
        f"{stage} saturates {'high' if up else 'low'}",
        lambda frame: frame.summary.saturated[stage][up],
        _unless(size > (word.high if up else -word.low), fits),
        lambda frame: _extent(frame, stage, up),
    )


def _extent(frame: Watched, stage: str, up: bool) -> int:
    extremes = frame.summary.extremes
    return abs(extremes["posterior"][up]) + abs(extremes.get(stage, (0, 0))[up])


def _most_negative(design: Design, bounds: Bounds) -> Iterator[Corner]:
    if design.format.range == "symmetric":
        yield Corner("the most negative value", lambda _: False, "format.range is symmetric")
        return

    def corner(stage: str, size: int, reached: Callable[[Watched], object] | None = None) -> Corner:
        low = design.format.of(stage).low
        return Corner(
            f"the most negative {stage}" + " enters a check" * (stage == "v2c"),
            reached or (lambda frame: frame.summary.extremes[stage][False] == low),
            _unless(size >= -low, f"its magnitude is at most {size}, short of {-low}"),
            lambda frame: _extent(frame, stage, False),
        )

    yield corner("v2c", bounds.read, lambda frame: "most negative v2c" in frame.events)
    yield corner("c2v", bounds.c2v)
    yield corner("posterior", bounds.posterior)


def _zeros(design: Design, bounds: Bounds) -> Iterator[Corner]:
    others, check, sent = other_edges(design), design.check, design.code.transmitted
    yield Corner("channel is zero", lambda frame: not frame.channel[sent].all())
    yield _event("a zero v2c enters a check", "zero v2c", _unless(others, _LONE_EDGES))
    no_zero = check.rule == "table" and all(check.table[: bounds.read + 1])
    never = "check.table never gives 0" if no_zero else _unless(others, _LONE_EDGES)
    yield _event("c2v is zero", "zero c2v", never)
    if check.rule == "m-nmsa":
        short = _unless(max(others, default=0) > 1, "no row has three edges")
        yield _event("zsum is zero", "zero sum", short)
    yield Corner("a final posterior is zero", lambda frame: frame.summary.undecided)


def _ties(design: Design, bounds: Bounds) -> Iterator[Corner]:
    check, others = design.check, other_edges(design)
    yield _event("tied minima above zero", "tied minima", _unless(others, _LONE_EDGES))
    if check.rule in ("m-nmsa", "normalised"):
        operands = ((_operands(design, bounds, count), count) for count in others)
        possible = any(
            z is None or rules.halfway(*rules.exact(check, *z, k)).any() for z, k in operands
        )
        never = _unless(possible, "no operands give a value halfway between two integers")
    else:
        never = f"{check.rule} does not round"
    yield _event("rounding tie in the check rule", "rule tie", never)
    if design.reweight.mode != "none":
        rho, sizes = design.reweight.rho, np.arange(greatest_c2v(design, bounds) + 1)
        never = _unless(reweighted_rows(design).any(), "no row is reweighted") or _unless(
            rules.halfway(sizes * rho.numerator, rho.denominator).any(),
            f"{rho} of a c2v is never halfway between two integers",
        )
        yield _event("rounding tie in the reweighting", "weight tie", never)
    yield Corner("rounding tie in the quantiser", lambda _: False, QUANTISED)


def _operands(design: Design, bounds: Bounds, others: int) -> tuple[Array, Array] | None:
    if design.check.rule == "m-nmsa":
        return rules.operand_pairs(bounds.read, others)
    return np.arange(bounds.read + 1), np.arange(bounds.read + 1)


def _rule_limits(design: Design, bounds: Bounds) -> Iterator[Corner]:
    check, others = design.check, other_edges(design)
    if check.rule == "table":
        never = _unless(others and bounds.read >= len(check.table), "the table covers every zmin")
        yield _event("zmin is past the table's end", "past the table", never)
    elif check.rule == "offset":
        never = _unless(others, _LONE_EDGES) or _unless(check.offset, "check.offset is 0")
        yield _event("a negative g is held at zero", "negative g", never)
    elif check.rule == "m-nmsa":
        never = _unless(any(1 < k < check.beta for k in others), "beta · zmin never exceeds zsum")
        yield _event("a negative g is held at zero", "negative g", never)


def _endings(design: Design, bounds: Bounds) -> Iterator[Corner]:
    limit = design.decoder.iterations
    runs_on = _unless(design.decoder.early_stop or limit == 1, "decoder.early_stop is false")
    frozen = _unless(greatest_c2v(design, bounds), "every c2v is 0, so no decision ever changes")

    def converging(name: str, counts: range, impossible: str | None) -> Corner:
        def reached(frame: Watched) -> bool:
            return frame.summary.converged and frame.summary.iterations in counts

        return Corner(name, reached, impossible, converging=counts)

    yield converging("stops after the first iteration", range(1, 2), runs_on)
    short = _unless(limit > 2, f"decoder.iterations is {limit}")
    yield converging("stops in between", range(2, limit), short or runs_on or frozen)
    late = frozen if design.decoder.early_stop and limit > 1 else None
    yield converging("converges in the last iteration", range(limit, limit + 1), late)
    yield Corner("never converges", lambda frame: not frame.summary.converged)
