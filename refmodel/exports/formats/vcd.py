"""A value change dump of the write ports and the memories, for a waveform viewer.

The lines are made an array at a time. Through pyvcd, which takes a call for each change, exporting
eight Wi-Fi frames took 2.6 s in place of 0.8 s, and the gap grows with the code.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.exports.source import part_length
from refmodel.exports.tables.table import Table
from refmodel.exports.text import beside, packed
from refmodel.support.arrays import Array, Bits

_HALF_CYCLE_NS = 5

_CLOCK = "!"
_FIRST_CODE, _CODES = ord("%"), ord("~") - ord("%") + 1  # none is a # or a $


@dataclass(eq=False)
class _Signals:
    """Signals of one width, whose values come from one table."""

    table: Table
    names: list[tuple[str, ...]]  # scopes, and last the signal
    widths: tuple[int, ...]  # of the values that one signal packs
    derive: Callable[[Array], Array] = np.asarray
    codes: Bits | None = None
    latest: Array | None = None

    def changes(self, values: Array) -> list[bytes]:
        """For each cycle, the lines of the signals that changed."""
        assert self.codes is not None
        values = self.derive(values).reshape(len(values), len(self.names), len(self.widths))
        before = values[:1] ^ 1 if self.latest is None else self.latest  # at first, all change
        cycle, signal = np.nonzero((values != np.concatenate([before, values[:-1]])).any(axis=-1))
        self.latest = values[-1:]
        digits = packed(values[cycle, signal], self.widths, 1)
        word = digits if digits.shape[-1] == 1 else beside("b", digits, " ")
        lines = beside(word, self.codes[signal], "\n")
        cuts = np.searchsorted(cycle, np.arange(1, len(values)))
        return [some.tobytes() for some in np.split(lines, cuts)]


def vcd(tables: Sequence[Table]) -> Iterator[bytes]:
    """The ports change as the clock falls, and the memories on the rising edge that follows."""
    by_cycle = [table for table in tables if table.axes[0] == "cycle"]
    groups = [signals for table in by_cycle for signals in _signals(table)]
    yield from _header(groups)
    time, values = 0, sum(math.prod(table.shape[1:]) for table in by_cycle)
    for pieces in zip(*(table.stream(part_length((values,))) for table in by_cycle), strict=True):
        piece_of = dict(zip(by_cycle, pieces, strict=True))
        falling: list[list[bytes]] = []
        rising: list[list[bytes]] = []
        for signals in groups:
            edge = rising if signals.table.name.startswith("memories") else falling
            edge.append(signals.changes(piece_of[signals.table].values))
        for cycle in range(len(pieces[0].values)):
            for level, changed in enumerate((falling, rising)):
                lines = b"".join(each[cycle] for each in changed)
                yield f"#{time}\n{level}{_CLOCK}\n".encode() + lines
                time += _HALF_CYCLE_NS
    yield f"#{time}\n0{_CLOCK}\n".encode()


def _signals(table: Table) -> Iterator[_Signals]:
    group, *path = table.name.split("_")
    scope = (*path,) if group == "writes" else (group, *path)
    widths = table.line("value")
    if len(table.shape) == 1:
        if path[-1] == "address":
            yield _Signals(table, [(*scope[:-1], group.removesuffix("s"))], (1,), _written)
        yield _Signals(table, [scope], widths)
        return
    if path[-1] == "data":
        yield _Signals(table, [scope], table.line("entry"))
        scope = scope[:-1]
    axes, shape = table.axes[1:], table.shape[1 : -1 if table.fields else None]
    names = [(*scope, *map("{}{}".format, axes, place)) for place in np.ndindex(shape)]
    yield _Signals(table, names, widths)


def _written(address: Array) -> Array:
    return (address >= 0).astype(np.uint8)


def _header(groups: Sequence[_Signals]) -> Iterator[bytes]:
    count, first = sum(len(signals.names) for signals in groups), 0
    powers = _CODES ** np.arange(len(np.base_repr(count, 36)))
    codes = (np.arange(count)[:, None] // powers % _CODES + _FIRST_CODE).astype(np.uint8)
    yield b"$version refmodel $end\n$timescale 1ns $end\n$scope module refmodel $end\n"
    yield f"$var wire 1 {_CLOCK} clock $end\n".encode()
    scopes: list[str] = []
    for signals in groups:
        signals.codes = codes[first : first + len(signals.names)]
        first += len(signals.names)
        width, lines = sum(signals.widths), []
        for (*inside, name), code in zip(signals.names, signals.codes, strict=True):
            while scopes != inside[: len(scopes)]:
                lines.append("$upscope $end\n")
                scopes.pop()
            lines += [f"$scope module {scope} $end\n" for scope in inside[len(scopes) :]]
            scopes, bits = inside, f" [{width - 1}:0]" * (width > 1)
            lines.append(f"$var wire {width} {code.tobytes().decode()} {name}{bits} $end\n")
        yield "".join(lines).encode()
    yield b"$upscope $end\n" * (len(scopes) + 1) + b"$enddefinitions $end\n"
