"""Reading the JSON in which a flooding order or a timetable is saved."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from refmodel.design.design import Design, given_of, values_of
from refmodel.design.keys import KEYS, WORDS_OR_PATH
from refmodel.errors import InputError, brief

FORMAT_VERSION = 1
MAX_NUMBER = 100_000_000


def saved_path(design: Design) -> Path | None:
    """The file that `hardware.order` or `hardware.timetable` names, if the design uses one."""
    values = values_of(design)
    for key, words in WORDS_OR_PATH.items():
        if values[key] not in words and not KEYS[key].unused(values):
            return given_of(design)[key].path
    return None


def parse_saved(text: str, path: str, holding: str) -> dict[str, Any]:
    """The object in a file's text. `holding` says what it must have."""

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for name, value in pairs:
            if result.setdefault(name, value) is not value:
                raise InputError(f"{path}: the key {brief(name)} is given twice")
        return result

    try:
        saved = json.loads(text, object_pairs_hook=once_each)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: not valid JSON: {error.msg.lower()}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path}: not a schedule: a list is too deep or a number too long"
        ) from None
    if not isinstance(saved, dict):
        raise InputError(f"{path}: must be a JSON object with {holding}")
    version = integer_at(saved, "format_version", path)
    if version is not None and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this release reads up to "
            f"{FORMAT_VERSION}; upgrade refmodel"
        )
    return saved


def require_same_matrix(saved: Mapping[str, Any], design: Design, source: str) -> None:
    """Refuse a file that says that it is for another matrix."""
    if saved.get("matrix_digest") not in (None, design.code.matrix.digest):
        named = f", {brief(saved['code'], 80)}" if "code" in saved else ""
        raise InputError(
            f"{source}: the schedule is for another matrix{named}: its matrix_digest is not "
            f"that of {design.code.name}"
        )


def is_integer(value: Any) -> bool:
    """MATLAB and spreadsheets write whole numbers as 12.0."""
    return type(value) in (int, float) and abs(value) <= MAX_NUMBER and value == int(value)


def integer_at(saved: Mapping[str, Any], key: str, source: str) -> int | None:
    """A count, or None if the key is absent."""
    value = saved.get(key)
    if value is None:
        return None
    if not is_integer(value) or value < 0:
        raise InputError(
            f"{source}: {key} is {brief(value)}, but must be an integer from 0 to {MAX_NUMBER:,}"
        )
    return int(value)
