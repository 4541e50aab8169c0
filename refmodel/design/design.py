"""A whole design."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from refmodel.codes.code import Code
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.codes.pruning import pruned
from refmodel.datapath import floating
from refmodel.datapath.datapath import Datapath
from refmodel.datapath.edge_order import EdgeOrder, edge_order
from refmodel.datapath.settings import Check, Quantiser, Reweight, Variable, Widths
from refmodel.datapath.source import Source
from refmodel.design import resolve
from refmodel.design.datapaths import require_fit, with_lsb
from refmodel.design.given import Given, overlay
from refmodel.design.keys import KEYS, NAMING_THE_CODE, is_constant
from refmodel.design.modes import Mode, listed
from refmodel.design.sections import Decoder, Hardware
from refmodel.design.sources import with_texts, with_timetable
from refmodel.errors import InputError, brief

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

    @property
    def modes(self) -> tuple["Design", ...]:
        """An ordinary design for each mode, or nothing if there are no modes.

        >>> import refmodel
        >>> design = refmodel.load_design({"modes": [{"code": "wifi-*-1/2"}]})
        >>> [mode.code.name for mode in design.modes]
        ['wifi-648-1/2', 'wifi-1296-1/2', 'wifi-1944-1/2']
        """
        return ()

    def changed(self, overrides: Mapping[str, Any]) -> "Design":
        """A design that differs in these keys, in every mode. None gives a key its default.

        >>> import refmodel
        >>> refmodel.load_design().changed({"format.fraction": 2}).quantiser.step
        0.25
        """
        keys = {name: value for name, value in overrides.items() if name != "modes"}
        if "modes" in overrides:
            modes = () if overrides["modes"] is None else listed(overrides["modes"])
            return with_modes(overlay(self._given, keys), modes)
        if not self.modes:
            return self._rebuilt(overlay(self._given, keys))

        def mode(number: int) -> Design:
            old = self.modes[number]
            return old._rebuilt(_sharing_units(overlay(old._given, keys)))

        return ModalDesign(_each(mode, [""] * len(self.modes)), overlay(self._given, keys))

    def _rebuilt(self, given: Mapping[str, Given]) -> "Design":
        same_code = all(given.get(name) == self._given.get(name) for name in _CODE_KEYS)
        retimed = any(given.get(name) != self._given.get(name) for name in _TIMING_KEYS)
        if self.hardware.timetable == "optimised" and (retimed or not same_code):
            # The one that a vector file came with was found for other hardware.
            given = {n: dataclasses.replace(each, timetable=None) for n, each in given.items()}
        return build(given, self.code if same_code else None)


class ModalDesign(Design):
    """A design with modes. It has only the attributes that they share, and asking for another is
    bad input, so that nothing can take one mode for the whole design.
    """

    _modes: tuple[Design, ...]

    def __init__(self, modes: Sequence[Design], shared: Mapping[str, Given]) -> None:
        first, *others = modes
        names = _SECTIONS if others else (each.name for each in dataclasses.fields(Design))
        same = (n for n in names if all(getattr(m, n) == getattr(first, n) for m in others))
        vars(self).update({n: getattr(first, n) for n in same}, _modes=tuple(modes), _given=shared)

    @property
    def modes(self) -> tuple[Design, ...]:
        return self._modes

    def __getattr__(self, name: str) -> Any:
        if name in Design.__dataclass_fields__:
            raise InputError(choose_a_mode(len(self.modes)))
        raise AttributeError(f"'Design' object has no attribute {name!r}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self.modes == other.modes

    def __hash__(self) -> int:
        return hash(self.modes)

    def __repr__(self) -> str:
        return f"Design(modes=[{', '.join(mode.code.name for mode in self.modes)}])"


def choose_a_mode(count: int) -> str:
    """What to say where one mode is needed."""
    return (
        f"the design has {count:,} modes, and this takes one; choose it with --mode N, "
        f"or with mode=N or design.modes[N] in Python, from 0 to {count - 1}"
    )


def modes_of(design: Design) -> tuple[Design, ...]:
    """The design's modes. One that has none is its own only mode."""
    if not isinstance(design, Design):
        raise InputError(f"the design is {brief(design)}: give a Design, from load_design")
    return design.modes or (design,)


def one_mode(design: Design, mode: int | None) -> Design:
    """The mode of this number. A design that has no others needs no number."""
    modes = modes_of(design)
    if mode is None and len(modes) > 1:
        raise InputError(choose_a_mode(len(modes)))
    if mode is not None and not (isinstance(mode, Integral) and 0 <= mode < len(modes)):
        has = f"modes 0 to {len(modes) - 1}" if design.modes else "no modes"
        raise InputError(f"there is no mode {brief(mode)}: the design has {has}")
    return modes[mode or 0]


def with_modes(shared: Mapping[str, Given], modes: Sequence[Mode]) -> Design:
    """The design with these settings and modes, if there are any."""
    if not modes:
        return build(shared)
    shared = with_texts(shared)

    def mode(number: int) -> Design:
        return build(_sharing_units({**shared, **modes[number].own}))

    return ModalDesign(_each(mode, [each.place for each in modes]), shared)


def _sharing_units(given: dict[str, Given]) -> dict[str, Given]:
    if units := given.get("hardware.check_units"):
        given["hardware.check_units"] = dataclasses.replace(units, at_most=True)
    return given


def _each(make: Callable[[int], Design], places: Sequence[str]) -> list[Design]:
    """A mode for each place, all with the same memories. A message says which mode is at fault."""
    modes: list[Design] = []
    for number, place in enumerate(places):
        try:
            modes.append(make(number))
        except InputError as error:
            if place and str(error).startswith(place.rpartition(", line ")[0] or place):
                raise InputError(f"{error} (in mode {number})") from None
            raise InputError(f"{place}mode {number}: {error}") from None
        first, last = (_memories(each.datapath) for each in (modes[0], modes[-1]))
        if first != last:
            raise InputError(
                f"{place}mode {number}: its constants change which memories the datapath writes, "
                "but one datapath serves every mode"
            )
    return modes


def _memories(datapath: Datapath) -> object:
    return datapath.memories, [set(datapath.writes(name)) for name in datapath.operations]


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
    values = with_lsb(resolve.completed(values, given, code))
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


def float_twin(design: Design) -> Design:
    """The design that the float model runs. It has sum-product in place of a datapath file or
    of a rule with no float form, and no pipeline, so that what a hazard costs counts as a loss.
    """
    changes: dict[str, Any] = {}
    if design.datapath.source is not None or design.check.rule not in floating.RULES:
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


def on_timetable(design: Design, text: Source) -> Design:
    """The design with this JSON as its saved timetable."""
    saved = Given("a timetable", timetable=text)
    return build({**design._given, "hardware.timetable": saved}, design.code)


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
