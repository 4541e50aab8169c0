"""The signal map: which of a waveform's signals are the clock, the frame and the write ports."""

import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from refmodel.comparison.readers.spool import OUTPUTS
from refmodel.errors import InputError, brief, nearest
from refmodel.files import PathLike, read_text

_MAX_BYTES = 1_000_000
_FRAMING = ("running", "start", "cycle")
_PORT = ("write", "address", "data")
_CHOICES = {"edge": ("rising", "falling"), "encoding": ("twos-complement", "sign-magnitude")}


@dataclass(frozen=True)
class SignalMap:
    """`signals` has a signal's name for each key that was given, such as `c2v.data`."""

    name: str
    signals: Mapping[str, str]
    scope: str
    edge: str
    encoding: str
    ports: tuple[str, ...]  # the memories whose write ports it names

    @property
    def outputs(self) -> tuple[str, ...]:
        """The results that it names."""
        return tuple(name for name in OUTPUTS if f"outputs.{name}" in self.signals)


def load_signal_map(path: PathLike, memories: Collection[str]) -> SignalMap:
    """Read and check a map, for hardware that writes these memories."""
    name, text = os.fspath(path), read_text(path, _MAX_BYTES)
    try:
        return _checked(name, _flat(tomllib.loads(text)), memories)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {str(error)[:100]}") from None


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in table.items():
        inner = value if isinstance(value, dict) else {"": value}
        if not inner:
            raise InputError(f"{brief(key)} is an empty table, so nothing of it would be compared")
        flat.update({f"{key}.{name}".rstrip("."): item for name, item in inner.items()})
    return flat


def _checked(name: str, given: dict[str, Any], memories: Collection[str]) -> SignalMap:
    keys = ["scope", "clock", "frame", *_FRAMING, *_CHOICES]
    keys += [f"{memory}.{key}" for memory in memories for key in _PORT]
    keys += [f"outputs.{key}" for key in ("valid", *OUTPUTS)]
    for key, value in given.items():
        if key not in keys:
            raise InputError(f"unknown key {brief(key)}; the nearest is {nearest(key, keys)}")
        if not isinstance(value, str):
            raise InputError(f"{key} is {brief(value)}, but must be text in quotes")
        if value not in _CHOICES.get(key, (value,)):
            raise InputError(f"{key} is {brief(value)}, but must be {' or '.join(_CHOICES[key])}")
    sections = {key.partition(".")[0] for key in given if "." in key}
    ports = tuple(memory for memory in memories if memory in sections)
    needed = ["clock", *(f"{memory}.{key}" for memory in ports for key in _PORT)]
    if "outputs" in sections:
        needed.append("outputs.valid")
    for key in needed:
        if key not in given:
            raise InputError(f"{key} is missing")
    if not given.keys() & set(_FRAMING):
        raise InputError("needs running, start or cycle, to tell where each frame begins")
    edge, encoding = (given.pop(key, choices[0]) for key, choices in _CHOICES.items())
    scope = given.pop("scope", "")
    found = SignalMap(name, given, scope, edge, encoding, ports)
    if not (found.ports or found.outputs):
        tables = ", ".join(f"[{memory}]" for memory in memories)
        raise InputError(f"names nothing to compare: add {tables} or [outputs]")
    return found
