"""What vectors of integers and of reals have in common, and the masks that compare them."""

from dataclasses import dataclass

from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Pointer, Scalar, Symbolic
from refmodel.engine.ir.scattered import Pointers


def splat(value: int, bits: int) -> str:
    """A constant vector of integers: the value modulo 2^bits."""
    half = 1 << bits - 1
    return f"splat (i{bits} {(value + half) % (2 * half) - half})"


@dataclass(frozen=True, eq=False)
class Vector(Symbolic):
    """One `element` for each lane."""

    function: Function
    name: str
    element: str

    @property
    def type(self) -> str:
        """Its LLVM type."""
        return f"<{self.function.lanes} x {self.element}>"

    @property
    def typed(self) -> str:
        """As an instruction's first operand."""
        return f"{self.type} {self.name}"

    def cast(self, instruction: str, element: str) -> "Vector":
        """Convert each lane."""
        to = f"<{self.function.lanes} x {element}>"
        name = self.function.emit(f"{instruction} {self.typed} to {to}")
        return Vector(self.function, name, element)

    def intrinsic(self, name: str, *operands: str) -> str:
        """Call an intrinsic that is overloaded on this vector's type."""
        return self.function.call(f"llvm.{name}.{self._overload}", self.type, self.typed, *operands)

    @property
    def _overload(self) -> str:
        element = {"double": "f64", "float": "f32"}.get(self.element, self.element)
        return f"v{self.function.lanes}{element}"

    def first(self) -> Scalar:
        """Lane 0, of signed integers."""
        return self._scalar(self.function.emit(f"extractelement {self.typed}, i32 0"))

    def across(self, instruction: str) -> Scalar:
        """The lanes combined by `add` or `xor`, of signed integers."""
        name = f"llvm.vector.reduce.{instruction}.v{self.function.lanes}{self.element}"
        return self._scalar(self.function.call(name, self.element, self.typed))

    def _scalar(self, name: str) -> Scalar:
        f = self.function
        return Scalar(
            f, name if self.element == "i64" else f.emit(f"sext {self.element} {name} to i64")
        )

    def store(self, to: Pointer) -> None:
        """Write the lanes to consecutive elements, or each to its own address."""
        assert to.element == self.element
        f, align = self.function, f"align {ELEMENT_BYTES[self.element]}"
        if not (f.single or isinstance(to, Pointers)):
            f.do(f"store {self.typed}, ptr {to.name}, {align}")
            return
        for lane, place in enumerate(to.each if isinstance(to, Pointers) else [to]):
            value = f.emit(f"extractelement {self.typed}, i32 {lane}")
            f.do(f"store {self.element} {value}, ptr {place.name}, {align}")

    def store_where(self, mask: "Mask", to: Pointer) -> None:
        """Write only some lanes to their consecutive elements."""
        f = self.function
        if f.target.vector_bytes < 64:
            Vector.store(mask.pick(self, load(to)), to)
            return
        name = f"llvm.masked.store.{self._overload}.p0"
        f.call(name, "void", self.typed, f"ptr {to.name}", "i32 1", mask.typed)


def load(source: Pointer) -> Vector:
    """Consecutive elements, one a lane, or each from its own address."""
    f, element = source.function, source.element
    vector = Vector(f, "poison", element)
    if not (f.single or isinstance(source, Pointers)):
        name = f.emit(f"load {vector.type}, ptr {source.name}, align {ELEMENT_BYTES[element]}")
        return Vector(f, name, element)
    for lane, place in enumerate(source.each if isinstance(source, Pointers) else [source]):
        value = f.emit(f"load {element}, ptr {place.name}")
        name = f.emit(f"insertelement {vector.typed}, {element} {value}, i32 {lane}")
        vector = Vector(f, name, element)
    return shuffle(vector, vector, [0] * f.lanes) if f.single else vector


def zeros(like: Vector) -> Vector:
    """0 in every lane, in another vector's type."""
    return Vector(like.function, "zeroinitializer", like.element)


def broadcast(value: Scalar, element: str) -> Vector:
    """A scalar's low bits in every lane."""
    f, one = value.function, Vector(value.function, "poison", element)
    low = value.name if element == "i64" else f.emit(f"trunc i64 {value} to {element}")
    first = Vector(f, f.emit(f"insertelement {one.typed}, {element} {low}, i32 0"), element)
    return shuffle(first, first, [0] * f.lanes)


def shuffle(a: Vector, b: Vector, indices: list[int]) -> Vector:
    """Lanes picked from `a` followed by `b`."""
    picks = ", ".join(f"i32 {index}" for index in indices)
    name = a.function.emit(f"shufflevector {a.typed}, {b.typed}, <{len(indices)} x i32> <{picks}>")
    return Vector(a.function, name, a.element)


class Mask(Vector):
    """True or false for each lane."""

    @classmethod
    def of(cls, bits: Scalar) -> "Mask":
        """Lane k is bit k."""
        f = bits.function
        low = bits.name if f.lanes == 64 else f.emit(f"trunc i64 {bits} to i{f.lanes}")
        return cls(f, f.emit(f"bitcast i{f.lanes} {low} to <{f.lanes} x i1>"), "i1")

    def _logic(self, instruction: str, other: str) -> "Mask":
        return Mask(self.function, self.function.emit(f"{instruction} {self.typed}, {other}"), "i1")

    def __and__(self, other: "Mask") -> "Mask":
        return self._logic("and", other.name)

    def __or__(self, other: "Mask") -> "Mask":
        return self._logic("or", other.name)

    def __xor__(self, other: "Mask") -> "Mask":
        return self._logic("xor", other.name)

    def __invert__(self) -> "Mask":
        return self._logic("xor", "splat (i1 true)")

    def bits(self) -> Scalar:
        """Bit k is lane k."""
        f = self.function
        low = f.emit(f"bitcast {self.typed} to i{f.lanes}")
        return Scalar(f, low if f.lanes == 64 else f.emit(f"zext i{f.lanes} {low} to i64"))

    def pick(self, yes: Vector, no: Vector) -> Vector:
        """For each lane, one of two vectors of one type."""
        name = self.function.emit(f"select {self.typed}, {yes.typed}, {no.typed}")
        return Vector(self.function, name, yes.element)
