"""A design and its tables' sizes, as named constants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from refmodel.design.keys import ARCHITECTURES, KEYS
from refmodel.design.text import settings_of
from refmodel.exports.source import Source
from refmodel.exports.tables.rules import largest_magnitude
from refmodel.exports.tables.table import Table
from refmodel.exports.tables.timetable import timetable_sizes
from refmodel.hardware import Timing
from refmodel.vectors.layout import holds

Constants: TypeAlias = Mapping[str, int]

# A choice's number is its place here. Users' RTL holds these numbers, so only ever append.
_CHOICES = {
    "RULE": ("min-sum", "normalised", "offset", "m-nmsa", "table"),
    "ROUNDING": ("floor", "nearest", "ceil"),
    "MOST_NEGATIVE": ("widen", "clamp", "wrap"),
    "REWEIGHT": ("none", "uniform", "cycles"),
    "SCHEDULE": (
        *("flooding", "layered", "horizontal", "overlapping", "vertical"),
        *("adaptive-1", "adaptive-2"),
    ),
    "PACK": ("value", "word", "entry"),
    "ENCODING": ("twos-complement", "sign-magnitude", "compressed"),
}
_ALSO_ADDED = ("datapath.file", "hardware.bus_width")  # they have no default
_ARITHMETIC = "Arithmetic"
_BY_MODE = ("ROWS", "COLUMNS", "EDGES", "LIFTING", "ITERATION_LIMIT", "CHECK_UNITS", "PERIOD")


@dataclass(frozen=True)
class Parameters:
    """Integers under headings. No user's text goes into source code."""

    sections: Mapping[str, Constants]

    @property
    def values(self) -> Constants:
        """Every constant."""
        return {name: v for section in self.sections.values() for name, v in section.items()}

    def text(self, comment: str, constant: str) -> str:
        """Source code, from a template for each kind of line."""
        lines = []
        for heading, constants in self.sections.items():
            lines += ["", comment.format(heading)]
            lines += [constant.format(name, value) for name, value in constants.items()]
        return "\n".join(lines) + "\n"


def _named(kind: str, choice: str) -> str:
    return f"{kind}_{choice.upper().replace('-', '_')}"


def _chosen(kind: str, choice: str) -> int:
    return _CHOICES[kind].index(choice)


def parameters_of(
    source: Source, trace: str, forms: Mapping[str, str], sized: Sequence[tuple[Table, str]]
) -> Parameters:
    """`forms` gives the packings and encodings, and `sized` each table with its packing."""
    sections: dict[str, Constants] = {
        "The values of the choices below": {
            _named(kind, choice): number
            for kind, choices in _CHOICES.items()
            for number, choice in enumerate(choices)
        },
        **_shared(source),
        "What was exported": {
            **{axis.upper(): source.length(axis) for axis in _axes(source.timing, trace)},
            **{
                name: _chosen("PACK" if name.endswith("PACK") else "ENCODING", choice)
                for name, choice in forms.items()
            },
        },
    }
    sections["The rule's ROMs. Every design has these, so that one source suits every rule"] = (
        _rule_sizes({table.name: table for table, _ in sized})
    )
    for table, pack in sized:
        sections[f"{table.name}[{', '.join(table.axes)}]: {table.about}"] = {
            f"{table.name.upper()}_BITS": table.bits,
            f"{table.name.upper()}_WIDTH": sum(table.line(pack)),
            f"{table.name.upper()}_DEPTH": table.line_count(pack),
        }
    return Parameters(sections)


def _by_mode(source: Source) -> dict[str, dict[str, list[int]]]:
    """The design's sections, with each mode's value of each constant."""
    keys = (name for timing in source.timings for name in settings_of(timing.design))
    # Only a design that needs them has the architecture's, so that no other's packages change.
    added = any(KEYS[name].added or name in _ALSO_ADDED for name in keys)
    each = [_design(t) | (_architecture(t) if added else {}) for t in source.timings]
    return {
        heading: {name: [own[heading][name] for own in each] for name in constants}
        for heading, constants in each[0].items()
    }


def _shared(source: Source) -> dict[str, Constants]:
    """Where modes differ, a size is the greatest, and a constant of the arithmetic is -1."""
    sections: dict[str, Constants] = {}
    if source.vectors.modes:
        about = "Modes. A size below is their greatest, and arithmetic in which they differ is -1"
        sections[about] = {"MODES": len(source.timings)}
    for heading, constants in _by_mode(source).items():
        sections[heading] = {
            name: -1 if heading == _ARITHMETIC and len(set(values)) > 1 else max(values)
            for name, values in constants.items()
        }
    return sections


def varying(source: Source) -> dict[str, list[int]]:
    """Each mode's value of the parameters that a core must look up by mode."""
    every = (each for constants in _by_mode(source).values() for each in constants.items())
    return {name: values for name, values in every if name in _BY_MODE or len(set(values)) > 1}


def _rule_sizes(tables: Mapping[str, Table]) -> Constants:
    g = tables.get("rule_base") or tables.get("rule_magnitudes")
    steps = tables.get("rule_thresholds")
    return {
        "G_BITS": g.bits if g else 1,
        "THRESHOLD_ENTRIES": steps.shape[0] if steps else 1,
        "THRESHOLD_STEPS": steps.shape[1] if steps else 1,
        "THRESHOLD_BITS": steps.bits if steps else 1,
    }


