"""Reading `[[modes]]`: the keys that each mode sets, on top of those that all share."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from refmodel.codes.standards.catalogue import FAMILIES, standards
from refmodel.design.given import Given, flattened, key_name, overlay
from refmodel.design.keys import NAMING_THE_CODE, is_constant
from refmodel.errors import InputError, brief
from refmodel.limits import MAX_MODES

_BUILT_IN_CONSTANTS = ("check.alpha", "check.beta", "check.offset", "check.table", "reweight.rho")
_TIMETABLE = ("hardware.timetable", "hardware.order", "decoder.layer_order", "decoder.edge_order")


@dataclass(frozen=True)
class Mode:
    """The keys that one mode sets. `place` opens a message about it."""

    own: Mapping[str, Given]
    place: str


def may_vary(name: str) -> bool:
    """Whether a mode may set this key."""
    named = ("decoder.iterations", *_BUILT_IN_CONSTANTS, *_TIMETABLE)
    return name in named or name.startswith(NAMING_THE_CODE) or is_constant(name)


def listed(
    entries: Any, place_of: Callable[[str], str] = lambda _: "", folder: Path = Path()
) -> tuple[Mode, ...]:
    """The modes that `modes` lists. An entry is a table of keys, or just a code, and gives a mode
    for each code that it names. `place_of` knows the keys of entry 2 as `modes.2.KEY`.
    """
    if isinstance(entries, str):
        entries = [entry.strip(" \"'") for entry in entries.strip("[]").split(",")]
    if not isinstance(entries, list | tuple):
        raise InputError(
            f"{place_of('modes')}modes must be a list; in a file, start each mode with [[modes]]"
        )
    modes: list[Mode] = []
    for number, entry in enumerate(entries):
        for mode in _modes_of(entry, f"modes.{number}", place_of, folder):
            if len(modes) == MAX_MODES:
                raise InputError(f"{mode.place}a design may have at most {MAX_MODES:,} modes")
            modes.append(mode)
    return tuple(modes)


def _modes_of(
    entry: Any, name: str, place_of: Callable[[str], str], folder: Path
) -> Iterator[Mode]:
    place = place_of(name)
    if isinstance(entry, str):
        entry = {"code": entry}
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}modes has {brief(entry)}, but a mode is a table of keys")
    settings = dict(flattened(entry))
    for typed in settings:
        at = place_of(f"{name}.{typed}")
        if typed.startswith("format."):
            raise InputError(f"{at}a mode cannot set {typed}: one datapath serves every mode")
        fixed = typed == "modes" or (typed.startswith("datapath.") and not is_constant(typed))
        if fixed or not may_vary(key_name(typed, at)):
            raise InputError(
                f"{at}a mode cannot set {typed}, but only the code, [matrix], [rate_match], "
                "decoder.iterations, the datapath's constants and the timetable; a key that all "
                "modes share goes above the first [[modes]]"
            )
    for code in _codes(settings.get("code"), place_of(f"{name}.code")):
        own = overlay({}, settings | {"code": code}, lambda key: place_of(f"{name}.{key}"), folder)
        yield Mode(own, place)


def _codes(named: Any, place: str) -> list[Any]:
    """The codes of a list, a family (`wifi`) or a pattern (`nr-bg2-*`). Any other is just one."""
    if isinstance(named, list | tuple) and named and all(isinstance(n, str) for n in named):
        return [code for each in named for code in _codes(each, place)]
    if not isinstance(named, str):
        return [named]
    pattern = named.lower()
    if any(pattern == family.prefix for family in FAMILIES) or re.fullmatch("nr-bg[12]", pattern):
        pattern += "-*"
    if "*" not in pattern:
        return [named]
    if codes := [code.name for code in standards() if fnmatchcase(code.name, pattern)]:
        return codes
    raise InputError(
        f"{place}{brief(named)} matches no built-in code; the families are "
        f"{', '.join(family.prefix for family in FAMILIES)}"
    )
