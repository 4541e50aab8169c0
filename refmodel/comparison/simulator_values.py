"""A test bench's values as integers: Python's, NumPy's, and those of cocotb 1.9 and 2."""

import operator
import re
from typing import Any

import numpy as np

from refmodel.comparison.readers.dut import LARGEST, UNKNOWN
from refmodel.errors import InputError, brief

_WEAK = str.maketrans("hl", "10")  # VHDL's pulled levels
_LEVELS = re.compile(r"[01xzuwhl?-]+")


def _levels(value: Any) -> str | None:
    """The bits of a simulator's value, highest first.

    cocotb's own conversions differ between releases, and can be told to read x as 0.
    """
    vector = hasattr(value, "to_signed") or hasattr(value, "binstr")
    if not vector and not type(value).__module__.startswith("cocotb"):
        return None
    text = str(value) if hasattr(value, "to_signed") else getattr(value, "binstr", str(value))
    return text.lower().translate(_WEAK) if _LEVELS.fullmatch(text.lower()) else None


def listed(values: Any) -> list[Any]:
    """Each lane's value. Text and a simulator's vector can be iterated over, but are one value."""
    one = isinstance(values, str) or _levels(values) is not None or hasattr(values, "to_signed")
    return [values] if one or not np.iterable(values) else list(values)


def flags(values: Any) -> list[Any]:
    """A bit for each column. A simulator's vector has the first in its lowest bit."""
    if (levels := _levels(values)) is None:
        return listed(values)
    return [int(bit) if bit in "01" else None for bit in reversed(levels)]


def number(value: Any, signed: bool) -> int:
    """A value, or `UNKNOWN`. Only a simulator's vector has a sign that depends on `signed`."""
    if type(value) is not int:
        if value is None or (isinstance(value, str) and value and not value.strip("xXzZuU")):
            return UNKNOWN
        if (levels := _levels(value)) is None:
            value = _converted(value, signed)
        elif levels.strip("01"):
            return UNKNOWN
        else:
            negative = signed and levels[0] == "1" and len(levels) > 1
            value = int(levels, 2) - (negative << len(levels))
    return int(max(-LARGEST, min(value, LARGEST)))


def _converted(value: Any, signed: bool) -> int:
    try:
        if convert := getattr(value, "to_signed" if signed else "to_unsigned", None):
            return operator.index(convert())
        return int(value) if isinstance(value, np.bool_) else operator.index(value)
    except (TypeError, ValueError):
        raise InputError(f"{brief(value)} is not an integer") from None


def count(what: str, value: Any) -> int:
    """A frame, a cycle or a unit, without which a write has no place."""
    if (found := number(value, signed=False)) == UNKNOWN:
        raise InputError(f"the {what} of a write is {brief(value)}, but must be a known number")
    return found
