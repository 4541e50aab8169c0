"""Looking up a table in every lane: the one operation with no portable spelling."""

from collections.abc import Sequence

from refmodel.engine.ir.function import Function, Scalar
from refmodel.engine.ir.integers import Int, bits_for
from refmodel.engine.ir.vectors import Vector

_X86 = {
    16: ("ssse3", "llvm.x86.ssse3.pshuf.b.128"),
    32: ("avx2", "llvm.x86.avx2.pshuf.b"),
    64: ("avx512bw", "llvm.x86.avx512.pshuf.b.512"),
}


def _shuffler(f: Function) -> tuple[str, int] | None:
    """An instruction that looks up bytes, and how many entries its table has."""
    if f.lanes in _X86 and "avx512vbmi" in f.target.features:
        return f"llvm.x86.avx512.permvar.qi.{f.lanes * 8}", f.lanes
    if f.lanes in _X86 and _X86[f.lanes][0] in f.target.features:
        return _X86[f.lanes][1], 16
    if f.lanes == 16 and f.target.triple.startswith(("aarch64", "arm64")):
        return "llvm.aarch64.neon.tbl1.v16i8", 16
    return None


def lookup_cost(index: Int) -> int:
    """Roughly how many instructions it takes to look up one byte."""
    shuffler = _shuffler(index.function)
    if shuffler is None or index.high > 255:
        return 8 + 2 * index.function.lanes
    return 2 * (index.high // shuffler[1]) + 1


def lookup(index: Int, table: Sequence[int]) -> Int:
    """table[index], for entries from 0 to 65,535."""
    assert index.low >= 0 and index.high < len(table)
    f, table = index.function, table[: index.high + 1]
    low, high = min(table), max(table)
    if low == high:
        return index.like(low)
    shuffler = _shuffler(f)
    if shuffler is None or index.high > 255:
        return Int.of(_lane_by_lane(index, table, f"i{bits_for(low, high)}"), low, high)
    value = _bytes(index, [entry & 255 for entry in table], *shuffler)
    if high > 255:
        value += _bytes(index, [entry >> 8 for entry in table], *shuffler) * 256
    return Int.of(value, low, high)


def _bytes(index: Int, table: list[int], intrinsic: str, size: int) -> Int:
    f = index.function
    within = f"{index.type} {f.emit(f'and {index.typed}, splat (i8 {size - 1})')}"
    parts = []
    for start in range(0, len(table), size):
        part = (table[start : start + size] + [0] * size)[:size] * (f.lanes // size)
        entries = f"{index.type} <{', '.join(f'i8 {entry}' for entry in part)}>"
        found = Vector(f, f.call(intrinsic, index.type, entries, within), "i8")
        parts.append(Int.of(found, 0, 255))
    value = parts[0]
    for k, later in enumerate(parts[1:], 1):
        value = later.where(index > k * size - 1, value)
    return value


def _lane_by_lane(index: Int, table: Sequence[int], element: str) -> Vector:
    f = index.function
    entries, wide, result = f.constants(table, element), index.at(64), Vector(f, "poison", element)
    for lane in range(f.lanes):
        at = Scalar(f, f.emit(f"extractelement {wide.typed}, i32 {lane}"))
        entry = f.emit(f"load {element}, ptr {(entries + at).name}")
        name = f.emit(f"insertelement {result.typed}, {element} {entry}, i32 {lane}")
        result = Vector(f, name, element)
    return result
