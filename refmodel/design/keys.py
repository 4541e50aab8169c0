"""Every design key: how it is read, its default, and when it has any effect."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from refmodel.codes.crc import POLYNOMIALS
from refmodel.datapath import quantiser
from refmodel.datapath.compose import rules_using, words_in
from refmodel.datapath.datapath import STOP_RULES, own_functions
from refmodel.design import values
from refmodel.design.values import Width, boolean, choice, integer, integers, rational, text, width
from refmodel.limits import (
    MAX_COLUMNS,
    MAX_DATAPATH_BYTES,
    MAX_DESIGN_BYTES,
    MAX_EDGES,
    MAX_ITERATIONS,
    MAX_LATENCY,
    MAX_ROWS,
    MAX_WEIGHT,
)

ADAPTIVE = ("adaptive-1", "adaptive-2")
BY_COLUMN = ("vertical", *ADAPTIVE)
SCHEDULES = ("flooding", "layered", "horizontal", "overlapping", *BY_COLUMN)
ORDERS = ("greedy", "optimised", "natural")
TIMETABLES = ("natural", "optimised")
ARCHITECTURES = ("row-parallel", "block-serial", "fully-parallel")
NAMING_THE_CODE = ("code", "matrix.", "rate_match.")  # how those keys start

# Given every key's value, the setting that leaves a key without effect, if there is one.
Unused: TypeAlias = Callable[[Mapping[str, Any]], str | None]


@dataclass(frozen=True)
class Key:
    """A default of None means that the key is optional, or follows other keys."""

    parse: values.Parser
    default: Any
    help: str
    unused: Unused = lambda _: None
    example: str = ""
    choices: tuple[str, ...] = ()  # words that a comment offers, ahead of `help`
    added: bool = False  # since format version 1, so stored only when it is not at its default


def _only(name: str, *users: str) -> Unused:
    return lambda settings: None if settings[name] in users else f"{name} is {settings[name]}"


def _schedules(*users: str) -> Unused:
    return _only("decoder.schedule", *users)


def _schedules_but(*others: str) -> Unused:
    return _schedules(*(name for name in SCHEDULES if name not in others))


def _own(*functions: str) -> Unused:
    """For a key of these built-in functions, which the datapath file may replace."""

    def unused(settings: Mapping[str, Any]) -> str | None:
        source, layered = settings["datapath.file"], settings["decoder.schedule"] == "layered"
        own = own_functions(source) - {"variable" if layered else "layer"}
        return next(
            (f"{source.name} has its own {name}" for name in functions if name in own), None
        )

    return unused


def _rule(uses: str) -> Unused:
    """For a key of the built-in rules that use this constant or function."""
    return _all(_OWN_CHECK, _only("check.rule", *rules_using(uses)))


def _nothing_rounds(settings: Mapping[str, Any]) -> str | None:
    if settings["reweight.mode"] != "none" and not _own("variable")(settings):
        return None
    return _rule("divide")(settings)


def _no_file(settings: Mapping[str, Any]) -> str | None:
    return None if settings["datapath.file"] else "datapath.file is not given"


def is_constant(name: str) -> bool:
    """Whether a key replaces a constant of the datapath file."""
    section, _, leaf = name.partition(".")
    return section == "datapath" and leaf.isidentifier() and leaf.isupper()


class _Keys(dict[str, Key]):
    """The keys that every design has. Looking up a datapath's constant works too."""

    def __missing__(self, name: str) -> Key:
        if not is_constant(name):
            raise KeyError(name)
        return Key(values.constant, None, "replaces the file's value")


def _word(choices: tuple[str, ...], unused: Unused = lambda _: None, added: bool = False) -> Key:
    """A key that takes one of some words, the first by default."""
    return Key(choice(*choices), choices[0], "", unused, choices=choices, added=added)


def _all(*conditions: Unused) -> Unused:
    return lambda settings: next(filter(None, (unused(settings) for unused in conditions)), None)


def _without_bus(settings: Mapping[str, Any]) -> str | None:
    return None if settings["hardware.bus_width"] else "hardware.bus_width is not given"


def _timetable_orders(settings: Mapping[str, Any]) -> str | None:
    return None if _BLOCK_SERIAL(settings) else _only("hardware.timetable", "natural")(settings)


_LAYERED, _NOT_LAYERED = _schedules("layered"), _schedules_but("layered")
_ROW_PARALLEL = _only("hardware.architecture", "row-parallel")
_BLOCK_SERIAL = _only("hardware.architecture", "block-serial")
_FOLDED = _only("hardware.architecture", "row-parallel", "block-serial")

_OWN_CHECK, _OWN_VARIABLE = _own("layer", "check"), _own("variable")

