"""The gains in dB that the papers claim, with the two decoders behind each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from reproduction.designs import WIFI
from reproduction.verdicts import NEAR_DB, bar_for

Settings = dict[str, Any]

RULES: dict[str, Settings] = {
    "sum-product": {"check.rule": "sum-product"},
    "min-sum": {"check.rule": "min-sum"},
    "normalised": {"check.rule": "normalised", "check.alpha": "0.8"},
    "M-NMSA": {"check.rule": "m-nmsa", "check.beta": "1.1"},
}
# An overlapping iteration has the check updates of 13 others.
_SCHEDULES: dict[str, Settings] = {
    "overlapping": {"decoder.iterations": 50},
    "flooding": {"decoder.iterations": 650},
    "horizontal": {"decoder.iterations": 650, "decoder.group": 12},
}
METHODS = {"I": "adaptive-1", "II": "adaptive-2"}
# For each rule, Method I's threshold and Method II's.
_THRESHOLDS = {
    "(1008, 504)": {"sum-product": (1, 1), "min-sum": (1, 2)},
    "(816, 272)": {"sum-product": (1, 2), "min-sum": (2, 2)},
    WIFI: {"sum-product": (1, 4), "min-sum": (6, 6)},
}
_ADAPTIVE_GAINS = {
    ("(1008, 504)", "sum-product"): (0.3, 0.25),
    ("(816, 272)", "sum-product"): (0.25, 0.2),
    ("(816, 272)", "min-sum"): (0.3, 0.3),
    (WIFI, "sum-product"): (0.25, 0.25),
}
_WIFI_CAP = 648
# The letter gives none. These are the default hardware's N/12, and the adaptive groups' cap.
_VERTICAL_GROUP = {"(1008, 504)": 84, "(816, 272)": 68, WIFI: _WIFI_CAP}
# For the claims that name no FER.
_USUAL_FER = 1e-4


@dataclass(frozen=True)
class Decoder:
    """A name, and the keys of its design."""

    name: str
    settings: Settings


@dataclass(frozen=True)
class Claim:
    """`decoder` gains more than `bar` dB over `baseline` at `fer`. No bar means no claim."""

    code: str
    decoder: Decoder
    baseline: Decoder
    fer: float
    published: str = "none"
    bar: float | None = None

    @property
    def decibels(self) -> float | None:
        """The published gain, unless it is given only in words."""
        return float(self.published) if self.published[0].isdigit() else None

    @property
    def has_integer_form(self) -> bool:
        """Sum-product has none."""
        return all(d.settings["check.rule"] != "sum-product" for d in (self.decoder, self.baseline))


def _gain(db: float) -> tuple[str, float]:
    return f"{db:g}", bar_for(db)


def _grouped(schedule: str, rule: str) -> Decoder:
    settings = {"decoder.schedule": schedule} | _SCHEDULES[schedule] | RULES[rule]
    return Decoder(f"{schedule} {rule}", settings)


def overlapping() -> Iterator[Claim]:
    """Chang, Chen, Lee and Su's."""
    for decoder, baseline, fer, claimed in (
        ("overlapping sum-product", "flooding sum-product", 1e-4, _gain(0.23)),
        ("overlapping sum-product", "horizontal sum-product", 1e-5, _gain(0.1)),
        ("overlapping min-sum", "flooding min-sum", 1e-4, _gain(0.25)),
        ("overlapping min-sum", "horizontal min-sum", 1e-5, _gain(0.12)),
        ("overlapping M-NMSA", "overlapping normalised", 5e-5, _gain(0.12)),
        ("flooding M-NMSA", "flooding min-sum", _USUAL_FER, ("better", 0.0)),
        ("flooding M-NMSA", "flooding normalised", _USUAL_FER, ("better", 0.0)),
        ("flooding M-NMSA", "flooding sum-product", _USUAL_FER, ("near", -NEAR_DB)),
    ):
        pair = _grouped(*decoder.split()), _grouped(*baseline.split())
        yield Claim("(504, 252)", *pair, fer, *claimed)


def _by_columns(code: str, rule: str, schedule: str) -> Settings:
    iterations = 50 if code == WIFI else 25
    return RULES[rule] | {"decoder.schedule": schedule, "decoder.iterations": iterations}


def adaptive_decoder(code: str, rule: str, method: str) -> Decoder:
    """Method I or II, with the letter's settings for this code."""
    settings = _by_columns(code, rule, METHODS[method])
    settings["decoder.threshold"] = _THRESHOLDS[code][rule][list(METHODS).index(method)]
    if code == WIFI:
        settings["decoder.group"] = _WIFI_CAP
    return Decoder(f"Method {method} {rule}", settings)


def adaptive() -> Iterator[Claim]:
    """Chang and Su's, and the min-sum decoders for which they give settings but no figure."""
    for code, rules in _THRESHOLDS.items():
        for rule in rules:
            settings = _by_columns(code, rule, "vertical") | {
                "decoder.group": _VERTICAL_GROUP[code]
            }
            baseline = Decoder(f"vertical {rule}", settings)
            gains = _ADAPTIVE_GAINS.get((code, rule))
            for place, method in enumerate(METHODS):
                claimed = _gain(gains[place]) if gains else ()
                fer = 2e-6 if code == WIFI else 1e-5
                yield Claim(code, adaptive_decoder(code, rule, method), baseline, fer, *claimed)
