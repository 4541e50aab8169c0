"""A whole design."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from refmodel.codes.code import Code
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.codes.pruning import pruned
from refmodel.datapath import settings
from refmodel.datapath.datapath import Datapath
from refmodel.datapath.edge_order import EdgeOrder, edge_order
from refmodel.datapath.settings import Check, Quantiser, Reweight, Variable, Widths
from refmodel.datapath.source import Source
from refmodel.design import resolve
from refmodel.design.datapaths import require_fit
from refmodel.design.given import Given, overlay
from refmodel.design.keys import KEYS, NAMING_THE_CODE, is_constant
from refmodel.design.sections import Decoder, Hardware
from refmodel.design.sources import with_texts, with_timetable

Section = TypeVar("Section")

_CODE_KEYS = tuple(name for name in KEYS if name.startswith(NAMING_THE_CODE))
_TIMING_KEYS = tuple(name for name in KEYS if name.startswith(("hardware.", "decoder.schedule")))
_SECTIONS: dict[str, type] = {
    "format": Widths,
    "quantiser": Quantiser,
    "check": Check,
    "variable": Variable,
    "decoder": Decoder,
    "reweight": Reweight,
    "hardware": Hardware,
}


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
    datapath: Datapath = field(repr=False)
    _given: Mapping[str, Given] = field(repr=False, compare=False)
    _values: Mapping[str, Any] = field(repr=False, compare=False)
    _timetable: Source | None = field(default=None, repr=False)

    def changed(self, overrides: Mapping[str, Any]) -> "Design":
        """A design that differs in these keys. None puts a key back to its default.

        >>> import refmodel
        >>> refmodel.load_design().changed({"format.fraction": 2}).quantiser.step
        0.25
        """
        given = overlay(self._given, overrides)
        same_code = all(given.get(name) == self._given.get(name) for name in _CODE_KEYS)
        retimed = any(given.get(name) != self._given.get(name) for name in _TIMING_KEYS)
        if self.hardware.timetable == "optimised" and (retimed or not same_code):
            # The one that a vector file came with was found for other hardware.
            given = {n: dataclasses.replace(each, timetable=None) for n, each in given.items()}
        return build(given, self.code if same_code else None)


def build(given: Mapping[str, Given], code: Code | None = None) -> Design:
    """The design with these settings. A `code` stands in for the one that they name."""
    given = with_texts(given)
    values = resolve.chosen(given)
    if code is None:
        from refmodel.codes.load import load_code

        code = load_code(
            values["code"],
            given["code"].folder if "code" in given else Path(),
            _section(MatrixOptions, "matrix", values),
            _section(RateMatch, "rate_match", values),
        )
    elif values["rate_match.prune"]:  # a vector file holds every edge
        code = pruned(code)
    values = resolve.completed(values, given, code)
    given = with_timetable(given, values)
    serial = values["hardware.architecture"] == "block-serial"
    timetable = given.get("hardware.timetable", Given(None)).timetable if serial else None
    sections: dict[str, Any] = {
        name: _section(kind, name, values) for name, kind in _SECTIONS.items()
    }
    datapath = Datapath(
        values["datapath.file"],
        tuple((name.partition(".")[2], v) for name, v in values.items() if is_constant(name)),
        code.matrix,
        **{name: sections[name] for name in ("format", "check", "variable", "reweight")},
        **{n: values[f"decoder.{n}"] for n in ("schedule", "iterations", "first_test", "stop")},
        write_back=values["hardware.write_back"],
    )
    require_fit(datapath, sections["decoder"], code, given)
    return Design(
        code, **sections, datapath=datapath, _given=given, _values=values, _timetable=timetable
    )


def _section(kind: type[Section], name: str, values: Mapping[str, Any]) -> Section:
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    return kind(**{each.name: values[f"{name}.{each.name}"] for each in fields})


def datapath_of(design: Design) -> settings.Datapath:
    """The keys that decide what the float model computes."""
    return settings.Datapath(design.format, design.quantiser, design.check, design.variable)


def float_twin(design: Design) -> Design:
    """The design that the float model runs. It has sum-product in place of a datapath file, and
    no pipeline, so that what a hazard costs counts as a loss.
    """
    changes: dict[str, Any] = {}
    if design.datapath.source is not None:
        changes = {name: None for name in design._given if name.startswith("datapath.")}
        changes["check.rule"] = "sum-product"
    if depends_on_timing(design):
        changes |= dict.fromkeys(f"hardware.{n}" for n in ("architecture", "stall", "write_back"))
        unused = (
            n for n in design._given if n.startswith("decoder.") and KEYS[n].unused(design._values)
        )
        changes |= dict.fromkeys(unused)
    return design.changed(changes) if changes else design


def depends_on_timing(design: Design) -> bool:
    """Whether the results cannot be had from the schedule and the datapath alone."""
    hardware = design.hardware
    return (
        hardware.architecture == "block-serial"
        or not hardware.stall
        or "write_back" in design.datapath.functions
    )


def timetable_text(design: Design) -> Source | None:
    """The JSON of a saved timetable, or of the one that a vector file holds."""
    return design._timetable


def edge_order_of(design: Design) -> EdgeOrder:
    """The order of the entries in the datapath's lists, unless a timetable gives another."""
    return edge_order(design.code, design.decoder.edge_order)


def given_of(design: Design) -> Mapping[str, Given]:
    """The keys that the user gave, and where."""
    return design._given


def values_of(design: Design) -> Mapping[str, Any]:
    """The value of every key, whether it applies or not."""
    return design._values


def with_code(design: Design, code: Code) -> Design:
    """The same settings on a code that is already in memory."""
    return build({**design._given, "code": Given(code.name)}, code)
