"""The settings that cost no memory, and the moves by which a search improves them.

The gain is the quantiser's step, or the strength of its levels. It needs no new kernel, so every
other move is tried at several gains.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from refmodel.design.design import values_of
from refmodel.design.keys import KEYS
from refmodel.design.values import Width
from refmodel.errors import InputError
from refmodel.studies.quantisation.family import Family, Settings, Variant
from refmodel.studies.quantisation.space import EXTRA_WIDTHS, Space
from refmodel.studies.quantisation.sweep import (
    as_plain,
    entries_of,
    is_by_entry,
    setting_of,
    with_entry,
)

# Over the RMS of the LLRs: the least range of the narrowest word, and the finest step worth having.
LEAST_RANGE, FINEST_STEP = 0.4, 1 / 24
STEPS = [quarters * 2.0**power for power in range(-28, 28) for quarters in (4, 5, 6, 7)]
CONSTANTS: dict[str, tuple[int | str, ...]] = {
    "check.beta": (0, "1/2", "4/5", "11/10", "3/2"),
    "check.alpha": ("5/8", "3/4", "13/16", "7/8", 1),
    "check.offset": (0, 1, 2, 3),
}
_WIDTHS = (
    *(f"format.{s}" for s in ("channel", "message", "c2v", "v2c", "posterior")),
    *EXTRA_WIDTHS,
)


class Tunings:
    """`rms` has the RMS of the LLRs for each of a family's codes."""

    def __init__(self, family: Family, space: Space, rms: Sequence[float]) -> None:
        self.family, self.space, self._rms = family, space, rms
        self._levels = space.base.quantiser.levels
        self._gain = "quantiser.levels" if self._levels else "quantiser.step"
        choices: dict[str, Sequence[Any]] = {}
        for key, usual in CONSTANTS.items():
            if not KEYS[key].unused(values_of(space.base)):
                values = {*map(Fraction, usual), Fraction(self._given(key))}
                choices[key] = [as_plain(each) for each in sorted(values)]
        choices |= {k: each for k, each in space.axes.items() if k not in (*_WIDTHS, self._gain)}
        self._choices = {key: each for key, each in choices.items() if family.heeding(key)}
        self._by_entry = {k for k, each in choices.items() if is_by_entry(space.base, k, each)}

    def _given(self, key: str) -> Any:
        return setting_of(self.family.heeding(key) or self.space.base, key)

    def given(self) -> Variant:
        """The given design, with every setting that a search varies spelt out."""
        free = ["format.channel", "format.v2c"] * self.space.layered
        keys = *self.space.given_widths(), *free, *self._choices, self._gain
        return Variant({key: self._given(key) for key in keys}, self.family)

    def admits_given(self) -> bool:
        """Whether the given design is among those that the sweeps allow."""
        for key, swept in self.space.axes.items():
            if key in self._by_entry:
                own = [entry for _, entry in entries_of(self._given(key))]
            else:
                keys = ("format.c2v", "format.v2c") if key == "format.message" else (key,)
                own = [self._given(each) for each in keys]
            allowed = {_parsed(key, value) for value in swept}
            if {_parsed(key, v) for v in own} - allowed:
                return False
        return True

    def first(self, widths: Settings, earlier: Settings | None = None) -> Variant:
        """A start for these widths, with the constants of `earlier` or of the given design."""
        settings = dict(widths)
        if self.space.layered:
            c2v, tied = widths["format.c2v"], "format.message" in self.space.axes
            settings["format.channel"] = self._channels(widths)[0]
            settings["format.v2c"] = c2v if tied else self.space.bits("v2c", c2v + 1, c2v + 1)[0]
        for key, choices in self._choices.items():
            value = earlier[key] if earlier else self._given(key)
            if key in self._by_entry:
                for path, entry in entries_of(value):
                    value = with_entry(value, path, _nearest(choices, entry))
            settings[key] = value if key in self._by_entry or value in choices else choices[0]
        gains = self._gains(settings)
        return Variant({**settings, self._gain: gains[len(gains) // 2]}, self.family)

    def _channels(self, widths: Settings) -> list[int]:
        """Layered: a channel much wider than the messages, or as wide as the posterior, floors."""
        if "format.channel" in self.space.axes:
            return self.space.bits("channel", 0, 0)
        c2v, posterior = widths["format.c2v"], widths["format.posterior"]
        return sorted(
            {max(min(c2v + 1, posterior - 1), 2), max(posterior - 2, min(c2v, posterior))}
        )

    def _gains(self, settings: Settings) -> list[Any]:
        """From the strongest LLRs to the weakest. Every second one makes a rough search."""
        channel, c2v = (2 ** (settings[f"format.{s}"] - 1) - 1 for s in ("channel", "c2v"))
        if swept := self.space.axes.get(self._gain):
            fitting = [each for each in swept if not self._levels or max(each) <= channel]
            return sorted(fitting or swept, key=_weakness)
        if self._levels:
            own = max(map(abs, self._levels)) or 1
            tops = {round(each) for each in (*STEPS, own, channel) if 1 <= each <= channel}
            return [_scaled(self._levels, top / own) for top in sorted(tops, reverse=True)]
        least = min(self._rms) * max(LEAST_RANGE / min(channel, c2v), FINEST_STEP)
        # A step above the RMS would round most LLRs to 0.
        return [step for step in STEPS if least <= step <= max(self._rms)]

    def knobs(self, variant: Variant) -> list[str]:
        """The keys, but for the gain, that have more than one value to try."""
        keys = [*self._choices, *["format.channel", "format.v2c"] * self.space.layered]
        return [key for key in keys if len(self._values(variant.settings, key)) > 1]

    def _values(self, settings: Settings, key: str) -> Sequence[Any]:
        if key == "format.channel":
            return self._channels(settings)
        if key == "format.v2c":
            return self.space.bits("v2c", 0, 0) if key in self.space.axes else []
        if key in self._by_entry:  # as it stands, and with every entry the same
            whole = settings[key]
            return [whole, *(with_entry(whole, None, value) for value in self._choices[key])]
        return self._choices[key]

    def across(self, variant: Variant, key: str | None = None) -> list[Variant]:
        """A design, and then every value of one key at every rough gain."""
        found = [variant]
        for change in [{key: v} for v in self._values(variant.settings, key)] if key else [{}]:
            moved = variant.changed(change)
            gains = self._gains(moved.settings)
            rough = gains if self._gain in self.space.axes else gains[::2]
            found += [moved.changed({self._gain: gain}) for gain in rough]
        return _sound(found)

    def moves(self, variant: Variant) -> Iterator[tuple[str, tuple[int, ...] | None]]:
        """The gain, each knob, and each entry of a list that is tuned entry by entry."""
        yield self._gain, None
        for key in self.knobs(variant):
            if key in self._by_entry:
                yield from ((key, path) for path, _ in entries_of(variant.settings[key]))
            else:
                yield key, None

    def beside(self, variant: Variant, key: str, path: tuple[int, ...] | None) -> list[Variant]:
        """A design, and then those that are one of the `moves` away from it."""
        now = variant.settings[key]
        if path is not None:
            near = _either_side(sorted(self._choices[key]), dict(entries_of(now))[path])
            return _sound(
                [variant, *(variant.changed({key: with_entry(now, path, v)}) for v in near)]
            )
        near = [] if key == self._gain else _either_side(self._values(variant.settings, key), now)
        found = [variant]
        for moved in [variant.changed({key: value}) for value in near] or [variant]:
            gains = _either_side(self._gains(moved.settings), self._nearest_gain(moved), reach=2)
            found += [moved, *(moved.changed({self._gain: gain}) for gain in gains)]
        return _sound(found)

    def weaker(self, variant: Variant) -> list[Variant]:
        """The design at each lower gain, where it saturates later."""
        gains = self._gains(variant.settings)
        later = gains[gains.index(self._nearest_gain(variant)) + 1 :]
        return _sound([variant.changed({self._gain: gain}) for gain in later])

    def _nearest_gain(self, variant: Variant) -> Any:
        now = _weakness(variant.settings[self._gain])
        return min(self._gains(variant.settings), key=lambda gain: abs(_weakness(gain) - now))


def _weakness(gain: Any) -> float:
    """Of a step or of levels, on a log scale."""
    return (
        -math.log(max(*map(abs, gain), 1)) if isinstance(gain, list) else math.log(Fraction(gain))
    )


def _parsed(key: str, value: Any) -> Any:
    parsed = None if value is None else KEYS[key].parse(value)
    return parsed.bits if isinstance(parsed, Width) else parsed


def _scaled(levels: Sequence[int], factor: float) -> list[int]:
    return [round(math.copysign(max(abs(x) * factor, 1), x)) if x else 0 for x in levels]


def _nearest(choices: Sequence[int], value: int) -> int:
    return min(choices, key=lambda each: abs(each - value))


def _either_side(values: Sequence[Any], value: Any, reach: int = 1) -> list[Any]:
    if value not in values:
        return list(values)
    place = values.index(value)
    return [*values[max(place - reach, 0) : place], *values[place + 1 : place + 1 + reach]]


def _sound(variants: Sequence[Variant]) -> list[Variant]:
    """Each once, less those that a datapath refuses, as it may a width that outgrows its table."""
    found: dict[str, Variant] = {}
    for variant in variants:
        with suppress(InputError):
            if (name := repr(variant.settings)) not in found and variant.member():
                found[name] = variant
    return list(found.values())


def is_sound(variant: Variant) -> bool:
    """Whether the design can be built."""
    return bool(_sound([variant]))
