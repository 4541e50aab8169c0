"""The settings that a user gave, each with the place where it was given."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.source import Source
from refmodel.design.keys import KEYS, WORDS_OR_PATH, is_constant
from refmodel.design.values import Unfit
from refmodel.errors import InputError, brief, nearest
from refmodel.support.spelling import british

FROM_PYTHON = "functions.py"

_SECTIONS = {name.partition(".")[0] for name in KEYS if "." in name}


@dataclass(frozen=True)
class Given:
    """A parsed value. `place` opens a message about it, and a path in it starts at `folder`."""

    value: Any
    place: str = ""
    folder: Path = Path()
    timetable: Source | None = None  # for `hardware.timetable`: its JSON, once that is known
    functions: tuple[str, ...] = ()  # for `datapath.file`: texts that are yet to follow it
    # For `hardware.check_units`: modes share them, and each uses as many as suit its code.
    at_most: bool = field(default=False, compare=False)

    @property
    def path(self) -> Path:
        """The file that the value names, if it is a path."""
        return self.folder / os.path.expanduser(str(self.value))


def key_name(typed: str, place: str = "") -> str:
    """The design key that was meant, whichever way it is spelt."""
    name = british(typed)
    if name in KEYS or is_constant(name):
        return name
    if name.startswith("datapath."):
        cause = "that section has file, and the file's constants in upper case"
        raise InputError(f"{place}unknown key {brief(typed)}; {cause}")
    last = name.rpartition(".")[2]
    misplaced = [key for key in KEYS if key.rpartition(".")[2] == last]
    closest = nearest(name, misplaced or [*KEYS, "modes"])
    raise InputError(f"{place}unknown key {brief(typed)}; the nearest is {closest}")


def flattened(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each setting under its dotted name."""
    for name, value in settings.items():
        if isinstance(value, Mapping) and (value or british(name) in _SECTIONS):
            yield from ((f"{name}.{key}", item) for key, item in value.items())
        else:
            yield str(name), value


def overlay(
    earlier: Mapping[str, Given],
    settings: Mapping[str, Any],
    place_of: Callable[[str], str] = lambda _: "",
    folder: Path = Path(),
) -> dict[str, Given]:
    """`earlier` with `settings` parsed and laid over it. A value of None removes a key."""
    layer: dict[str, Given | None] = {}
    functions: list[str] = []
    for typed, value in flattened(settings):
        place = place_of(typed)
        if typed.startswith("datapath.") and (leaf := typed.partition(".")[2]) in FUNCTIONS:
            functions.append(_text_of(leaf, value, place))
            continue
        name = key_name(typed, place)
        if name in layer:
            raise InputError(f"{place}{name} is given twice, in two spellings")
        if name in WORDS_OR_PATH and british(str(value)) in WORDS_OR_PATH[name]:
            value = british(str(value))
        try:
            layer[name] = None if value is None else Given(KEYS[name].parse(value), place, folder)
        except Unfit as error:
            shown = brief(value).strip("'") or "empty"
            raise InputError(f"{place}{name} is {shown}, but {error}") from None
    if layer.get("format.message"):
        layer = {"format.c2v": None, "format.v2c": None, **layer}
    result = {name: given for name, given in {**earlier, **layer}.items() if given}
    if functions:
        file = result.get("datapath.file", Given(Source(FROM_PYTHON, "")))
        result["datapath.file"] = replace(file, functions=(*file.functions, *functions))
    return result


def _text_of(name: str, function: Any, place: str) -> str:
    from refmodel.design.live import text_of

    try:
        return text_of(name, function)
    except Unfit as error:
        raise InputError(f"{place}datapath.{name}: {error}") from None
