"""The parameters and the ROMs as SystemVerilog, Verilog and VHDL source."""

import math
from collections.abc import Iterator, Sequence

from refmodel.exports.formats.numbers import initialiser
from refmodel.exports.parameters import Parameters
from refmodel.exports.tables.table import Table


def _verilog(parameters: Parameters, indent: str) -> str:
    constants = parameters.text(indent + "// {}", indent + "localparam integer {} = {};")
    return f"/* verilator lint_off UNUSED */\n{constants}\n/* verilator lint_on UNUSED */\n"


def systemverilog_package(parameters: Parameters) -> Iterator[bytes]:
    """Plain integers, which Icarus and Yosys read too."""
    yield f"package refmodel_pkg;\n{_verilog(parameters, '  ')}endpackage\n".encode()


def verilog_include(parameters: Parameters) -> Iterator[bytes]:
    """To include in the body of a Verilog-2005 module."""
    yield _verilog(parameters, "").encode()


def vhdl_package(parameters: Parameters) -> Iterator[bytes]:
    """VHDL-93 and later."""
    constants = parameters.text("  -- {}", "  constant {} : integer := {};")
    yield f"package refmodel_pkg is\n{constants}\nend package;\n".encode()


def _heading(table: Table) -> str:
    axes = ", ".join(f"{n} x {axis}" for axis, n in zip(table.axes, table.shape, strict=True))
    return f"[{axes}]: {table.about}"


def systemverilog_roms(roms: Sequence[Table]) -> Iterator[bytes]:
    """A flat array for each ROM. Icarus and Yosys have no array parameters: they load the files."""
    yield b"package refmodel_roms;\n/* verilator lint_off UNUSED */\n"
    for table in roms:
        name, size = table.name.upper(), math.prod(table.shape)
        yield f"\n// {_heading(table)}\nlocalparam int {name}[{size}] = '".encode()
        yield from initialiser(table, "{", "}", nested=False)
        yield b";\n"
    yield b"\n/* verilator lint_on UNUSED */\nendpackage\n"


def vhdl_roms(roms: Sequence[Table]) -> Iterator[bytes]:
    """A flat array for each ROM."""
    yield b"package refmodel_roms is\n\n"
    yield b"type integer_array is array (natural range <>) of integer;\n"
    for table in roms:
        name, size = table.name.upper(), math.prod(table.shape)
        yield f"\n-- {_heading(table)}\n".encode()
        yield f"constant {name} : integer_array(0 to {size - 1}) := ".encode()
        # An aggregate of one element has to name its index.
        yield from initialiser(table, "(" if size > 1 else "(0 => ", ")", nested=False)
        yield b";\n"
    yield b"\nend package;\n"
