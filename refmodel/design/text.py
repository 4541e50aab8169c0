"""Writing a design as TOML."""

import hashlib
import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from refmodel.codes.held import HeldMatrix
from refmodel.datapath.source import Source
from refmodel.design.design import Design, given_of, modes_of, values_of
from refmodel.design.given import Given
from refmodel.design.keys import KEYS, SOURCES, WORDS_OR_PATH, is_constant
from refmodel.design.modes import may_vary
from refmodel.design.sources import is_ready_made
from refmodel.limits import MAX_DENOMINATOR

_MESSAGES = ("format.c2v", "format.v2c")


def literal(value: Any) -> str:
    """A design value as TOML."""
    if isinstance(value, tuple):
        return f"[{', '.join(literal(item) for item in value)}]"
    if isinstance(value, Source):
        value = value.name
    if isinstance(value, Fraction):
        value = str(value)
    if isinstance(value, str):  # a file's name need not be UTF-8
        value = value.encode(errors="replace").decode()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def shared_values(design: Design) -> dict[str, Any]:
    """The value of every key, but for what the modes set. None if it follows each mode's code."""
    first, *others = map(values_of, modes_of(design))
    values, given = dict(first), given_of(design)
    own = {name for mode in design.modes for name in _own(mode, design)}
    for name in own | {n for n in first if any(each.get(n) != first[n] for each in others)}:
        if name in given and (name in own or name == "hardware.check_units"):
            values[name] = given[name].value
        elif is_constant(name):
            values.pop(name, None)
        else:
            values[name] = KEYS[name].default
    return values


def shared_by(modes: Sequence[Design]) -> dict[str, Given] | None:
    """The keys that were given alike to some designs, or None if they cannot be modes of one."""
    first, *others = map(given_of, modes)
    alike = {
        name: each
        for name, each in first.items()
        if all(name in other and other[name].value == each.value for other in others)
    }
    differing = {name for given in (first, *others) for name in given} - alike.keys()
    return alike if all(may_vary(name) or name.endswith("_units") for name in differing) else None


def _own(mode: Design, design: Design) -> dict[str, Given]:
    """The keys that a mode of this design sets for itself."""
    shared = given_of(design)
    return {
        name: each
        for name, each in given_of(mode).items()
        if may_vary(name) and (name not in shared or shared[name].value != each.value)
    }


def _modes(design: Design, folder: Path | None = None) -> str:
    """The `[[modes]]` that end a design, with paths from `folder` or else as they were given."""
    text = ""
    for mode in design.modes:
        values = {name: each.value for name, each in _own(mode, design).items()}
        if folder is not None:
            values |= {name: path for name, path, _ in _files(mode, folder) if name in values}
        text += "\n[[modes]]\n" + "".join(f"{n} = {literal(v)}\n" for n, v in values.items())
    return text


def settings_of(design: Design) -> dict[str, Any]:
    """Every key that applies to the design, with its value. A text is given by its name."""
    values = shared_values(design)
    return {
        name: value.name if isinstance(value, Source) else value
        for name, value in values.items()
        if value is not None and name != "format.message" and not KEYS[name].unused(values)
        if not (KEYS[name].added and value == KEYS[name].default)
        # A rho that follows from a large code may be too fine to be typed. It follows again.
        if not (isinstance(value, Fraction) and value.denominator > MAX_DENOMINATOR)
    }


def sources_of(design: Design) -> dict[str, Source]:
    """The texts that the design names, by key."""
    values = shared_values(design)
    return {
        name: values[name] for name in SOURCES if values[name] and not KEYS[name].unused(values)
    }


def _embedded(sources: Mapping[str, Source]) -> str:
    lines = (f'"{name}" = {literal(source.text)}\n' for name, source in sources.items())
    return "\n[embedded]\n" + "".join(lines) if sources else ""


def stored_text(design: Design) -> str:
    """The design as a vector file holds it, with every default that applies filled in."""
    lines = {n: f"{_leaf(n)} = {literal(v)}" for n, v in settings_of(design).items()}
    return _sections(lines) + _embedded(sources_of(design)) + _modes(design)


def commented_text(design: Design, folder: Path = Path()) -> str:
    """The design as a file in `folder` for a person to edit, with every other key as a comment."""
    values, given, lines = shared_values(design), given_of(design), {}
    paths = {name: text for name, text, _ in _files(design, folder)}
    values |= paths
    for name in (*KEYS, *(name for name in values if is_constant(name) and name in given)):
        key = KEYS[name]
        known = name in given or key.default is not None
        line = f"{_leaf(name)} = {literal(values[name]) if known else key.example}"
        active = known and not key.unused(values)
        if name == "format.message" and all(each in given for each in _MESSAGES):
            active = False
        lines[name] = f"{line if active else '# ' + line:<28} # {_help(name, values[name], given)}"
    held = {n: s for n, s in sources_of(design).items() if n not in paths and not is_ready_made(s)}
    title = "# A decoder for refmodel. A key in a comment is an example.\n\n"
    return title + _sections(lines) + _embedded(held) + _modes(design, folder)


def copies_needed(design: Design, folder: Path) -> dict[Path, bytes]:
    """The files to write beside `commented_text`: a matrix that was given as an array, and any
    file whose name is not UTF-8, which TOML cannot spell.
    """
    files = (file for each in (design, *design.modes) for file in _files(each, folder))
    return {folder / text: data for _, text, data in files if data is not None}


def _files(design: Design, folder: Path) -> Iterator[tuple[str, str, bytes | None]]:
    """Each key that names a file, its path from `folder`, and its content if that is a copy's."""
    values, given = shared_values(design), given_of(design)
    read = {n: s.name for n, s in sources_of(design).items() if s.path and Path(s.path).is_file()}
    values |= read
    for name in ("code", *WORDS_OR_PATH, *read):
        if name not in given or values[name] in WORDS_OR_PATH.get(name, ()):
            continue
        if isinstance(values[name], HeldMatrix):
            yield name, values[name], values[name].data
        elif (path := given[name].folder / values[name]).is_file():
            text, data = values[name], None
            if not Path(text).is_absolute():
                text = Path(os.path.relpath(path, folder)).as_posix()
            if text != text.encode(errors="replace").decode():
                data = path.read_bytes()
                text = f"{_leaf(name)}-{hashlib.sha256(data).hexdigest()[:12]}.copy"
            yield name, text, data


def _help(name: str, value: Any, given: Collection[str]) -> str:
    """A key's comment, which must be true beside the other keys that are given."""
    key = KEYS[name]
    if key.choices:
        others = [choice for choice in key.choices if choice != value]
        return "or " + ", ".join(filter(None, [*others, key.help]))
    if name == "format.message":
        left = [_leaf(each) for each in _MESSAGES if each not in given]
        if len(left) < len(_MESSAGES):
            return f"sets only {left[0]}" if left else "in place of the two below"
    if name == "format.fraction" and "quantiser.step" in given:
        return "places the point only: quantiser.step gives the LLR per LSB"
    return key.help


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _sections(lines: Mapping[str, str]) -> str:
    text, current = "", ""
    for name, line in lines.items():
        section = name.rpartition(".")[0]
        if section != current:
            text, current = f"{text}\n[{section}]\n", section
        text += line + "\n"
    return text
