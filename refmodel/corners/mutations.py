"""The nearby designs that hardware turns out to be: what `--diagnose` and `--corners` try."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from pathlib import PurePath
from typing import Any

import numpy as np

from refmodel.codes.crc import POLYNOMIALS
from refmodel.corners.edits import Edit, changed_values, edits_of, literal_constants
from refmodel.datapath import quantiser
from refmodel.datapath.compose import words_in
from refmodel.datapath.graph import BUILT_IN
from refmodel.datapath.source import Source
from refmodel.design import Design
from refmodel.design.design import depends_on_timing, values_of
from refmodel.design.keys import KEYS
from refmodel.errors import InputError
from refmodel.support.arrays import Ints

NEGATED = "llr.sign=inverted"

# Scales that hardware makes from a few shifts, and those that the papers use.
_ALPHAS = ("1/2", "5/8", "11/16", "7/10", "3/4", "4/5", "13/16", "7/8", "9/10", "15/16")
_BETAS = ("1/2", "3/4", "1", "17/16", "11/10", "9/8", "6/5", "5/4", "3/2")
_RHOS = ("1/2", "3/4", "7/8", "15/16")
_STEERING = {f"decoder.{k}" for k in ("iterations", "early_stop", "first_test", "stop", "crc")}
_STEERING |= {"variable.zero_is"}
_LIMITS = 50  # how far either way an iteration limit is looked for
_TABLE_WIDTH = 8  # the widest v2c for which a sum of shifts is spelt out as a table


@dataclass(frozen=True, eq=False)
class Slip:
    """One way to misread a design.

    `label` is what `--set` takes, with a space between two keys, or else it describes the `edit`.
    `settings` also holds the keys that follow those in a design file, since a stored design gives
    every key a value of its own.
    """

    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    negated: bool = False  # the hardware takes a positive LLR for bit 1
    edit: Edit | None = None
    line: int | None = None  # of the datapath file, where it changes an expression or a constant

    @property
    def retimes(self) -> bool:
        """Whether it moves reads or writes to other cycles."""
        return any(key.startswith(("hardware.", "decoder.layer_order")) for key in self.settings)

    @property
    def steers(self) -> bool:
        """Whether it can change when a frame stops, and no message or posterior on the way."""
        return bool(self.settings) and self.settings.keys() <= _STEERING

    def design(self, golden: Design) -> Design:
        """The design that the hardware really is. One that cannot be is refused."""
        if not self.edit:
            return golden.changed(self.settings)
        source = self.settings.get("datapath.file", golden.datapath.source)
        edited = replace(source, text=self.edit.made_in(source.text))
        return golden.changed({**self.settings, "datapath.file": edited})

    def channel(self, slipped: Design, llr: Ints) -> Ints:
        """What that design makes of the golden channel values."""
        word, wide = slipped.format.of("channel"), llr.astype(np.int32)
        return (-wide if self.negated else wide).clip(word.low, word.high).astype(word.dtype)


def slip_of(settings: Mapping[str, Any], following: Mapping[str, Any] | None = None) -> Slip:
    """The slip that these keys make."""
    label = " ".join(f"{key}={_spelt(value)}" for key, value in settings.items())
    return Slip(label, {**settings, **(following or {})})


def _spelt(value: object) -> str:
    return str(value).lower().replace(" ", "")


def slips(design: Design) -> list[Slip]:
    """The likely slips, given the same quantised channel values. Some may make no design."""
    groups = _control, _conventions, _widths, _scales, _rules, _in_file, _timing
    found = {slip.label: slip for group in groups for slip in group(design)}
    return [*found.values(), Slip(NEGATED, negated=True)]


def distant_slips(design: Design) -> list[Slip]:
    """Those to try when none of `slips` will do."""
    near = {slip.label for slip in slips(design)}
    found = [
        *_in_file(design, distant=True),
        *_other_rules(design),
        *_widths(design, lambda width: range(2, width - 2)),
        *_others(design, "hardware.write_back", "overwrite", "accumulate"),
    ]
    return list({slip.label: slip for slip in found if slip.label not in near}.values())


def wider_slips(design: Design) -> list[Slip]:
    """Words that are wider by more than `slips` tries."""
    return list(_widths(design, lambda width: range(width + 3, 17)))


def stop_slips(design: Design, counts: Sequence[int]) -> list[Slip]:
    """Every stop rule, and the limits that these counts of iterations suggest, or else many."""
    limit = design.decoder.iterations
    limits = [max(counts)] if counts else range(limit - _LIMITS, limit + _LIMITS + 1)
    found = [
        *_others(design, "decoder.iterations", *limits),
        *_others(design, "decoder.first_test", *([min(counts)] if counts else range(3, limit))),
    ]
    for crc in (crc for crc in POLYNOMIALS if crc != design.decoder.crc):
        if design.decoder.stop == "crc" or "stop" in design.datapath.own:
            found.append(slip_of({"decoder.crc": crc}))
        else:
            found.append(slip_of({"decoder.stop": "crc", "decoder.crc": crc}))
    return found


def built_in_slips(design: Design) -> list[Slip]:
    """Edits to what the design's keys stand for, in the text that `refmodel datapath` prints."""
    datapath = design.datapath
    text = datapath.text
    first = text.count("\n") - datapath.built_in.count("\n")
    settings = dict.fromkeys(f"datapath.{name}" for name, _ in datapath.constants)
    whole = {**settings, "datapath.file": Source(BUILT_IN, text)}
    found = (edit for edit in edits_of(text, design.format, False) if edit.line > first)
    return [Slip(str(edit), whole, edit=edit) for edit in found]


