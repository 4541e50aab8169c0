"""Whether a design's architecture suits its schedule and its code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from refmodel.codes.blocks import blocks_of
from refmodel.codes.code import Code
from refmodel.datapath.datapath import Datapath
from refmodel.design.given import Given
from refmodel.design.keys import KEYS
from refmodel.design.sections import Hardware
from refmodel.errors import InputError, notice

_SCHEDULES = {"block-serial": ("layered", "flooding"), "fully-parallel": ("flooding",)}


def fitted_hardware(
    values: Mapping[str, Any], given: Mapping[str, Given], code: Code
) -> dict[str, Any]:
    """The values that the architecture decides. A key that has no effect is at its default."""
    architecture, schedule = values["hardware.architecture"], values["decoder.schedule"]

    def refuse(name: str, cause: str) -> InputError:
        return InputError(f"{given[name].place}{name} is {values[name]}, {cause}")

    if schedule not in _SCHEDULES.get(architecture, (schedule,)):
        needed = " or ".join(_SCHEDULES[architecture])
        raise refuse("hardware.architecture", f"which needs decoder.schedule to be {needed}")
    fitted = {
        name: key.default
        for name, key in KEYS.items()
        if name.startswith("hardware.") and key.added and key.unused(values)
    }
    latency = values["hardware.check_latency"]
    if schedule == "layered" and values["hardware.bypass"] >= latency:
        limit = f"but must be below hardware.check_latency, {latency}"
        raise refuse("hardware.bypass", f"{limit}; the nearest is {latency - 1}")
    width = values["format.channel"]
    if (values["hardware.bus_width"] or width) < width:
        raise refuse("hardware.bus_width", f"but a channel value has {width} bits")

    if architecture == "fully-parallel":
        fitted["hardware.check_units"] = code.matrix.used_rows.size
        fitted["hardware.variable_units"] = code.matrix.used_columns.size
        fitted["hardware.check_latency"] = fitted["hardware.variable_latency"] = 1
    elif architecture == "block-serial":
        z = code.matrix.lifting
        units: int = values["hardware.check_units"] if "hardware.check_units" in given else z or 0
        if z is None and units != 1:
            raise refuse(
                "hardware.architecture",
                f"but {code.name} has no lifting size; give matrix.lifting, or "
                "hardware.check_units = 1 for one edge a cycle",
            )
        if z is not None and z % units and given["hardware.check_units"].at_most:
            units = max(d for d in range(1, units) if z % d == 0)
        if z is not None and z % units:
            closest = min((d for d in range(1, z + 1) if z % d == 0), key=lambda d: abs(d - units))
            limit = f"but block-serial units must divide the lifting size, {z}"
            raise refuse("hardware.check_units", f"{limit}; the nearest is {closest}")
        fitted["hardware.check_units"] = fitted["hardware.variable_units"] = units
        if values["hardware.timetable"] != "natural":
            fitted["decoder.layer_order"] = None
    return fitted


def notice_lost_updates(code: Code, hardware: Hardware, datapath: Datapath) -> None:
    """Say so if a layer reads a posterior twice, and its second write overwrites its first."""
    serial = hardware.architecture == "block-serial" and datapath.schedule == "layered"
    if not serial or "write_back" in datapath.functions or code.matrix.lifting is None:
        return
    blocks, parts = blocks_of(code.matrix), code.matrix.lifting // hardware.check_units
    words = np.c_[blocks.row, blocks.column, blocks.shift % parts]
    shared, counts = np.unique(words, axis=0, return_counts=True)
    if lost := int((counts - 1).sum()):
        row, column, _ = shared[(counts > 1).argmax()]
        notice(
            f"block row {row} has two blocks in block column {column}, so with hardware.write_back "
            f'= "overwrite" an update is lost; {lost:,} of the {len(blocks):,} blocks lose theirs, '
            'which "accumulate" would keep'
        )