def _axes(timing: Timing, trace: str) -> Sequence[str]:
    traced = ["iterations", *["groups"] * timing.adaptive] if holds(trace, "iterations") else []
    return ["frames", *traced, "cycles"]


def _architecture(timing: Timing) -> dict[str, Constants]:
    design = timing.design
    decoder, hardware, bus = design.decoder, design.hardware, timing.bus
    own = design.datapath.own
    choices = {
        "ARCHITECTURE": (ARCHITECTURES, hardware.architecture),
        "WRITE_BACK": (
            ("overwrite", "accumulate"),
            None if "write_back" in own else hardware.write_back,
        ),
        "STOP": (
            ("syndrome", "crc", "unchanged", "on-the-fly"),
            None if "stop" in own else decoder.stop,
        ),
    }
    constants: dict[str, int] = {}
    for kind, (words, chosen) in choices.items():
        constants |= {_named(kind, word): number for number, word in enumerate(words)}
        name = "ARCHITECTURE_KIND" if kind == "ARCHITECTURE" else kind  # VHDL reserves that word
        constants[name] = words.index(chosen) if chosen else -1
    constants |= {
        "FIRST_TEST": decoder.first_test,
        "STATE_BITS": design.format.of("state").width * ("state" in timing.memories),
        "STALL": int(hardware.stall),
        "BYPASS": hardware.bypass,
        "SPAN": timing.span,
        "BUS_WIDTH": hardware.bus_width or 0,
        "OUTPUT_WIDTH": hardware.output_width or hardware.bus_width or 0,
        "DOUBLE_BUFFER": int(bus.double_buffer),
        "LOAD_CYCLES": bus.load,
        "UNLOAD_CYCLES": bus.unload,
    }
    if timing.timetable:
        constants |= timetable_sizes(timing.timetable, design)
    return {"Architecture. A choice is -1 where the datapath file makes it": constants}


def _design(timing: Timing) -> dict[str, Constants]:
    design, matrix = timing.design, timing.design.code.matrix
    widths, check, variable = design.format, design.check, design.variable
    decoder, hardware = design.decoder, design.hardware
    ratios = {"ALPHA": check.alpha, "BETA": check.beta, "RHO": design.reweight.rho}
    layered = decoder.schedule == "layered"
    slots = {
        name: 0
        if timing.adaptive or (layered and name == "v2c")
        else len(timing.writes(name).cycles)
        for name in ("c2v", "v2c")
    }
    return {
        "The code": {
            "ROWS": matrix.rows,
            "COLUMNS": matrix.columns,
            "EDGES": design.code.full_matrix.edges,
            "LIFTING": matrix.lifting or 0,
            "ROW_WEIGHT": int(matrix.row_weights.max()),
            "COLUMN_WEIGHT": int(matrix.column_weights.max()),
        },
        _ARITHMETIC: {
            "CHANNEL_BITS": widths.channel,
            "C2V_BITS": widths.c2v,
            "V2C_BITS": widths.v2c,
            "POSTERIOR_BITS": widths.posterior,
            "DIFFERENCE_BITS": widths.difference,
            "FRACTION_BITS": widths.fraction,
            "FULL_RANGE": int(widths.range == "full"),
            "MOST_NEGATIVE": _chosen("MOST_NEGATIVE", widths.most_negative),
            "LARGEST_MAGNITUDE": largest_magnitude(design),
            "RULE": _chosen("RULE", rule) if (rule := design.datapath.rule) else -1,
            "ROUNDING": _chosen("ROUNDING", check.rounding),
            "OFFSET": check.offset,
            "REWEIGHT": _chosen("REWEIGHT", design.reweight.mode),
            **{
                f"{name}_{part.upper()}": getattr(ratio, part)
                for name, ratio in ratios.items()
                for part in ("numerator", "denominator")
            },
            "SATURATING_ADDERS": int(variable.adders == "saturating"),
            "SUBTRACT_FROM_POSTERIOR": int(variable.subtract_from == "posterior"),
            "ZERO_IS": variable.zero_is,
        },
        "Control and timing": {
            "SCHEDULE": _chosen("SCHEDULE", decoder.schedule),
            "ITERATION_LIMIT": decoder.iterations,
            "EARLY_STOP": int(decoder.early_stop),
            "GROUP_SIZE": decoder.group or 0,
            "GROUP_THRESHOLD": decoder.threshold or 0,
            "CHECK_UNITS": hardware.check_units,
            "VARIABLE_UNITS": 0 if layered else hardware.variable_units,
            "CHECK_SLOTS": slots["c2v"],
            "VARIABLE_SLOTS": slots["v2c"],
            "CHECK_LATENCY": hardware.check_latency,
            "VARIABLE_LATENCY": hardware.variable_latency,
            "STOP_LATENCY": hardware.stop_latency,
            "PERIOD": timing.period,
            "VARIABLE_START": timing.variable_start,
        },
        "The memories, and the lanes of one unit's write": {
            f"{name.upper()}_{what}": count
            for name, memory in timing.memories.items()
            for what, count in (
                ("UNITS", memory.units),
                ("ADDRESSES", memory.shape[1]),
                ("LANES", (*memory.write_shape, 1)[1]),
            )
        },
    }
