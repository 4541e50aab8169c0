"""Finding a map's signals in a waveform, and unpacking their bits."""

import itertools
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.comparison.readers.dut import LARGEST, UNKNOWN
from refmodel.comparison.readers.waveform.library import Value
from refmodel.comparison.readers.waveform.names import Bit, Names
from refmodel.comparison.readers.waveform.signal_map import SignalMap
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Ints

_WEAK = str.maketrans("hHlL", "1100")  # VHDL's pulled levels
_MAX_WIDTH = 64
_ENABLES = ("running", "start", "write", "valid")
_FLAGS = (*_ENABLES, "clock", "hard", "converged")


@dataclass(frozen=True)
class Bus:
    """Signals that together hold [units, lanes] values. What one packs starts at its lowest bit."""

    columns: slice  # its signals' places in a sample
    grid: tuple[int, int]  # signals along the units and along the lanes
    packed: tuple[int, int]  # and values in each signal
    widths: tuple[int, ...]  # of one value, in each signal
    inverted: bool

    def high(self, sample: Sequence[Value]) -> bool:
        """Whether a one-bit signal is active."""
        return sample[self.columns] == [int(not self.inverted)]

    def unknown(self, sample: Sequence[Value]) -> bool:
        """Whether any bit is x or z."""
        return not all(isinstance(value, int) for value in sample[self.columns])

    def quiet(self, sample: Sequence[Value]) -> bool:
        """Whether no bit is active or unknown."""
        idle = (1 << self.packed[0] * self.widths[0]) - 1 if self.inverted else 0
        return all(value == idle for value in sample[self.columns])

    def values(self, samples: Sequence[Sequence[Value]], encoding: str = "unsigned") -> Ints:
        """[samples, units, lanes]."""
        count = self.packed[0] * self.packed[1]
        indices = range(self.columns.start, self.columns.stop)
        parts = [
            _unpacked([sample[index] for sample in samples], count, width, encoding)
            for index, width in zip(indices, self.widths, strict=True)
        ]
        whole = np.array(parts).reshape(*self.grid, len(samples), *self.packed)
        units = self.grid[0] * self.packed[0]
        return whole.transpose(2, 0, 3, 1, 4).reshape(len(samples), units, -1)


def _bits(words: list[int], count: int, width: int) -> Array:
    size = -(-count * width // 8)
    data = np.frombuffer(b"".join(word.to_bytes(size, "little") for word in words), np.uint8)
    bits = np.unpackbits(data.reshape(-1, size), axis=1, count=count * width, bitorder="little")
    return bits.reshape(len(words), count, width)


def _unpacked(words: list[Value], count: int, width: int, encoding: str) -> Ints:
    known, unknown = [], []
    for word in words:
        if isinstance(word, int):
            known.append(word)
            unknown.append(0)
        else:
            text = word or "x" * (count * width)
            known.append(int(re.sub("[^1]", "0", text), 2))
            unknown.append(int(re.sub("[^01]", "1", text.replace("1", "0")), 2))
    bits = _bits(known, count, width)
    if encoding == "twos-complement":  # -x - 1 has the other bits of x inverted
        size = (bits[..., :-1] ^ bits[..., -1:]) @ 2.0 ** np.arange(width - 1)
        values = np.where(bits[..., -1], -size - 1, size)
    elif encoding == "sign-magnitude":
        size = bits[..., :-1] @ 2.0 ** np.arange(width - 1)
        values = np.where(bits[..., -1], -size, size)
    else:
        values = bits @ 2.0 ** np.arange(width)
    result = values.clip(-LARGEST, LARGEST).astype(np.int32)
    if any(unknown):
        result[_bits(unknown, count, width).any(axis=2)] = UNKNOWN
    return np.asarray(result)


def _resolved(text: str) -> Value:
    text = text.translate(_WEAK)
    return text if text.strip("01") else int(text, 2)


class Signals:
    """The signals that a map names. `variables` are those to ask the library for."""

    def __init__(self, names: Names, signal_map: SignalMap) -> None:
        self.names, self.map = names, signal_map
        self.variables: list[int] = []
        self._places: dict[str, int] = {}
        self.sources: list[int] = []  # each signal's place among the variables
        self._gathers: dict[int, Callable[[list[Value]], str]] = {}

    def sample(self, raw: list[Value]) -> list[Value]:
        """Each signal's value, from those of the variables."""
        values = [raw[place] for place in self.sources]
        for index, gather in self._gathers.items():
            values[index] = gather(raw)
        return [_resolved(value) if isinstance(value, str) else value for value in values]

    def _place(self, variable: int) -> int:
        signal = self.names.variables[variable].signal
        if signal not in self._places:
            self._places[signal] = len(self.variables)
            self.variables.append(variable)
        return self._places[signal]

    def _add(self, bits: list[Bit]) -> None:
        """Unless a signal is just one variable, its bits are picked from the text of several."""
        first = bits[0].variable
        widths = {bit.variable: self.names.variables[bit.variable].width for bit in bits}
        if bits != [Bit(first, shift) for shift in range(widths[first])]:
            ends = dict(zip(widths, itertools.accumulate(widths.values()), strict=True))
            pick = operator.itemgetter(*(ends[bit.variable] - 1 - bit.shift for bit in bits[::-1]))
            places = [(self._place(variable), width) for variable, width in widths.items()]
            self._gathers[len(self.sources)] = lambda raw: "".join(
                pick("".join(_text(raw[place], width) for place, width in places))
            )
        self.sources.append(self._place(first))

    def bus(self, key: str, units: int = 1, lanes: int = 1, shared: bool = False) -> Bus:
        """The signals of one key. If `shared`, one value may stand for all the units."""
        given, flag = self.map.signals[key], key.rpartition(".")[2] in _FLAGS
        pattern = given.lstrip("!~")
        grid = (units if "{unit}" in pattern else 1, lanes if "{lane}" in pattern else 1)
        spelt = (
            pattern.replace("{unit}", str(unit)).replace("{lane}", str(lane))
            for unit, lane in itertools.product(*map(range, grid))
        )
        try:
            found = [self.names.bits(name, flag) for name in spelt]
        except InputError as error:
            raise InputError(f"{key} {error}") from None
        packed = units // grid[0], lanes // grid[1]
        if shared and (key.endswith("address") or len(found[0][1]) == 1):
            if packed[0] > 1 and self.names.is_one_word(found[0][0]) and flag:
                raise InputError(f"{key}: only one word of {found[0][0]} is in the waveform")
            packed = 1, 1
        count, start = packed[0] * packed[1], len(self.sources)
        for name, bits in found:
            if not bits or len(bits) % count or len(bits) // count > (1 if flag else _MAX_WIDTH):
                each = "one bit" if flag else f"equal width, up to {_MAX_WIDTH} bits"
                raise InputError(
                    f"{key}: {name} has {len(bits) or 'no'} bits, but must hold {count} of {each}"
                )
            self._add(bits)
        if key == "clock" and start in self._gathers:
            raise InputError("clock must be a signal of its own, and not one bit of a vector")
        if pattern != given and key.rpartition(".")[2] not in _ENABLES:
            raise InputError(f"{key} cannot be inverted")
        widths = tuple(len(bits) // count for _, bits in found)
        return Bus(slice(start, len(self.sources)), grid, packed, widths, pattern != given)

    def width(self, key: str) -> int:
        """The bits of a key's signal, or 0 if it has several or none."""
        try:
            return len(self.names.bits(self.map.signals[key], flags=True)[1])
        except InputError:
            return 0


def _text(value: Value, width: int) -> str:
    return f"{value:0{width}b}" if isinstance(value, int) else value or "x" * width
