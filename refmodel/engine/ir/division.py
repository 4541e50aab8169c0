"""Unsigned quotients of vectors. No processor has a vector integer divider.

While dividend + divisor fits a float's significand, a quotient cannot round up to the next
integer, so truncating it is exact.
"""

from refmodel.engine.ir.vectors import Vector, splat


def quotient(a: Vector, b: Vector, greatest_sum: int) -> Vector:
    """a // b, for unsigned elements of one width, 16 bits or more."""
    f = a.function
    if a.element == "i16" and f.lanes % 2 == 0:
        return _short_quotient(a, b)
    if greatest_sum >= 1 << 53:
        return Vector(f, f.emit(f"udiv {a.typed}, {b.name}"), a.element)
    real = "float" if greatest_sum < 1 << 24 else "double"
    signed = greatest_sum < 1 << int(a.element[1:]) - 1  # x86 converts these faster
    x, y = (v.cast("sitofp" if signed else "uitofp", real) for v in (a, b))
    ratio = Vector(f, f.emit(f"fdiv {x.typed}, {y.name}"), real)
    return ratio.cast("fptosi" if signed else "fptoui", a.element)


def _short_quotient(a: Vector, b: Vector) -> Vector:
    """The even and the odd lanes are divided where they lie, which saves moving any lane."""
    f = a.function
    pairs, reals = (f"<{f.lanes // 2} x {element}>" for element in ("i32", "float"))
    packed = [f.emit(f"bitcast {vector.typed} to {pairs}") for vector in (a, b)]

    def half(instruction: str, operand: int) -> str:
        halves = [f.emit(f"{instruction} {pairs} {each}, {splat(operand, 32)}") for each in packed]
        x, y = (f.emit(f"sitofp {pairs} {each} to {reals}") for each in halves)
        return f.emit(f"fptosi {reals} {f.emit(f'fdiv {reals} {x}, {y}')} to {pairs}")

    upper = f.emit(f"shl {pairs} {half('lshr', 16)}, {splat(16, 32)}")
    both = f.emit(f"or {pairs} {upper}, {half('and', 0xFFFF)}")
    return Vector(f, f.emit(f"bitcast {pairs} {both} to {a.type}"), "i16")
