"""The nearby designs that hardware turns out to be: what `compare --diagnose` tries."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from refmodel.datapath import quantiser, rules
from refmodel.design import Design
from refmodel.design.design import values_of
from refmodel.design.keys import KEYS
from refmodel.errors import InputError
from refmodel.support.arrays import Ints

NEGATED = "llr.sign=inverted"

# Scales that hardware makes from a few shifts, and those that the papers use.
_ALPHAS = ("1/2", "5/8", "11/16", "7/10", "3/4", "4/5", "13/16", "7/8", "9/10", "15/16")
_BETAS = ("1/2", "3/4", "1", "17/16", "11/10", "9/8", "6/5", "5/4", "3/2")
_RHOS = ("1/2", "3/4", "7/8", "15/16")
_LIMITS = 50  # how far either way an iteration limit is looked for
_TABLE_WIDTH = 8  # the widest v2c for which a sum of shifts is spelt out as a table


@dataclass(frozen=True, eq=False)
class Slip:
    """One way to misread a design.

    `label` is what `--set` takes, with a space between two keys. `settings` also holds the keys
    that follow those in a design file, since a stored design gives every key a value of its own.
    """

    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    timing_only: bool = False  # it moves writes to other cycles or places, and changes no result
    negated: bool = False  # the hardware takes a positive LLR for bit 1

    def design(self, golden: Design) -> Design:
        """The design that the hardware really is."""
        return golden.changed(self.settings)

    def channel(self, slipped: Design, llr: Ints) -> Ints:
        """What that design makes of the golden channel values."""
        word, wide = slipped.format.of("channel"), llr.astype(np.int32)
        return (-wide if self.negated else wide).clip(word.low, word.high).astype(word.dtype)


def slip_of(settings: Mapping[str, Any], following: Mapping[str, Any] | None = None) -> Slip:
    """The slip that these keys make."""
    label = " ".join(f"{key}={_spelt(value)}" for key, value in settings.items())
    timing_only = all(key.startswith("hardware.") for key in settings)
    return Slip(label, {**settings, **(following or {})}, timing_only)


def _spelt(value: object) -> str:
    return str(value).lower().replace(" ", "")


def slips(design: Design) -> list[Slip]:
    """Every slip that could apply to a design, given the same quantised channel values."""
    groups = (_conventions, _widths, _scales, _rules, _control, _timing)
    found = [slip for group in groups for slip in group(design)]
    return [*_valid(design, found), Slip(NEGATED, negated=True)]


def distant_widths(design: Design) -> list[Slip]:
    """The widths that `slips` leaves out, for when none of those will do."""
    near = {slip.label for slip in _widths(design)}
    return [slip for slip in _widths(design, lambda _: range(2, 17)) if slip.label not in near]


def distant_limits(design: Design) -> list[Slip]:
    """Likewise, the iteration limits."""
    limit = design.decoder.iterations
    others = (limit + k for k in range(-_LIMITS, _LIMITS + 1) if abs(k) > 1)
    return _valid(design, list(_others(design, "decoder.iterations", *others)))


def quantiser_slips(design: Design) -> list[Slip]:
    """Slips that only change how real LLRs become channel values."""
    fraction, width = design.format.fraction, design.format.channel
    found = [
        *_others(design, "quantiser.rounding", *quantiser.ROUNDINGS),
        *_others(design, "format.channel", width + 1, width + 2),
        *(
            slip_of({"format.fraction": fraction + k}, {"quantiser.step": None})
            for k in (-1, 1, -2, 2)
        ),
    ]
    return _valid(design, found)


def _valid(design: Design, found: list[Slip]) -> list[Slip]:
    valid = {}
    for slip in found:
        with suppress(InputError):
            slip.design(design)
            valid[slip.label] = slip
    return list(valid.values())


def _others(design: Design, key: str, *choices: object) -> Iterator[Slip]:
    """A slip for each choice that the design did not make, if the key has any effect on it."""
    values = values_of(design)
    if not KEYS[key].unused(values):
        yield from (slip_of({key: c}) for c in choices if str(c) != str(values[key]))


def _near(value: int) -> tuple[int, ...]:
    return value - 1, value + 1, value - 2, value + 2


def _conventions(design: Design) -> Iterator[Slip]:
    yield from _others(design, "check.rounding", *rules.ROUNDINGS)
    yield from _others(design, "variable.adders", "wide", "saturating")
    yield from _others(design, "variable.subtract_from", "total", "posterior")
    yield from _others(design, "variable.zero_is", 0, 1)
    yield from _others(design, "format.range", "symmetric", "full")
    for way in ("widen", "clamp", "wrap"):
        if design.format.range == "full":
            yield from _others(design, "format.most_negative", way)
        elif way != design.format.most_negative:
            yield slip_of({"format.range": "full", "format.most_negative": way})


def _widths(design: Design, tried: Callable[[int], Iterable[int]] = _near) -> Iterator[Slip]:
    widths = design.format

    def besides(width: int) -> list[int]:
        return [other for other in tried(width) if other != width]

    narrower = (width for width in tried(widths.channel) if width < widths.channel)
    yield from _others(design, "format.channel", *narrower)
    if widths.c2v == widths.v2c:
        yield from (slip_of({"format.message": width}) for width in besides(widths.c2v))
    for stage in ("c2v", "v2c", "difference"):
        yield from _others(design, f"format.{stage}", *besides(getattr(widths, stage)))
    follows = design.decoder.schedule == "layered" and widths.difference == widths.posterior
    for width in besides(widths.posterior):
        yield slip_of({"format.posterior": width}, {"format.difference": width} if follows else {})
        if follows:
            yield slip_of({"format.posterior": width, "format.difference": widths.difference})


def _scales(design: Design) -> Iterator[Slip]:
    yield from _others(design, "check.alpha", *_ALPHAS)
    yield from _others(design, "check.beta", *_BETAS)
    yield from _others(design, "check.offset", *(x for x in _near(design.check.offset) if x))
    yield from _others(design, "reweight.rho", *_RHOS)
    if design.reweight.mode != "none":
        yield from _others(design, "reweight.mode", "none", "uniform", "cycles")


def _rules(design: Design) -> Iterator[Slip]:
    yield from _others(design, "check.rule", "min-sum", "normalised", "offset", "m-nmsa")
    alpha = design.check.alpha
    if design.check.rule == "normalised" and design.format.v2c <= _TABLE_WIDTH:
        shifts = [k for k in range(8) if int(alpha * 2**k) % 2]
        if len(shifts) > 1 and sum(Fraction(1, 2**k) for k in shifts) == alpha:
            magnitudes = range(-design.format.of("v2c").low + 1)
            table = [sum(x >> k for k in shifts) for x in magnitudes]
            yield slip_of({"check.rule": "table", "check.table": table})


def _control(design: Design) -> Iterator[Slip]:
    decoder = design.decoder
    yield from _others(design, "decoder.iterations", decoder.iterations - 1, decoder.iterations + 1)
    yield from _others(design, "decoder.early_stop", True, False)
    if decoder.threshold is not None:
        yield from _others(design, "decoder.threshold", *_near(decoder.threshold)[:2])
    order = list(decoder.layer_order or ())
    if decoder.schedule == "layered" and order != sorted(order):
        yield slip_of({"decoder.layer_order": sorted(order)})


def _timing(design: Design) -> Iterator[Slip]:
    for name in ("check_latency", "variable_latency", "stop_latency"):
        latency = getattr(design.hardware, name)
        yield from _others(design, f"hardware.{name}", *_near(latency), latency + 3)
    yield from _others(design, "hardware.overlap", True, False)
    yield from _others(design, "hardware.order", "natural", "greedy")
