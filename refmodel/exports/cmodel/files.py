"""The files of a C model."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from refmodel.datapath.functions import FUNCTIONS
from refmodel.exports.cmodel import c_units, sv_units, tables
from refmodel.exports.cmodel.packing import packed
from refmodel.hardware import Timing
from refmodel.support.arrays import Ints

_TEMPLATES = (
    "model.h",
    "private.h",
    "model.c",
    "main.c",
    "dpi/dpi.c",
    "dpi/pkg.sv",
    "mex/decode.c",
)
_BY_WEIGHT = ("load", "check", "variable", "layer", "parity")
_MOST_PLAIN = 2_000_000  # entries of several modes' tables. Unpacking costs time in every frame


class _Definitions:
    """Named C definitions, of which equal ones are written once."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._names: dict[str, str] = {}

    def add(self, name: str, text: str) -> str:
        """The name of a definition whose text has @ where its name goes."""
        if text not in self._names:
            taken = set(self._names.values())
            fresh = (f"{name}_{k}" if k else name for k in range(len(taken) + 1))
            self._names[text] = next(each for each in fresh if each not in taken)
            self.texts.append(text.replace("@", self._names[text], 1))
        return self._names[text]

    def table(self, name: str, values: ArrayLike, kind: str = "int32_t") -> str:
        """The name of a constant array."""
        entries = [c_units.literal(x) for x in np.ravel(values).tolist()] or ["0"]
        rows = (", ".join(entries[k : k + 12]) for k in range(0, len(entries), 12))
        return self.add(
            name, f"static const {kind} @[] = {{\n    " + ",\n    ".join(rows) + "\n};\n"
        )


def model_files(modes: Sequence[Timing], prefix: str) -> dict[str, str]:
    """The text of each file, by its path in the folder. Names in C start with `prefix`."""
    ports, fields = [*map(tables.ports, modes)], [*map(tables.mode_fields, modes)]
    entries = [
        sum(x.size for each in (own, *(p.fields for p in its)) for x in _arrays(each))
        for own, its in zip(fields, ports, strict=True)
    ]
    room = max(entries) if len(modes) > 1 and sum(entries) > _MOST_PLAIN else 0
    folder = files("refmodel.exports.cmodel") / "templates"
    texts = {name: (folder / name.rpartition("/")[2]).read_text("ascii") for name in _TEMPLATES}
    texts["sizes.h"] = _sizes(modes, ports, room)
    texts["units.c"], texts["tables.c"] = _units(modes), _tables(modes, fields, ports, bool(room))
    texts["units/units.sv"] = _modules(modes)

    def named(text: str) -> str:
        return re.sub(r"\bLDPC_", f"{prefix.upper()}_", re.sub(r"\bldpc_", f"{prefix}_", text))

    return {
        named(re.sub(r"(?=[^/]*$)", "ldpc_", path, count=1)): named(t) for path, t in texts.items()
    }


def _arrays(fields: Mapping[str, tables.Field]) -> Iterator[Ints]:
    return (value for value in fields.values() if isinstance(value, np.ndarray))


def _sizes(modes: Sequence[Timing], ports: Sequence[Sequence[tables.Port]], room: int) -> str:
    matrices = [timing.design.code.matrix for timing in modes]
    each = [port for mode in ports for port in mode]
    sizes = {
        "MODES": [len(modes)],
        "MAX_ROWS": [matrix.rows for matrix in matrices],
        "MAX_COLUMNS": [matrix.columns for matrix in matrices],
        "MAX_EDGES": [matrix.edges for matrix in matrices],
        "MAX_WEIGHT": [int(w.max()) for m in matrices for w in (m.row_weights, m.column_weights)],
        "MAX_UNITS": [port.units for port in each],
        "MAX_WRITE": [port.units * port.lanes for port in each],
        "MAX_QUEUED": [port.queued for port in each],
        "MAX_QUEUED_VALUES": [port.queued * port.lanes for port in each],
        "MAX_UNPACKED": [room],
    }
    lines = "".join(f"#define LDPC_{name} {max(1, *values)}\n" for name, values in sizes.items())
    lines += f"#define LDPC_PACKED {int(room > 0)}\n"
    return f"/* The greatest sizes of the design, over all its modes. */\n{lines}"


