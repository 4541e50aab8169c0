"""Designs that are worth building, one to a TOML file. `scripts/measure-presets` measures them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from refmodel.design.design import Design
from refmodel.design.file import load_design
from refmodel.errors import InputError, brief

PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def load_preset(name: str, overrides: Mapping[str, Any] | None = None) -> Design:
    """The preset of that name, with `overrides` laid over it."""
    path = PRESETS.get(name.lower())
    if path is None:
        raise InputError(f"no preset is called {brief(name)}; the presets are {', '.join(PRESETS)}")
    keys = dict(overrides or {})
    if keys.keys() & {"code", "modes"}:  # a count of bits suits only the preset's own code
        keys.setdefault("rate_match.transmitted", None)
    return load_design(path, keys)