_FIXED: dict[str, Key] = {
    "code": Key(values.code, "wifi-648-1/2", "a built-in name, or a path relative to this file"),
    "matrix.lifting": Key(integer(1, MAX_ROWS), None, "expands a table of shifts", example="27"),
    "matrix.transpose": Key(boolean, None, "for a file that holds H transposed", example="true"),
    "matrix.transpose_table": Key(
        boolean, None, "for a table of shifts stored by columns", example="true"
    ),
    "matrix.variable": Key(text, None, "in a file of several arrays", example='"H"'),
    "matrix.punctured": Key(
        values.ranges(MAX_COLUMNS), None, "half-open ranges of columns", example="[[0, 54]]"
    ),
    "matrix.filler": Key(
        integer(0, MAX_COLUMNS), None, "the last information bits, known to be 0", example="72"
    ),
    "rate_match.transmitted": Key(integer(1, MAX_EDGES), None, "5G NR: bits sent", example="600"),
    "rate_match.version": Key(integer(0, 3), None, "5G NR: the redundancy version", example="0"),
    "rate_match.buffer": Key(
        integer(1, MAX_COLUMNS), None, "5G NR: the limited buffer, in bits", example="2400"
    ),
    "rate_match.interleave": Key(
        integer(1, 10), None, "5G NR: bits a symbol, for the interleaver", example="4"
    ),
    "rate_match.prune": Key(
        boolean, False, "5G NR: skip the layers whose parity is not sent", added=True
    ),
    "rate_match.retransmissions": Key(
        integers(0, 3), None, "5G NR: the versions that are sent next", example="[2, 3, 1]"
    ),
    "format.channel": Key(width, Width(6), 'bits with the sign, 2 to 16, or as "fxp-s6/1"'),
    "format.message": Key(width, Width(6), "sets c2v and v2c"),
    "format.c2v": Key(width, None, "check to variable", example="6"),
    "format.v2c": Key(width, None, "variable to check", example="6"),
    "format.posterior": Key(width, Width(8), "the sum that decides the bit"),
    "format.fraction": Key(integer(0, 16), 1, "shared by all: one LSB is 2^-fraction"),
    "format.range": _word(("symmetric", "full")),
    "format.most_negative": _word(("widen", "clamp", "wrap"), _OWN_CHECK),
    "format.difference": Key(
        width, None, "layered; the posterior's unless given", _all(_LAYERED, _own("layer")), "8"
    ),
    "format.state": Key(
        integer(1, 16), 8, "a datapath's own bits on each edge", _no_file, added=True
    ),
    "quantiser.rounding": _word(
        tuple(quantiser.ROUNDINGS),
        lambda settings: settings["quantiser.levels"] and "quantiser.levels is given",
    ),
    "quantiser.step": Key(
        values.step, None, "LLR per LSB; 2^-fraction unless given", example="0.5"
    ),
    "quantiser.thresholds": Key(
        values.thresholds, None, "LLRs that part the levels", example="[-2.5, 0, 2.5]"
    ),
    "quantiser.levels": Key(
        integers(-(2**15), 2**15 - 1), None, "in LSBs, in place of steps", example="[-9, -2, 2, 9]"
    ),
    "quantiser.soft_buffer": Key(
        integer(2, 16), None, "bits in which a column's repeats are added", example="8"
    ),
    "check.rule": _word((*words_in("rules"), "sum-product"), _OWN_CHECK),
    "check.beta": Key(rational(16, zero=True), Fraction(11, 10), "m-nmsa", _rule("BETA_ABOVE")),
    "check.alpha": Key(rational(4), Fraction(3, 4), "normalised", _rule("ALPHA_ABOVE")),
    "check.offset": Key(integer(0, 65_535), 1, "offset, in LSBs", _rule("OFFSET")),
    "check.rounding": _word(words_in("rounding"), _nothing_rounds),
    "check.table": Key(
        integers(0, 65_535),
        None,
        "table: g by zmin",
        _rule("TABLE"),
        "[0, 0, 1, 1, 3]",
    ),
    "variable.adders": _word(("wide", "saturating"), _all(_NOT_LAYERED, _OWN_VARIABLE)),
    "variable.subtract_from": _word(("total", "posterior"), _all(_NOT_LAYERED, _OWN_VARIABLE)),
    "variable.zero_is": Key(integer(0, 1), 0, "the hard decision for a posterior of 0"),
    "decoder.schedule": _word(SCHEDULES),
    "decoder.iterations": Key(integer(1, MAX_ITERATIONS), 10, "the limit"),
    "decoder.early_stop": Key(boolean, True, "end a frame when its stop rule is met"),
    "decoder.stop": _word(tuple(STOP_RULES), _own("stop"), added=True),
    "decoder.crc": Key(
        choice(*POLYNOMIALS), None, "or 24a, 24b: ends each message", example='"16"'
    ),
    "decoder.first_test": Key(
        integer(0, MAX_ITERATIONS), 1, "the fewest iterations that a frame can take", added=True
    ),
    "decoder.group": Key(
        integer(1, MAX_COLUMNS),
        None,
        "rows or columns in a group; a cap for the adaptive two",
        _schedules("horizontal", *BY_COLUMN),
        "12",
    ),
    "decoder.threshold": Key(
        integer(0, MAX_WEIGHT), None, "for the adaptive two", _schedules(*ADAPTIVE), "2"
    ),
    "decoder.layer_order": Key(
        integers(0, MAX_ROWS),
        None,
        "layered: every layer, once",
        _all(_LAYERED, _timetable_orders),
        "[0, 2, 1]",
    ),
    "decoder.edge_order": Key(
        values.source,
        None,
        "a file of `row column` lines",
        _only("hardware.architecture", "row-parallel", "fully-parallel"),
        '"edges.txt"',
    ),
    "reweight.mode": _word(("none", "uniform", "cycles"), _OWN_VARIABLE),
    "reweight.rho": Key(
        rational(4),
        None,
        "a check's weight",
        _all(_OWN_VARIABLE, _only("reweight.mode", "uniform", "cycles")),
        '"7/8"',
    ),
    "hardware.architecture": _word(ARCHITECTURES, added=True),
    "hardware.check_units": Key(
        integer(1, MAX_ROWS),
        None,
        "unless given, enough for 12 slots; layered or block-serial: the lifting size",
        _all(_schedules_but(*BY_COLUMN), _FOLDED),
        "27",
    ),
    "hardware.variable_units": Key(
        integer(1, MAX_COLUMNS),
        None,
        "unless given, enough for 12 slots",
        _all(_NOT_LAYERED, _ROW_PARALLEL),
        "54",
    ),
    "hardware.check_latency": Key(integer(1, MAX_LATENCY), 1, "cycles from read to write", _FOLDED),
    "hardware.variable_latency": Key(
        integer(1, MAX_LATENCY), 1, "likewise", _all(_NOT_LAYERED, _FOLDED)
    ),
    "hardware.stop_latency": Key(
        integer(0, MAX_EDGES), 0, "cycles that the syndrome takes; less than the period"
    ),
    "hardware.order": Key(
        text,
        "greedy",
        "or a saved schedule",
        _all(_schedules("flooding"), _ROW_PARALLEL),
        choices=ORDERS,
    ),
    "hardware.overlap": Key(
        boolean, True, "let the two phases overlap", _all(_schedules("flooding"), _FOLDED)
    ),
    "hardware.stall": Key(boolean, True, "wait for an earlier layer's write", _LAYERED, added=True),
    "hardware.bypass": Key(
        integer(0, MAX_LATENCY - 1), 0, "cycles by which a read sees ahead", _LAYERED, added=True
    ),
    "hardware.write_back": _word(
        ("overwrite", "accumulate"), _all(_LAYERED, _own("write_back")), added=True
    ),
    "hardware.timetable": Key(
        text, "natural", "or a saved schedule", _BLOCK_SERIAL, choices=TIMETABLES, added=True
    ),
    "hardware.blocks": Key(
        integer(1, MAX_WEIGHT), 1, "read, and written, in a cycle", _BLOCK_SERIAL, added=True
    ),
    "hardware.rotated": Key(
        boolean,
        False,
        "posteriors stay as the last layer turned them",
        _all(_BLOCK_SERIAL, _LAYERED),
        added=True,
    ),
    "hardware.bus_width": Key(
        integer(1, 16 * MAX_COLUMNS), None, "bits loaded in a cycle", example="64"
    ),
    "hardware.output_width": Key(
        integer(1, MAX_COLUMNS), None, "bits unloaded; bus_width unless given", _without_bus, "32"
    ),
    "hardware.double_buffer": Key(
        boolean, False, "load and unload while decoding", _without_bus, added=True
    ),
    "datapath.file": Key(
        values.source, None, "what the units compute, in Python", example='"core.py"'
    ),
}
KEYS = _Keys(_FIXED)

# The keys that name a text, with the most bytes that it may have.
SOURCES = {"datapath.file": MAX_DATAPATH_BYTES, "decoder.edge_order": MAX_DESIGN_BYTES // 2}
# The keys that take one of some words, or else the path of a file.
WORDS_OR_PATH = {"hardware.order": ORDERS, "hardware.timetable": TIMETABLES}
