"""Reading a design from TOML."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from refmodel.codes.code import Code
from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.source import Source
from refmodel.design.architecture import notice_lost_updates
from refmodel.design.datapaths import notice_narrow_posterior
from refmodel.design.design import Design, build, given_of, modes_of, values_of, with_modes
from refmodel.design.given import Given, flattened, key_name, overlay
from refmodel.design.keys import KEYS, SOURCES
from refmodel.design.modes import Mode, listed
from refmodel.design.sources import embedded
from refmodel.errors import InputError, notice
from refmodel.files import PathLike, read_text
from refmodel.limits import MAX_DESIGN_BYTES


def load_design(path: PathLike | None = None, overrides: Mapping[str, Any] | None = None) -> Design:
    """Read a design file and lay `overrides` over it. Either may be left out.

    >>> import refmodel
    >>> refmodel.load_design(overrides={"check.rule": "offset"}).check.offset
    1
    """
    if isinstance(path, Mapping) and overrides is None:
        path, overrides = None, path
    given, modes = ({}, ()) if path is None else _read(path)
    keys = dict(overrides or {})
    given = overlay(given, {name: value for name, value in keys.items() if name != "modes"})
    if "modes" in keys:
        modes = () if keys["modes"] is None else listed(keys["modes"])
    else:
        modes = _overridden(modes, keys)
    design = with_modes(given, modes)
    for mode in modes_of(design):
        _notice_unused(mode)
        notice_narrow_posterior(mode.datapath)
        notice_lost_updates(mode.code, mode.hardware, mode.datapath)
    return design


def _overridden(modes: tuple[Mode, ...], overrides: Mapping[str, Any]) -> tuple[Mode, ...]:
    """The modes without the keys that `overrides` sets for all of them."""
    names = {key_name(n) for n, value in flattened(overrides) if not callable(value)}
    for name in sorted(name for name in names if any(name in mode.own for mode in modes)):
        notice(f"{name} is changed in every mode, even those that set their own")
    return tuple(
        replace(mode, own={name: each for name, each in mode.own.items() if name not in names})
        for mode in modes
    )


def design_from_text(
    text: str, source: str, code: Code, timetable: Callable[[], Source] | None = None
) -> Design:
    """The design in a file called `source`, on the code and timetable stored with it."""
    given, modes = _parse(text, source, Path())
    if modes:
        raise InputError(f"{source}: has modes, but is stored with one code")
    for key in SOURCES.keys() & given.keys():
        if not isinstance(given[key].value, Source):
            raise InputError(f"{source}: names a {key}, but does not hold its text")
    if (named := given.get("hardware.timetable")) and named.value != "natural":
        if timetable is None:
            raise InputError(f"{source}: names a hardware.timetable, but does not hold it")
        given["hardware.timetable"] = replace(named, timetable=timetable())
    return build(given, code)


def _read(path: PathLike) -> tuple[dict[str, Given], tuple[Mode, ...]]:
    try:
        return _parse(read_text(path, MAX_DESIGN_BYTES), os.fspath(path), Path(path).parent)
    except InputError:
        from refmodel.design.mistaken import mistaken_for_design

        if cause := mistaken_for_design(path):
            raise InputError(f"{os.fspath(path)}: {cause}") from None
        raise


def _parse(text: str, source: str, folder: Path) -> tuple[dict[str, Given], tuple[Mode, ...]]:
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_broken(source, text, str(error))) from None
    lines = _lines_of_keys(text)

    def place_of(name: str) -> str:
        while name not in lines and name.startswith("modes."):  # an inline table
            name = name.rpartition(".")[0]
        return f"{source}, line {lines[name]}: " if name in lines else f"{source}: "

    texts = settings.pop("embedded", {})
    modes = listed(settings.pop("modes", []), place_of, folder)
    return embedded(overlay({}, settings, place_of, folder), texts, source), modes


def _broken(source: str, text: str, complaint: str) -> str:
    lines = text.split("\n")
    where = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", complaint)
    number = int(where[1]) if where and where[1] else len(text.rstrip().split("\n"))
    cause = complaint[: where.start()] if where else complaint[:80]
    line, hint = lines[number - 1].partition("#")[0], ""
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        hint = '; use straight quotes, as in "text"'
    elif "\\" in line:
        hint = "; write a path with / or in single quotes"
    elif re.search(r"=\s*\d+,\d", line):
        hint = "; write a decimal with a point"
    elif re.search(r"=\s*(True|False)", line):
        hint = "; write true and false in lower case"
    elif re.search(r"=\s*([A-Za-z]|\d+/)", line):
        hint = "; put words and fractions in quotes"
    return f"{source}, line {number}: not valid TOML: {cause[:1].lower()}{cause[1:]}{hint}"


def _lines_of_keys(text: str) -> dict[str, int]:
    # tomllib keeps no positions. This only serves messages, so a key that it misses does no harm.
    lines, section, mode = {}, "", -1
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", line):
            name = header[2]
            mode += header.groups() == ("[[", "modes")
            if mode >= 0:
                name = re.sub(r"^modes\b", f"modes.{mode}", name)
            section, lines[name] = f"{name}.", number
        elif key := re.match(r"\s*([\w.-]+)\s*=", line):
            lines[section + key[1]] = number
    return lines


def _notice_unused(design: Design) -> None:
    values, datapath = values_of(design), design.datapath
    if datapath.source and not datapath.own:
        notice(f"{datapath.source} has no effect: it defines none of {', '.join(FUNCTIONS)}")
    for name in sorted(datapath.own - {*datapath.own_in_use, "check"}):
        because = f"decoder.schedule is {design.decoder.schedule}"
        notice(f"{datapath.source}: {name} has no effect, since {because}")
    for name, given in given_of(design).items():
        cause = KEYS[name].unused(values)
        if name == "format.most_negative" and given.value != "widen" and not cause:
            cause = "format.range is symmetric" if design.format.range == "symmetric" else None
        if cause:
            notice(f"{given.place}{name} has no effect, since {cause}")
