"""Finding the bits that a name stands for, however a simulator split or joined them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from refmodel.comparison.readers.waveform.library import Variable
from refmodel.errors import InputError, brief, nearest

_INDEXED = re.compile(r"(.*?)(\s*)\[\s*(-?\d{1,9})\s*(?::\s*(-?\d{1,9})\s*)?\]")
_NUMBERS = ("Integer", "Int", "ShortInt", "LongInt")


class Bit(NamedTuple):
    """One of the library's bits."""

    variable: int
    shift: int


class _Part(NamedTuple):
    """One declaration. `word` says that it is an array's word, `we[0]`, and no bit, `we [0]`."""

    indices: range | None  # from its lowest bit to its highest
    width: int
    word: bool


def _plain(name: str) -> str:
    return re.sub(r"[\\\s]", "", name).replace(".[", "[")


def _split(name: str, width: int) -> tuple[str, _Part]:
    if found := _INDEXED.fullmatch(name):
        left, right = int(found[3]), int(found[4] or found[3])
        if abs(left - right) + 1 == width:
            step, word = 1 if left >= right else -1, not (found[2] or found[4])
            return _plain(found[1]), _Part(range(right, left + step, step), width, word)
    return _plain(name), _Part(None, width, False)


class Names:
    """A waveform's signals by name."""

    def __init__(
        self, variables: Sequence[Variable], declared: Iterable[tuple[str, int]], scope: str
    ) -> None:
        self.variables, self.scope = variables, scope
        self._by_leaf: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, variable in enumerate(variables):
            name = _plain(variable.name)
            self._by_leaf[name.rpartition(".")[2]][name].append(index)
        self._parts: dict[str, list[_Part]] = defaultdict(list)
        for name, width in declared:
            base, part = _split(name, width)
            self._parts[base].append(part)
        self.unscoped: set[str] = set()  # those that were not found in the scope

    def _full(self, name: str) -> str | None:
        """The outermost name that ends so: Verilator puts TOP. before every name."""
        namesakes = self._by_leaf.get(name.rpartition(".")[2], {})
        for ending in (f".{self.scope}.{name}", f".{name}"):
            found = [full for full in namesakes if f".{full}".endswith(ending)]
            found.sort(key=lambda full: full.count("."))
            if found[1:] and found[0].count(".") == found[1].count("."):
                raise InputError(f"could be {found[0]} or {found[1]}: give more of its path")
            if found:
                if self.scope and "." in found[0] and f".{self.scope}." not in f".{found[0]}":
                    self.unscoped.add(found[0])
                return found[0]
        return None

    def bits(self, name: str, flags: bool) -> tuple[str, list[Bit]]:
        """A signal's path and its bits, lowest first. `flags` is for one bit to each unit."""
        if full := self._full(name):
            return full, self._whole(full, flags)
        if (indexed := _INDEXED.fullmatch(name)) and not indexed[4]:
            full, index = self._full(indexed[1]), int(indexed[3])
            if full and (bit := self._numbered(full).get(index)):
                return f"{full}[{index}]", [bit]
        leaf = nearest(name.rpartition(".")[2], self._by_leaf) if self._by_leaf else ""
        hint = f"; the nearest is {next(iter(self._by_leaf[leaf]))}" if leaf else ""
        raise InputError(f"is {brief(name, 80)}, which is not in the waveform{hint}")

    def is_one_word(self, full: str) -> bool:
        """Whether a name stands for just one word of an array, or one high bit of a vector."""
        parts = set(self._parts[full])
        return len(parts) == 1 and all(
            p.width == 1 and p.indices and (p.word or p.indices[0]) for p in parts
        )

    def _variables(self, full: str) -> list[int]:
        return self._by_leaf[full.rpartition(".")[2]][full]

    def _whole(self, full: str, flags: bool) -> list[Bit]:
        variables, parts = self._variables(full), list(dict.fromkeys(self._parts[full]))
        first = self.variables[variables[0]]
        if first.kind in _NUMBERS and first.width == 1 and len(parts) <= 1:
            raise InputError(
                f"is {full}, an integer of which the file holds only one bit, as GHDL's FST "
                "does; dump a VCD (--vcd), or make the signal an unsigned or a signed"
            )
        if len(parts) <= 1 and len({self.variables[k].signal for k in variables}) == 1:
            return [Bit(variables[0], shift) for shift in range(first.width)]
        numbered = self._numbered(full)
        declared, rising = list(numbered), sorted(numbered)
        if not rising or rising[-1] - rising[0] >= len(rising):
            raise InputError(f"is {full}, which the waveform has only in part, or more than once")
        # A vector's first declared bit is its highest, so `[0:7]` runs the other way. The words of
        # an array go by their indices.
        singles = all(part.width == 1 for part in parts)
        backwards = singles and declared == rising and not (flags and parts[0].word)
        return [numbered[index] for index in (rising[::-1] if backwards else rising)]

    def _numbered(self, full: str) -> dict[int, Bit]:
        """The bits by index. The library joins neighbours, with the least index lowest."""
        found: dict[int, Bit] = {}
        parts = iter(self._parts[full])
        for variable in self._variables(full):
            joined: list[range] = []
            while sum(map(len, joined)) < self.variables[variable].width:
                if (part := next(parts, None)) is None or part.indices is None:
                    return {}
                joined.append(part.indices)
            if joined[1:] and any(each.step < 0 for each in joined):
                return {}
            for each in joined:
                lowest = min(map(min, joined)) if joined[1:] else each[0]
                for index in each:
                    bit = found.setdefault(index, Bit(variable, abs(index - lowest)))
                    if self.variables[bit.variable].signal != self.variables[variable].signal:
                        return {}
        return found
