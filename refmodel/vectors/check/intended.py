"""Whether a vector file was made from a given design, whatever its paths were called."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from refmodel.codes.code import Code
from refmodel.design.design import Design, values_of
from refmodel.design.keys import KEYS, ORDERS, TIMETABLES
from refmodel.design.text import literal
from refmodel.hardware import timing_for
from refmodel.hardware.folding.schedule import Schedule
from refmodel.hardware.saved_json import saved_path
from refmodel.hardware.timetables.choose import timetable_for
from refmodel.vectors.read import Vectors, stored_timing

# The first two say how to find a code whose content is compared, and the last sets two other keys.
_INDIRECT = ("code", "matrix.", "format.message")
_AS_IF_UNSET = {"rate_match.version": 0, "rate_match.interleave": 1}


class Intended:
    """The design in the file `name`, as a vector file would store it."""

    def __init__(self, name: str, design: Design) -> None:
        self.name, self._design = name, design
        self._saved: Schedule | None = None
        self._modes = [Intended(name, mode) for mode in design.modes]
        if self._modes:
            return
        # Timing may settle the number of units. A named order never does, and is slow to find.
        if design.decoder.schedule != "flooding" or saved_path(design):
            timing = timing_for(design)
            self._design, self._saved = timing.design, timing.schedule

    def differences(self, vectors: Vectors) -> Iterator[str]:
        """A phrase for the code, if it differs, and one for each key that does."""
        if len(vectors.modes) != len(self._modes):
            yield f"it has {len(vectors.modes) or 'no'} modes, not {len(self._modes)}"
        elif not self._modes:
            yield from self._differences(vectors)
        else:
            for number, (mode, part) in enumerate(zip(self._modes, vectors.modes, strict=True)):
                yield from (f"in mode {number}, {each}" for each in mode.differences(part))

    def _differences(self, vectors: Vectors) -> Iterator[str]:
        if part := _other_part(vectors.design.code, self._design.code):
            yield f"the code differs in its {part}"
        stored, wanted = _applying(vectors.design), _applying(self._design)
        for key in (key for key in stored if key in wanted):
            if key == "hardware.order" and self._saved and stored[key] not in ORDERS:
                if not _same_schedule(stored_timing(vectors).schedule, self._saved):
                    yield f"{key} is another saved schedule"
            elif key == "hardware.timetable" and not {stored[key], wanted[key]} & {*TIMETABLES}:
                if timetable_for(vectors.design).digest != timetable_for(self._design).digest:
                    yield f"{key} is another saved timetable"
            elif stored[key] != wanted[key]:
                yield f"{key} is {_spelt(stored[key])}, not {_spelt(wanted[key])}"


def _applying(design: Design) -> dict[str, Any]:
    """The keys that have an effect, with None for a default that is only spelt out."""
    values = values_of(design)
    found = {
        key: None if value == _AS_IF_UNSET.get(key) else value
        for key, value in values.items()
        if not key.startswith(_INDIRECT) and not KEYS[key].unused(values)
    }
    if design.format.range == "symmetric":
        found.pop("format.most_negative", None)
    if (order := found.get("decoder.layer_order")) and list(order) == sorted(order):
        found["decoder.layer_order"] = None
    return found


def _spelt(value: Any) -> str:
    return "the default" if value is None else literal(value)


def _other_part(one: Code, two: Code) -> str | None:
    a, b = one.matrix, two.matrix
    same = {
        "matrix": np.array_equal((a.edge_row, a.edge_column), (b.edge_row, b.edge_column)),
        "lifting size": a.lifting == b.lifting,
        "filler bits": np.array_equal(one.filler, two.filler),
        "punctured columns": np.array_equal(one.punctured, two.punctured),
    }
    return next((part for part, equal in same.items() if not equal), None)


def _same_schedule(one: Schedule | None, two: Schedule) -> bool:
    fields = ("check_rows", "variable_columns", "period", "variable_start")
    return one is not None and all(np.array_equal(getattr(one, f), getattr(two, f)) for f in fields)
