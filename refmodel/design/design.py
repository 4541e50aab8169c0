"""A whole design."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from refmodel.codes.code import Code
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.datapath.settings import Check, Datapath, Quantiser, Variable, Widths
from refmodel.design import resolve
from refmodel.design.given import Given, overlay
from refmodel.design.keys import KEYS, NAMING_THE_CODE
from refmodel.design.sections import Decoder, Hardware, Reweight

Section = TypeVar("Section")

_CODE_KEYS = tuple(name for name in KEYS if name.startswith(NAMING_THE_CODE))


@dataclass(frozen=True)
class Design:
    """One decoder. It has an attribute for each section of the file, with every default filled in.

    >>> import refmodel
    >>> design = refmodel.load_design(overrides={"format.message": 5})
    >>> design.format.c2v, design.check.beta, design.hardware.check_units
    (5, Fraction(11, 10), 27)
    """

    code: Code
    format: Widths
    quantiser: Quantiser
    check: Check
    variable: Variable
    decoder: Decoder
    reweight: Reweight
    hardware: Hardware
    _given: Mapping[str, Given] = field(repr=False, compare=False)
    _values: Mapping[str, Any] = field(repr=False, compare=False)

    def changed(self, overrides: Mapping[str, Any]) -> "Design":
        """A design that differs in these keys. None puts a key back to its default.

        >>> import refmodel
        >>> refmodel.load_design().changed({"format.fraction": 2}).quantiser.step
        0.25
        """
        given = overlay(self._given, overrides)
        same_code = all(given.get(name) == self._given.get(name) for name in _CODE_KEYS)
        return build(given, self.code if same_code else None)


def build(given: Mapping[str, Given], code: Code | None = None) -> Design:
    """The design with these settings. A `code` stands in for the one that they name."""
    values = resolve.chosen(given)
    if code is None:
        from refmodel.codes.load import load_code

        code = load_code(
            values["code"],
            given["code"].folder if "code" in given else Path(),
            _section(MatrixOptions, "matrix", values),
            _section(RateMatch, "rate_match", values),
        )
    values = resolve.completed(values, given, code)
    return Design(
        code,
        _section(Widths, "format", values),
        _section(Quantiser, "quantiser", values),
        _section(Check, "check", values),
        _section(Variable, "variable", values),
        _section(Decoder, "decoder", values),
        _section(Reweight, "reweight", values),
        _section(Hardware, "hardware", values),
        given,
        values,
    )


def _section(kind: type[Section], name: str, values: Mapping[str, Any]) -> Section:
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    return kind(**{each.name: values[f"{name}.{each.name}"] for each in fields})


def datapath_of(design: Design) -> Datapath:
    """The part of a design that decides what its units compute."""
    return Datapath(design.format, design.quantiser, design.check, design.variable)


def given_of(design: Design) -> Mapping[str, Given]:
    """The keys that the user gave, and where."""
    return design._given


def values_of(design: Design) -> Mapping[str, Any]:
    """The value of every key, whether it applies or not."""
    return design._values


def with_code(design: Design, code: Code) -> Design:
    """The same settings on a code that is already in memory."""
    return build({**design._given, "code": Given(code.name)}, code)
