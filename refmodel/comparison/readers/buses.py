"""Finding a map's signals in a waveform, and unpacking their bits."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from refmodel.comparison.readers.dut import LARGEST, UNKNOWN
from refmodel.comparison.readers.signal_map import SignalMap
from refmodel.errors import InputError, brief, nearest
from refmodel.support.arrays import Array, Ints

Value: TypeAlias = int | str | None  # text if some bits are x or z; None before its first change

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


class Signals:
    """A waveform's variables. `chosen` lists those that a sample holds, in order."""

    def __init__(self, variables: Sequence[Any], signal_map: SignalMap) -> None:
        self.map = signal_map
        self.chosen: list[Any] = []
        self._by_leaf: dict[str, dict[str, Any]] = defaultdict(dict)
        for variable in variables:
            name = variable.full_name.replace("\\", "").replace(".[", "[")
            self._by_leaf[name.rpartition(".")[2]][name] = variable

    def _find(self, key: str, name: str) -> Any:
        """The outermost variable whose name ends so: Verilator puts TOP. before every name."""
        namesakes = self._by_leaf.get(name.rpartition(".")[2], {})
        for ending in (f".{self.map.scope}.{name}", f".{name}"):
            found = [full for full in namesakes if f".{full}".endswith(ending)]
            found.sort(key=lambda full: full.count("."))
            if found[1:] and found[0].count(".") == found[1].count("."):
                raise InputError(f"{key} could be {found[0]} or {found[1]}: give more of its path")
            if found:
                return namesakes[found[0]]
        leaf = nearest(name.rpartition(".")[2], self._by_leaf) if self._by_leaf else ""
        hint = f"; the nearest is {next(iter(self._by_leaf[leaf]))}" if leaf else ""
        raise InputError(f"{key} is {brief(name, 80)}, which is not in the waveform{hint}")

    def bus(self, key: str, units: int = 1, lanes: int = 1, shared: bool = False) -> Bus:
        """The signals of one key. If `shared`, one value may stand for all the units."""
        given = self.map.signals[key]
        pattern = given.lstrip("!~")
        grid = (units if "{unit}" in pattern else 1, lanes if "{lane}" in pattern else 1)
        found = [
            self._find(key, pattern.replace("{unit}", str(unit)).replace("{lane}", str(lane)))
            for unit, lane in itertools.product(*map(range, grid))
        ]
        packed = units // grid[0], lanes // grid[1]
        if shared and (key.endswith("address") or found[0].bitwidth == 1):
            packed = 1, 1
        count, flag = packed[0] * packed[1], key.rpartition(".")[2] in _FLAGS
        for variable in found:
            bits = variable.bitwidth
            if not bits or bits % count or bits // count > (1 if flag else _MAX_WIDTH):
                each = "one bit" if flag else f"equal width, up to {_MAX_WIDTH} bits"
                raise InputError(
                    f"{key}: {variable.full_name} has {bits or 'no'} bits, "
                    f"but must hold {count} of {each}"
                )
        columns = slice(len(self.chosen), len(self.chosen) + len(found))
        self.chosen += found
        widths = tuple(variable.bitwidth // count for variable in found)
        if pattern != given and key.rpartition(".")[2] not in _ENABLES:
            raise InputError(f"{key} cannot be inverted")
        return Bus(columns, grid, packed, widths, pattern != given)
