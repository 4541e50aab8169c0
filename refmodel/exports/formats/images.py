"""Memory images: `$readmemh`, `$readmemb`, Xilinx `.coe` and Intel `.mif`."""

from collections.abc import Iterator

import numpy as np

from refmodel.errors import notice
from refmodel.exports.tables.table import Table
from refmodel.exports.text import decimal, joined, packed
from refmodel.support.arrays import Bits

_HEX, _BINARY = 4, 1
_WIDEST_COE = 4608


def _words(table: Table, pack: str, digit_bits: int) -> Iterator[Bits]:
    widths = table.line(pack)
    return (packed(lines, widths, digit_bits) for lines in table.lines(pack))


def readmemh(table: Table, pack: str) -> Iterator[bytes]:
    """Nothing but digits, so that `$fscanf` and VHDL's `hread` can read it too."""
    return (joined(words, "\n") for words in _words(table, pack, _HEX))


def readmemb(table: Table, pack: str) -> Iterator[bytes]:
    """Exactly as many digits as the line has bits."""
    return (joined(words, "\n") for words in _words(table, pack, _BINARY))


def coe(table: Table, pack: str) -> Iterator[bytes]:
    """For Xilinx's memory generators."""
    if (width := sum(table.line(pack))) > _WIDEST_COE:
        notice(
            f"{table.name}.coe is {width:,} bits wide, but Xilinx's memory generator stops at "
            f"{_WIDEST_COE:,}; give {'--rom-pack' if table.rom else '--pack'} value"
        )
    size = f"width {width}, depth {table.line_count(pack)}"
    yield f"; {table.name}: {size}\nmemory_initialization_radix=16;\n".encode()
    yield b"memory_initialization_vector="
    for number, words in enumerate(_words(table, pack, _HEX)):
        yield joined(",\n", words)[number == 0 :]
    yield b";\n"


def mif(table: Table, pack: str) -> Iterator[bytes]:
    """For Quartus."""
    yield (
        f"-- {table.name}\nWIDTH={sum(table.line(pack))};\nDEPTH={table.line_count(pack)};\n"
        "ADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n"
    ).encode()
    address = 0
    for words in _words(table, pack, _HEX):
        yield joined(decimal(address + np.arange(len(words))), " : ", words, ";\n").upper()
        address += len(words)
    yield b"END;\n"
