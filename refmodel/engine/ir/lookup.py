"""Indexing by data in every lane: a ROM, which has no portable spelling, and a multiplexer."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import xor

from refmodel.engine.ir.function import Function
from refmodel.engine.ir.integers import Int, bits_for, signed_range
from refmodel.engine.ir.target import Target
from refmodel.engine.ir.vectors import Vector, load

_X86 = {
    16: ("ssse3", "llvm.x86.ssse3.pshuf.b.128"),
    32: ("avx2", "llvm.x86.avx2.pshuf.b"),
    64: ("avx512bw", "llvm.x86.avx512.pshuf.b.512"),
}


def _shuffler(target: Target, lanes: int) -> tuple[str, int] | None:
    """An instruction that looks up bytes, and how many entries its table has."""
    if lanes in _X86 and "avx512vbmi" in target.features:
        return f"llvm.x86.avx512.permvar.qi.{lanes * 8}", lanes
    if lanes in _X86 and _X86[lanes][0] in target.features:
        return _X86[lanes][1], 16
    if lanes == 16 and target.triple.startswith(("aarch64", "arm64")):
        return "llvm.aarch64.neon.tbl1.v16i8", 16
    return None


def lookup_cost(target: Target, lanes: int, entries: int) -> int:
    """Roughly how many instructions it takes to look up one byte."""
    shuffler = _shuffler(target, lanes)
    if shuffler is None or entries > 256:
        return 8 + 2 * lanes
    parts = (entries - 1) // shuffler[1] + 1
    return parts if parts <= 2 and "permvar" in shuffler[0] else 3 * parts - 2


def lookup(index: Int, table: Sequence[int]) -> Int:
    """table[index], from the end where the index is negative."""
    f, table = index.function, [table[k] for k in range(index.low, index.high + 1)]
    low, high = min(table), max(table)
    if low == high:
        return index.like(low)
    if index.low:
        index -= index.low
    shuffler, bits = _shuffler(f.target, f.lanes), bits_for(low, high)
    if shuffler is None or len(table) > (32 if f.single else 256) or bits > 16:
        return Int.of(_lane_by_lane(index, table, bits), low, high)
    value = _bytes(index, [entry & 255 for entry in table], *shuffler)
    if bits > 8:
        value += _bytes(index, [entry >> 8 & 255 for entry in table], *shuffler) << 8
    return Int.of(value, low, high)


def choose(index: Int, values: Sequence[Int]) -> Int:
    """values[index], from the end where the index is negative."""
    value = values[index.low]
    for k in range(index.low + 1, index.high + 1):
        value = values[k].where(index.equals(k), value)
    return value


def _bytes(index: Int, table: list[int], intrinsic: str, size: int) -> Int:
    f = index.function

    def entries(part: list[int]) -> str:
        padded = (part + [0] * size)[:size] * (f.lanes // size)
        return f"{index.type} <{', '.join(f'i8 {entry}' for entry in padded)}>"

    def call(name: str, *arguments: str) -> Int:
        return Int.of(Vector(f, f.call(name, index.type, *arguments), "i8"), 0, 255)

    permutes = "permvar" in intrinsic  # it ignores the bits of an index above its table's size
    if len(table) > (2 * size if permutes else 128):
        half = 1 << (len(table) - 1).bit_length() - 1
        low = index & half - 1
        upper, lower = (_bytes(low, part, intrinsic, size) for part in (table[half:], table[:half]))
        return upper.where(index >= half, lower)
    parts = [table[start : start + size] for start in range(0, len(table), size)]
    if permutes and len(parts) == 2:
        both = intrinsic.replace("permvar", "vpermi2var")
        return call(both, entries(parts[0]), index.typed, entries(parts[1]))
    # Each part gives 0 for an index before its start, and Arm's for one past its end too.
    if "pshuf" in intrinsic:
        parts[1:] = [list(map(xor, a, b)) for a, b in pairwise(parts)]
    places = (index.modular("sub", index.like(k * size), 0, 255) for k in range(len(parts)))
    return reduce(
        xor,
        (call(intrinsic, entries(part), at.typed) for part, at in zip(parts, places, strict=True)),
    )


def _lane_by_lane(index: Int, table: Sequence[int], bits: int) -> Vector:
    f: Function = index.function
    least, element = signed_range(bits)[0], f"i{bits}"
    entries = f.constants([(entry - least) % (1 << bits) + least for entry in table], element)
    places, found = f.scratch(index.element), f.scratch(element)
    index.store(places)
    with f.loop(0, f.constant(1 if f.single else f.lanes)) as lane:
        found[lane] = entries[places[lane]]
    return load(found)
