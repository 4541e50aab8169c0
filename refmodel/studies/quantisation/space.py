"""The designs that a search considers: sets of widths, and the tunings of each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from refmodel.design import Design
from refmodel.design.design import values_of
from refmodel.design.given import overlay
from refmodel.errors import InputError
from refmodel.studies.quantisation.assess import total_bits
from refmodel.studies.quantisation.sweep import Axes, Variant, combinations

WIDEST_MESSAGE = 8
# The range of the narrowest word, channel or c2v, over the RMS of the LLRs.
LEAST_RANGE, MOST_RANGE = 0.4, 5.0
FINE_STEPS = [quarters * 2.0**power for power in range(-28, 28) for quarters in (4, 5, 6, 7)]
STEPS = FINE_STEPS[::2]
CONSTANTS: Mapping[str, tuple[str, tuple[Any, ...]]] = {
    "m-nmsa": ("check.beta", (0, "1/2", "4/5", "11/10", "3/2")),
    "normalised": ("check.alpha", ("5/8", "3/4", "13/16", "7/8", 1)),
    "offset": ("check.offset", (0, 1, 2, 3)),
}


def require_searchable(base: Design, axes: Axes) -> None:
    """A search keeps one float reference, so it can vary only the arithmetic."""
    for key in axes:
        if key == "format.fraction":
            raise InputError("--budget varies quantiser.step, so sweep that, not format.fraction")
        if key == "check.rule" or not key.startswith(("format.", "quantiser.", "check.")):
            raise InputError(
                f"--budget cannot sweep {key}, only widths, the quantiser and the rule's "
                "constants; give it with --set, and run one search for each value"
            )
    if "format.message" in axes and {"format.c2v", "format.v2c"} & set(axes):
        raise InputError("--budget cannot sweep both format.message and format.c2v or format.v2c")
    if not Space(base, axes, rms=1.0).widths():  # the RMS bears only on the tunings
        raise InputError(
            "--budget tries channels of c2v - 1 to v2c + 1 bits, and these c2v and v2c leave "
            "none; add --sweep format.channel=A,B,..."
        )


@dataclass(frozen=True)
class Space:
    """`axes` replace the search's own values for their keys. `rms` is that of the LLRs."""

    base: Design
    axes: Axes
    rms: float

    @property
    def layered(self) -> bool:
        """Whether only the c2v and the posteriors are stored."""
        return self.base.decoder.schedule == "layered"

    @property
    def posterior_matters(self) -> bool:
        """Whether anything but its sign is read."""
        variable = self.base.variable
        return self.layered or variable.adders != "wide" or variable.subtract_from != "total"

    def widths(self) -> list[Variant]:
        """Each set of the widths that cost memory, cheapest first."""
        chosen = self._layered_widths() if self.layered else self._other_widths()
        found = [Variant(each, self.base.changed(each)) for each in chosen]
        return sorted(found, key=lambda each: total_bits(each.design))

    def _bits(self, stage: str, low: int, high: int) -> list[int]:
        key = f"format.{stage}"
        if stage in ("c2v", "v2c") and key not in self.axes:
            key = "format.message"
        if key in self.axes:
            return sorted({overlay({}, {key: value})[key].value.bits for value in self.axes[key]})
        return list(range(min(max(low, 2), 16), min(max(high, 2), 16) + 1))

    def _layered_widths(self) -> Iterator[dict[str, int]]:
        for c2v in self._bits("c2v", 2, WIDEST_MESSAGE):
            for posterior in self._bits("posterior", c2v + 1, c2v + 4):
                yield {"format.c2v": c2v, "format.posterior": posterior}

    def _other_widths(self) -> Iterator[dict[str, int]]:
        for c2v in self._bits("c2v", 2, WIDEST_MESSAGE):
            widest = max(min(c2v + 2, WIDEST_MESSAGE), c2v)
            for v2c in [c2v] if "format.message" in self.axes else self._bits("v2c", c2v, widest):
                sums = (v2c, v2c + 2) if self.posterior_matters else (2, 2)
                channels = self._bits("channel", c2v - 1, v2c + 1)
                for channel, posterior in product(channels, self._bits("posterior", *sums)):
                    bits = {"channel": channel, "c2v": c2v, "v2c": v2c, "posterior": posterior}
                    yield {f"format.{stage}": width for stage, width in bits.items()}

    def tunings(self, widths: Mapping[str, int]) -> list[Variant]:
        """The designs with these widths, over every setting that costs no memory."""
        axes: dict[str, Any] = {key: [width] for key, width in widths.items()}
        if self.layered:
            c2v, posterior = widths["format.c2v"], widths["format.posterior"]
            axes["format.channel"] = self._bits("channel", posterior - 2, posterior - 1)
            tied = "format.message" in self.axes
            axes["format.v2c"] = [c2v] if tied else self._bits("v2c", c2v + 1, c2v + 1)
        if self.base.check.rule in CONSTANTS:
            key, values = CONSTANTS[self.base.check.rule]
            own = values_of(self.base)[key]
            axes[key] = [*values, *([] if own in map(Fraction, values) else [str(own)])]
        settled = (*widths, "format.message", "format.channel", "format.v2c")
        axes |= {key: given for key, given in self.axes.items() if key not in settled}
        settings = [
            {**each, "quantiser.step": step}
            for each in combinations(axes)
            for step in (
                [each["quantiser.step"]] if "quantiser.step" in each else self._steps(each)
            )
        ]
        return [Variant(each, self.base.changed(each)) for each in settings]

    def _steps(self, settings: Mapping[str, Any]) -> list[float]:
        narrowest = min(settings["format.channel"], settings["format.c2v"])
        unit = self.rms / (2 ** (narrowest - 1) - 1)
        most = min(MOST_RANGE * unit, self.rms)  # a greater step would round most LLRs to 0
        return [step for step in STEPS if LEAST_RANGE * unit <= step <= most]

    def finer(self, tuned: Variant) -> list[Variant]:
        """A design, and the same at the steps halfway to those that `tunings` gives beside it."""
        if "quantiser.step" in self.axes:
            return [tuned]
        place = FINE_STEPS.index(tuned.design.quantiser.step)
        others = [{**tuned.settings, "quantiser.step": FINE_STEPS[place + i]} for i in (-1, 1)]
        return [tuned, *(Variant(each, self.base.changed(each)) for each in others)]
