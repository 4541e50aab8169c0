"""The built-in codes, by family and by name."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from refmodel.codes.standards import ccsds, dvbs2, nr, wifi, wigig, wimax
from refmodel.codes.standards.standard import Standard
from refmodel.errors import nearest


@dataclass(frozen=True)
class Family:
    """The codes whose names start with `prefix`."""

    prefix: str
    title: str
    codes: Callable[[], Iterator[Standard]]


FAMILIES = (
    Family("wifi", "Wi-Fi, IEEE 802.11n", wifi.codes),
    Family("wimax", "WiMAX, IEEE 802.16e", wimax.codes),
    Family("nr", "5G NR, 3GPP TS 38.212", nr.codes),
    Family("ccsds-tc", "CCSDS telecommand, 231", ccsds.telecommand_codes),
    Family("ccsds-ar4ja", "CCSDS AR4JA, 131.0-B", ccsds.ar4ja_codes),
    Family("dvbs2", "DVB-S2, ETSI EN 302 307", dvbs2.codes),
    Family("ccsds-c2", "CCSDS near-earth, 131.0-B", ccsds.near_earth_codes),
    Family("wigig", "60 GHz Wi-Fi, IEEE 802.11ad", wigig.codes),
)


def standards() -> Iterator[Standard]:
    """Every built-in code."""
    for family in FAMILIES:
        yield from family.codes()


def find(name: str) -> Standard | None:
    """The built-in code of this name, in either case. Only its own family's tables are read."""
    name = name.lower()
    codes = (code for f in FAMILIES if name.startswith(f.prefix) for code in f.codes())
    return next((code for code in codes if code.name == name), None)


def nearest_name(word: str) -> str:
    """The name that `word` was likely meant to be. `nr-bg1-z100` is near 96 or 104, not 10."""
    names = [code.name for code in standards()]
    typed = re.split(r"([0-9]+)", word[:200].lower())
    distances = {}
    for name in names:
        parts = re.split(r"([0-9]+)", name)
        if parts[::2] == typed[::2]:
            both = zip(parts[1::2], typed[1::2], strict=True)
            gaps = [abs(int(ours) - int(theirs)) for ours, theirs in both]
            distances[name] = (sum(gap > 0 for gap in gaps), gaps)
    return min(distances, key=distances.__getitem__) if distances else nearest(word, names)
