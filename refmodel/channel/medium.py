"""The kinds of channel, and the numbers that say how good one is.

Every kind has a place on the scale of Eb/N0, so a study measures all of them in dB. A binary
symmetric channel stands where BPSK's hard decisions are wrong as often. An erasure channel stands
where BPSK has the same Bhattacharyya parameter, exp(-Es/N0).
"""

import math
from dataclasses import dataclass, fields
from statistics import NormalDist
from typing import Any

from refmodel.channel.modulation import MODULATIONS
from refmodel.errors import InputError, brief, one_of
from refmodel.limits import MAX_EDGES
from refmodel.support.numbers import real_number, whole_number

KINDS = ("awgn", "rayleigh", "bsc", "bec")
# What the two channels without noise call their probability, and the value that carries nothing.
_PROBABILITIES = {"bsc": ("crossover", 0.5), "bec": ("erasure", 1.0)}


@dataclass(frozen=True)
class Channel:
    """What lies between the encoder and the quantiser, but for its strength."""

    kind: str = "awgn"
    modulation: str = "bpsk"
    fading_block: int = 1  # symbols that share a gain
    erasure: float = 0.0  # the share of bits that are erased as well

    def __post_init__(self) -> None:
        one_of("--channel", self.kind, KINDS)
        if self.modulation not in MODULATIONS:
            known = ", ".join(MODULATIONS)
            raise InputError(f"the modulation is {brief(self.modulation)}, not one of {known}")
        if self.probability_name and self.modulation != "bpsk":
            raise InputError(f"--channel {self.kind} carries bits, so it takes no --modulation")
        if self.fading_block > MAX_EDGES:
            raise InputError(f"--fading-block is over the limit of {MAX_EDGES:,} symbols")
        if self.fading_block > 1 and self.kind != "rayleigh":
            raise InputError("--fading-block needs --channel rayleigh")
        if not 0 <= self.erasure < 1:
            raise InputError(f"--erasure is {self.erasure:g}, but must be from 0 to below 1")

    @property
    def probability_name(self) -> str | None:
        """`crossover` or `erasure`, or None for a channel with noise."""
        return _PROBABILITIES[self.kind][0] if self.kind in _PROBABILITIES else None

    @property
    def settings(self) -> dict[str, str | float]:
        """The modulation, and whatever else is not at its default, by the options' names."""
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        names = "modulation", *changed
        return {"channel" if name == "kind" else name: getattr(self, name) for name in names}

    @property
    def name(self) -> str:
        """For a title."""
        words = [(self.kind if self.probability_name else self.modulation).upper()]
        if self.kind == "rayleigh":
            blocks = f" in blocks of {self.fading_block:,}" * (self.fading_block > 1)
            words.append(f"Rayleigh fading{blocks}")
        return ", ".join(words + [f"{100 * self.erasure:g}% erased"] * bool(self.erasure))

    def symbol_gain(self, rate: float) -> float:
        """Es/N0 less Eb/N0, to a millionth of a dB."""
        return round(10 * math.log10(rate * MODULATIONS[self.modulation].bits), 6)

    def probability(self, esn0: float) -> float:
        """At this Es/N0, to six digits, which every machine's library agrees on."""
        ratio = 10 ** (esn0 / 10)
        exact = math.erfc(math.sqrt(ratio)) / 2 if self.kind == "bsc" else math.exp(-ratio)
        return max(float(f"{exact:.6g}"), 1e-300)

    def esn0(self, probability: float) -> float:
        """The inverse of `probability`."""
        name, useless = _PROBABILITIES[self.kind]
        if not 0 < probability < useless:
            raise InputError(
                f"--{name} is {probability:g}, but must be above 0 and below {useless:g}"
            )
        if self.kind == "bsc":
            return 10 * math.log10(NormalDist().inv_cdf(probability) ** 2 / 2)
        return 10 * math.log10(-math.log(probability))


def chosen_channel(
    kind: str | None, modulation: str | None, fading_block: int | None, **points: Any
) -> tuple[Channel, str, Any]:
    """The channel of some options, the axis on which they give its points, and those as given.

    `points` may hold `ebn0`, `esn0`, `crossover` and `erasure`. None is an option left out.
    """
    given = {name: value for name, value in points.items() if value is not None}
    implied = "bsc" if "crossover" in given else "bec" if set(given) == {"erasure"} else "awgn"
    kind = str(kind or implied).lower()
    erasure = 0.0 if kind == "bec" else real_number("--erasure", given.pop("erasure", 0))
    block = 1 if fading_block is None else whole_number("--fading-block", fading_block, 1)
    channel = Channel(kind, str(modulation or "bpsk").lower(), block, erasure)
    if len(given) > 1:
        first, second, *_ = given
        raise InputError(f"--{first} and --{second} both say how good the channel is; give one")
    if "crossover" in given and kind != "bsc":
        raise InputError("--crossover needs --channel bsc")
    axis = next(iter(given), "ebn0")
    return channel, axis, given.get(axis)
