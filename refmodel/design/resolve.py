"""From the settings that were given to the value of every key."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from refmodel.codes.code import Code
from refmodel.datapath.formats import Format
from refmodel.design.architecture import fitted_hardware
from refmodel.design.given import Given
from refmodel.design.keys import ADAPTIVE, KEYS, is_constant
from refmodel.design.values import Width
from refmodel.errors import InputError

DEFAULT_SLOTS = 12

_REQUIRES = (
    ("check.rule", ("table",), "check.table"),
    ("decoder.schedule", ("horizontal", "vertical"), "decoder.group"),
    ("decoder.schedule", ADAPTIVE, "decoder.threshold"),
    ("reweight.mode", ("uniform",), "reweight.rho"),
    ("decoder.stop", ("crc",), "decoder.crc"),
)


def chosen(given: Mapping[str, Given]) -> dict[str, Any]:
    """Each key's given value, or its fixed default, after checking that they go together."""
    values = {
        name: given[name].value if name in given else key.default for name, key in KEYS.items()
    }
    values |= {name: given[name].value for name in sorted(given) if is_constant(name)}
    if values["decoder.schedule"] == "layered" and values["reweight.mode"] != "none":
        raise InputError(
            f"{given['reweight.mode'].place}reweight.mode is {values['reweight.mode']}, but the "
            "layered schedule keeps a running posterior, with no sum of c2v to reweight"
        )
    for name, users, needed in _REQUIRES:
        if values[name] in users and values[needed] is None:
            raise InputError(f"{given[name].place}{name} is {values[name]}, which needs {needed}")
    values["format.fraction"] = _fraction(given)
    values = {name: v.bits if isinstance(v, Width) else v for name, v in values.items()}
    _check_levels(values, given)
    return values


def _check_levels(values: Mapping[str, Any], given: Mapping[str, Given]) -> None:
    thresholds, levels = values["quantiser.thresholds"], values["quantiser.levels"]
    if not thresholds and not levels:
        return
    place = given["quantiser.levels" if levels else "quantiser.thresholds"].place
    if not (thresholds and levels and len(levels) == len(thresholds) + 1):
        raise InputError(
            f"{place}quantiser.levels has {len(levels or ())} entries and quantiser.thresholds "
            f"{len(thresholds or ())}, but there must be one level more than there are thresholds"
        )
    word = Format(values["format.channel"], values["format.fraction"], values["format.range"])
    if outside := [level for level in levels if word.sat(level) != level]:
        raise InputError(
            f"{place}quantiser.levels has {outside[0]}, but format.channel is {word.width} bits, "
            f"which hold {word.low} to {word.high}; it must be wide enough for the levels"
        )


def _fraction(given: Mapping[str, Given]) -> int:
    setters = {
        name: each.value if name == "format.fraction" else each.value.fraction
        for name, each in given.items()
        if name == "format.fraction"
        or (isinstance(each.value, Width) and each.value.fraction is not None)
    }
    if not setters:
        return int(KEYS["format.fraction"].default)
    first, fraction = next(iter(setters.items()))
    for name, other in setters.items():
        if other != fraction:
            raise InputError(
                f"{given[name].place}{name} sets the fraction to {other}, but {first} sets it to "
                f"{fraction}; all widths share one fraction"
            )
    return int(fraction)


def completed(values: Mapping[str, Any], given: Mapping[str, Given], code: Code) -> dict[str, Any]:
    """`values` with the defaults that follow other keys, or the code."""
    whole, matrix = code.full_matrix, code.matrix.compact
    for what, weights in (("row", whole.row_weights), ("column", whole.column_weights)):
        if weights.min() == 0:
            raise InputError(f"{code.name}: {what} {weights.argmin()} of the matrix is empty")
    layered = values["decoder.schedule"] == "layered"
    if layered and values["decoder.layer_order"]:
        _check_layer_order(given["decoder.layer_order"], code)
    by_cycles = min(Fraction(2 * matrix.columns, matrix.edges), Fraction(1))
    defaults = {
        "format.c2v": values["format.message"],
        "format.v2c": values["format.message"],
        "format.difference": values["format.posterior"],
        "quantiser.step": 2.0 ** -values["format.fraction"],
        "check.table": (),
        "reweight.rho": by_cycles,
        "hardware.check_units": (layered and matrix.lifting) or -(-matrix.rows // DEFAULT_SLOTS),
        "hardware.variable_units": -(-matrix.columns // DEFAULT_SLOTS),
    }
    result = {name: defaults.get(name) if v is None else v for name, v in values.items()}
    if values["reweight.mode"] == "none":
        result["reweight.rho"] = Fraction(1)
    return result | fitted_hardware(result, given, code)


def _check_layer_order(order: Given, code: Code) -> None:
    layers = code.matrix.rows // (code.matrix.lifting or 1)
    counts = np.bincount(order.value, minlength=layers)
    if len(counts) > layers:
        fault = f"lists layer {len(counts) - 1}"
    elif counts.max() > 1:
        fault = f"repeats layer {counts.argmax()}"
    elif (missing := np.setdiff1d(code.matrix.layers, order.value)).size:
        fault = f"leaves out layer {missing[0]}"
    else:
        return
    kind = "block rows" if code.matrix.lifting else "rows"
    raise InputError(
        f"{order.place}decoder.layer_order {fault}, but must be a permutation of the code's "
        f"{kind}, 0 to {layers - 1}"
    )