def _units(modes: Sequence[Timing]) -> str:
    definitions, entries = _Definitions(), []
    for timing in modes:
        datapath, fields = timing.design.datapath, []
        matrix = timing.design.code.matrix
        for function in FUNCTIONS:
            weights = (
                matrix.column_weights if function in ("load", "variable") else matrix.row_weights
            )
            by_weight = {}
            for weight in (
                np.unique(weights[weights > 0]).tolist() if function in _BY_WEIGHT else [1]
            ):
                if function in datapath.functions:
                    graph = datapath.graph(function, weight)
                    body = c_units.function_body(
                        graph, datapath, lambda rom: definitions.table("rom", rom, "int64_t")
                    )
                    text = f"static void @(const ldpc_node *in, ldpc_node *out)\n{{\n{body}}}\n"
                    by_weight[weight] = definitions.add(
                        _unit_name(function, graph.weight, "unit"), text
                    )
            if function in _BY_WEIGHT and by_weight:
                listed = ", ".join(by_weight.get(k, "0") for k in range(max(by_weight) + 1))
                text = f"static const ldpc_unit @[] = {{{listed}}};\n"
                fields.append(definitions.add(f"{function}_by_weight", text))
            else:
                fields.append(by_weight.get(1, "0"))
        entries.append(f"    {{{', '.join(fields)}}}")
    head = "/* What the units compute: the datapath, unrolled for each node weight. */\n"
    return _c_file(head, definitions, "const ldpc_units ldpc_units_by_mode", entries)


def _unit_name(function: str, weight: int, start: str) -> str:
    return f"{start}_{function}" + (
        f"_w{weight}" if weight > 1 or function in _BY_WEIGHT[1:] else ""
    )


def _tables(
    modes: Sequence[Timing],
    by_mode: Sequence[Mapping[str, tables.Field]],
    ports: Sequence[Sequence[tables.Port]],
    pack: bool,
) -> str:
    definitions = _Definitions()

    def spelt(fields: Mapping[str, tables.Field]) -> Iterator[str]:
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                value = definitions.table(name, packed(value, lags) if pack else value)
            yield f"/* {name} */ {value or 0},\n"

    entries = []
    for timing, own_fields, own in zip(modes, by_mode, ports, strict=True):
        matrix = timing.design.code.matrix
        lags = np.unique(np.r_[1, matrix.row_weights, matrix.column_weights]).tolist()
        written = "".join(f"{{\n{_indented(''.join(spelt(port.fields)))}}},\n" for port in own)
        fields = "".join(spelt(own_fields)) + f"{{\n{_indented(written)}}}\n"
        entries.append(_indented(f"{{\n{_indented(fields)}}}"))
    head = "/* The matrix, the schedule and the timing of each mode. */\n"
    return _c_file(head, definitions, "const ldpc_mode ldpc_modes", entries)


def _indented(text: str) -> str:
    return textwrap.indent(text, "    ")


def _c_file(head: str, definitions: _Definitions, declaration: str, entries: list[str]) -> str:
    last = f"{declaration}[LDPC_MODES] = {{\n" + ",\n".join(entries) + "\n};\n"
    return "\n".join([f'{head}#include "ldpc_private.h"\n', *definitions.texts, last])


def _modules(modes: Sequence[Timing]) -> str:
    modules: dict[str, str] = {}
    for number, timing in enumerate(modes):
        datapath = timing.design.datapath
        inner = ["check"] * (datapath.operations == ("layer",) and "layer" not in datapath.own)
        for graph in (
            g for function in (*inner, *datapath.functions) for g in datapath.graphs(function)
        ):
            name = _unit_name(graph.function, graph.weight, "ldpc")
            if graph.outputs and modules.get(name) != (
                text := sv_units.module(name, graph, datapath)
            ):
                own = f"{name}_mode{number}" if name in modules else name
                modules[own] = text.replace(name, own, 1)
    head = (
        "// What each unit computes, as combinational logic. It is for proofs, and not for area.\n"
    )
    return "\n".join([f"{head}/* verilator lint_off WIDTH */\n", *modules.values()])
