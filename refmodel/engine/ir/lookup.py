"""Indexing by data in every lane: a ROM, which has no portable spelling, and a multiplexer."""

from collections.abc import Sequence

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
    return 3 * ((entries - 1) // shuffler[1]) + 1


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
    # Each instruction ignores the bits above its table's size, or gives 0 for them.
    f, within = index.function, index & size - 1 if len(table) > size else index
    parts = []
    for start in range(0, len(table), size):
        part = (table[start : start + size] + [0] * size)[:size] * (f.lanes // size)
        entries = f"{index.type} <{', '.join(f'i8 {entry}' for entry in part)}>"
        found = Vector(f, f.call(intrinsic, index.type, entries, within.typed), "i8")
        parts.append(Int.of(found, 0, 255))
    value = parts[0]
    for k, later in enumerate(parts[1:], 1):
        value = later.where(index > k * size - 1, value)
    return value


def _lane_by_lane(index: Int, table: Sequence[int], bits: int) -> Vector:
    f: Function = index.function
    least, element = signed_range(bits)[0], f"i{bits}"
    entries = f.constants([(entry - least) % (1 << bits) + least for entry in table], element)
    places, found = f.scratch(index.element), f.scratch(element)
    index.store(places)
    with f.loop(0, f.constant(1 if f.single else f.lanes)) as lane:
        found[lane] = entries[places[lane]]
    return load(found)
