"""The texts that a design names. Each is read once, and then travels with the design."""

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from refmodel.datapath.source import Source
from refmodel.design.given import FROM_PYTHON, Given
from refmodel.design.keys import SOURCES, WORDS_OR_PATH
from refmodel.errors import InputError, brief, nearest
from refmodel.files import read_text
from refmodel.limits import MAX_SCHEDULE_BYTES


def ready_made() -> dict[str, str]:
    """The text of each datapath that comes with the package, by name."""
    each = (file for file in files("refmodel.datapath.ready").iterdir() if file.name[0] != "_")
    return {
        file.name.removesuffix(".py").replace("_", "-"): file.read_text(encoding="utf-8")
        for file in sorted(each, key=lambda file: file.name)
    }


def is_ready_made(source: Source) -> bool:
    """Whether its name alone gives its text."""
    return ready_made().get(source.name) == source.text


def with_texts(given: Mapping[str, Given]) -> dict[str, Given]:
    """The settings, with each path of a text replaced by that text."""
    paths = {n: given[n] for n in SOURCES if n in given and not isinstance(given[n].value, Source)}
    result = {**given, **{n: replace(each, value=_read(n, each)) for n, each in paths.items()}}
    if (file := result.get("datapath.file")) and file.functions:
        text = "\n\n".join(filter(None, [file.value.text, *file.functions]))
        result["datapath.file"] = replace(file, value=Source(FROM_PYTHON, text), functions=())
    return result


def _read(key: str, given: Given) -> Source:
    name, path = given.value, given.path
    if os.path.isfile(path):
        return Source(name, read_text(path, SOURCES[key]), str(path))
    ready = ready_made() if key == "datapath.file" else {}
    if name not in ready:
        others = f", and the ready-made datapaths are {', '.join(ready)}" if ready else ""
        raise InputError(f"{given.place}{key} is {brief(name)}, but {path} is not a file{others}")
    return Source(name, ready[name])


def saved_file(key: str, given: Given) -> Path:
    """The file that one of `WORDS_OR_PATH` names in place of a word."""
    path, words = given.path, WORDS_OR_PATH[key]
    if not path.exists():
        raise InputError(
            f"{path}: no such file; {key} is a saved schedule or one of "
            f"{', '.join(words)}, of which the nearest is {nearest(path.name, words)}"
        )
    return path


def with_timetable(given: Mapping[str, Given], values: Mapping[str, Any]) -> dict[str, Given]:
    """The settings, with the text of any saved timetable that they use."""
    key = "hardware.timetable"
    if values[key] in WORDS_OR_PATH[key] or given[key].timetable:
        return dict(given)
    path = saved_file(key, given[key])
    text = Source(values[key], read_text(path, MAX_SCHEDULE_BYTES), str(path))
    return {**given, key: replace(given[key], timetable=text)}


def embedded(given: Mapping[str, Given], texts: object, file: str) -> dict[str, Given]:
    """The settings, with the texts that the design holds itself, in its `[embedded]` table."""
    if not isinstance(texts, dict):
        raise InputError(f"{file}: embedded must be a table of texts, by key")
    result = dict(given)
    for key, text in texts.items():
        if key not in SOURCES or key not in given or not isinstance(text, str):
            raise InputError(f"{file}: embedded has {brief(key)}, which is no key's text")
        name = given[key].value
        result[key] = replace(given[key], value=Source(name, text, f"{file}, {name}"))
    return result