def _in_file(design: Design, distant: bool = False) -> Iterator[Slip]:
    if (source := design.datapath.source) is None:
        return
    given = dict(design.datapath.constants)
    for name, (line, value) in literal_constants(source.text).items():
        for other in changed_values(given.get(name, value), distant):
            yield replace(slip_of({f"datapath.{name}": other}), line=line)
    for edit in edits_of(source.text, design.format, distant):
        yield Slip(f"{PurePath(source.name).name}, {edit}", edit=edit, line=edit.line)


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
    if _applies(design, key):
        yield from (slip_of({key: c}) for c in choices if str(c) != str(values_of(design)[key]))


def _applies(design: Design, key: str) -> bool:
    return not KEYS[key].unused(values_of(design))


def _near(value: int) -> tuple[int, ...]:
    return value - 1, value + 1, value - 2, value + 2


def _conventions(design: Design) -> Iterator[Slip]:
    yield from _others(design, "check.rounding", *KEYS["check.rounding"].choices)
    yield from _others(design, "variable.adders", "wide", "saturating")
    yield from _others(design, "variable.subtract_from", "total", "posterior")
    yield from _others(design, "variable.zero_is", 0, 1)
    yield from _others(design, "format.range", "symmetric", "full")
    for way in ("widen", "clamp", "wrap"):
        if design.format.range == "full":
            yield from _others(design, "format.most_negative", way)
        elif way != design.format.most_negative and _applies(design, "format.most_negative"):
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
    if "state" in design.datapath.memories:
        yield from _others(design, "format.state", *besides(widths.state))
    follows = _applies(design, "format.difference") and widths.difference == widths.posterior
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
    yield from _others(design, "check.rule", *(x for x in words_in("rules") if x != "table"))
    alpha = design.check.alpha
    if _applies(design, "check.alpha") and design.format.v2c <= _TABLE_WIDTH:
        shifts = [k for k in range(8) if int(alpha * 2**k) % 2]
        if len(shifts) > 1 and sum(Fraction(1, 2**k) for k in shifts) == alpha:
            magnitudes = range(-design.format.of("v2c").low + 1)
            table = [sum(x >> k for k in shifts) for x in magnitudes]
            yield slip_of({"check.rule": "table", "check.table": table})


def _other_rules(design: Design) -> Iterator[Slip]:
    """Another rule together with its parameter, or another scale with another rounding."""
    if not _applies(design, "check.rule"):
        return
    rules: list[dict[str, Any]] = [{"rule": "offset", "offset": k} for k in (1, 2, 3, 4)]
    for alpha, rounding in product(_ALPHAS, KEYS["check.rounding"].choices):
        rules.append({"rule": "normalised", "alpha": alpha, "rounding": rounding})
    for rule in rules:
        keys = {f"check.{k}": x for k, x in rule.items() if str(x) != str(getattr(design.check, k))}
        yield from [slip_of(keys)] if len(keys) > 1 else []


def _control(design: Design) -> Iterator[Slip]:
    decoder = design.decoder
    yield from _others(design, "decoder.iterations", decoder.iterations - 1, decoder.iterations + 1)
    yield from _others(design, "decoder.early_stop", True, False)
    if decoder.early_stop:
        yield from _others(design, "decoder.first_test", *_near(decoder.first_test)[:2])
    rules = (rule for rule in KEYS["decoder.stop"].choices if rule != "crc" or decoder.crc)
    yield from _others(design, "decoder.stop", *rules)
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
    if design.hardware.check_latency > 1 or design.hardware.architecture == "block-serial":
        yield from _others(design, "hardware.stall", True, False)
        yield from _others(design, "hardware.bypass", 0, *_near(design.hardware.bypass))
    if depends_on_timing(design):
        yield from _others(design, "hardware.write_back", "overwrite", "accumulate")
