"""One function under construction: its instructions, its scalars and its control flow."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn, TypeAlias

from refmodel.engine.ir.target import Compiled, Target

Operand: TypeAlias = "Scalar | int"

ELEMENT_BYTES = {"i8": 1, "i16": 2, "i32": 4, "i64": 8, "float": 4, "double": 8}


class Symbolic:
    """A value that exists only once the code runs, so Python cannot test it or compare it."""

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise TypeError("a value in a kernel has no truth yet: use `when`, `where` or `least`")

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("values in a kernel are compared by `equals`")


def _binary(instruction: str) -> Callable[["Scalar", Operand], "Scalar"]:
    return lambda a, b: Scalar(a.function, a.function.emit(f"{instruction} i64 {a}, {b}"))


def _comparison(predicate: str) -> Callable[["Scalar", Operand], "Scalar"]:
    def compare(a: "Scalar", b: Operand) -> "Scalar":
        flag = a.function.emit(f"icmp {predicate} i64 {a}, {b}")
        return Scalar(a.function, a.function.emit(f"zext i1 {flag} to i64"))

    return compare


@dataclass(frozen=True, eq=False)
class Scalar(Symbolic):
    """A 64-bit integer: an index, an address, a bit for each lane, or a comparison's 0 or 1."""

    function: "Function"
    name: str

    __add__ = _binary("add")
    __sub__ = _binary("sub")
    __mul__ = _binary("mul")
    __floordiv__ = _binary("udiv")
    __and__ = _binary("and")
    __or__ = _binary("or")
    __xor__ = _binary("xor")
    __lshift__ = _binary("shl")
    __rshift__ = _binary("lshr")
    __lt__ = _comparison("slt")
    __le__ = _comparison("sle")
    equals = _comparison("eq")

    def __str__(self) -> str:
        return self.name

    def choose(self, yes: Operand, no: Operand) -> "Scalar":
        """`yes` unless this is 0."""
        flag = self.function.emit(f"icmp ne i64 {self}, 0")
        return Scalar(self.function, self.function.emit(f"select i1 {flag}, i64 {yes}, i64 {no}"))

    def pointer(self, element: str) -> "Pointer":
        """The array at this address."""
        return Pointer(self.function, self.function.emit(f"inttoptr i64 {self} to ptr"), element)

    def lowest_bit(self) -> "Scalar":
        """The place of the lowest bit that is set, or 64."""
        name = self.function.call("llvm.cttz.i64", "i64", f"i64 {self}", "i1 false")
        return Scalar(self.function, name)

    def count_ones(self) -> "Scalar":
        """How many bits are set."""
        return Scalar(self.function, self.function.call("llvm.ctpop.i64", "i64", f"i64 {self}"))


@dataclass(frozen=True, eq=False)
class Pointer:
    """An array of `element`s. Indexing it reads and writes unsigned scalars."""

    function: "Function"
    name: str
    element: str

    def __add__(self, index: Operand) -> "Pointer":
        name = self.function.emit(f"getelementptr {self.element}, ptr {self.name}, i64 {index}")
        return Pointer(self.function, name, self.element)

    def address(self) -> Scalar:
        """Where the array starts."""
        return Scalar(self.function, self.function.emit(f"ptrtoint ptr {self.name} to i64"))

    def _bytes(self, count: Operand) -> str:
        size = ELEMENT_BYTES[self.element]
        return f"i64 {count * size}"

    def fill(self, count: Operand, byte: int) -> None:
        """Set every byte of so many elements."""
        arguments = f"ptr {self.name}", f"i8 {byte}", self._bytes(count), "i1 false"
        self.function.call("llvm.memset.p0.i64", "void", *arguments)

    def copy_from(self, source: "Pointer", count: Operand) -> None:
        """Copy so many elements, from an array that does not overlap this one."""
        if isinstance(count, int) and count == 1:
            value = self.function.emit(f"load {self.element}, ptr {source.name}")
            self.function.do(f"store {self.element} {value}, ptr {self.name}")
            return
        arguments = f"ptr {self.name}", f"ptr {source.name}", self._bytes(count), "i1 false"
        self.function.call("llvm.memcpy.p0.p0.i64", "void", *arguments)

    def prefetch(self, nearest: bool = False) -> None:
        """Start to bring this element into the second-level cache, or the first."""
        arguments = f"ptr {self.name}", "i32 0", f"i32 {2 + nearest}", "i32 1"
        self.function.call("llvm.prefetch.p0", "void", *arguments)

    def __getitem__(self, index: Operand) -> Scalar:
        value = self.function.emit(f"load {self.element}, ptr {(self + index).name}")
        if self.element != "i64":
            value = self.function.emit(f"zext {self.element} {value} to i64")
        return Scalar(self.function, value)

    def __setitem__(self, index: Operand, value: Operand) -> None:
        name = str(value)
        if self.element != "i64":
            name = self.function.emit(f"trunc i64 {value} to {self.element}")
        self.function.do(f"store {self.element} {name}, ptr {(self + index).name}")


class Function:
    """A function of named 64-bit arguments, whose vectors all have `lanes` lanes.

    With `single`, a vector is one element of memory, and all its lanes are the same.
    """

    def __init__(
        self, arguments: Sequence[str], lanes: int, target: Target, single: bool = False
    ) -> None:
        self.arguments, self.lanes, self.target = tuple(arguments), lanes, target
        self.single = single
        self._globals: dict[str, str] = {}
        self._entry: list[str] = []
        self._body: list[str] = []
        self._names = 0

    def _fresh(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def do(self, instruction: str) -> None:
        """Append an instruction that has no result."""
        self._body.append(instruction)

    def emit(self, instruction: str) -> str:
        """Append an instruction, and return the name of its result."""
        name = "%" + self._fresh()
        self._body.append(f"{name} = {instruction}")
        return name

    def call(self, intrinsic: str, result: str, *arguments: str) -> str:
        """Call an intrinsic. Each argument is a type and a value."""
        types = (a[: a.index(">") + 1] if a[0] == "<" else a.split()[0] for a in arguments)
        self._globals[intrinsic] = f"declare {result} @{intrinsic}({', '.join(types)})"
        call = f"call {result} @{intrinsic}({', '.join(arguments)})"
        if result != "void":
            return self.emit(call)
        self.do(call)
        return ""

    def scalar(self, argument: str) -> Scalar:
        """An argument that is a number."""
        return Scalar(self, f"%{argument}")

    def constant(self, value: int) -> Scalar:
        """A number that is known now."""
        return Scalar(self, str(value))

    def pointer(self, argument: str, element: str) -> Pointer:
        """An argument that is an array's address."""
        return self.scalar(argument).pointer(element)

    def constants(self, values: Sequence[int], element: str) -> Pointer:
        """A read-only array."""
        name, items = "@" + self._fresh(), ", ".join(f"{element} {value}" for value in values)
        self._globals[name] = f"{name} = private constant [{len(values)} x {element}] [{items}]"
        return Pointer(self, name, element)

    def scratch(self, element: str, vectors: int = 1) -> Pointer:
        """Room for some vectors, on the stack."""
        room = Pointer(self, "%" + self._fresh(), element)
        self._entry.append(f"{room.name} = alloca [{vectors * self.lanes} x {element}], align 64")
        return room

    def local(self, initial: Operand) -> Pointer:
        """A scalar that can be assigned, as `[0]`."""
        cell = Pointer(self, "%" + self._fresh(), "i64")
        self._entry.append(f"{cell.name} = alloca i64")
        cell[0] = initial
        return cell

    def _branch(self, condition: Scalar, yes: str, no: str) -> None:
        self.do(f"br i1 {self.emit(f'icmp ne i64 {condition}, 0')}, label %{yes}, label %{no}")

    def _enter(self, label: str) -> None:
        self.do(f"br label %{label}\n{label}:")

    @contextmanager
    def when(self, condition: Scalar) -> Iterator[None]:
        """Run the block unless `condition` is 0."""
        body, after = self._fresh(), self._fresh()
        self._branch(condition, body, after)
        self.do(f"{body}:")
        yield
        self._enter(after)

    @contextmanager
    def forever(self) -> Iterator[Callable[[Scalar], None]]:
        """Repeat the block. Yields a function that leaves it unless its argument is 0."""
        top, after = self._fresh(), self._fresh()

        def leave_if(condition: Scalar) -> None:
            rest = self._fresh()
            self._branch(condition, after, rest)
            self.do(f"{rest}:")

        self._enter(top)
        yield leave_if
        self.do(f"br label %{top}\n{after}:")

    @contextmanager
    def loop(self, start: Operand, stop: Scalar, step: int = 1) -> Iterator[Scalar]:
        """Run the block for each index of a range that is not empty."""
        cell = self.local(start)
        with self.forever() as leave_if:
            index = cell[0]
            yield index
            cell[0] = index + step
            leave_if(stop <= cell[0])

    @contextmanager
    def each_bit(self, bits: Scalar) -> Iterator[Scalar]:
        """Run the block for the place of each bit that is set, from the lowest."""
        left = self.local(bits)
        with self.forever() as leave_if:
            leave_if(left[0].equals(0))
            yield left[0].lowest_bit()
            left[0] &= left[0] - 1

    def switch(self, index: Scalar, arms: Mapping[int, Callable[[], None]]) -> None:
        """Run `arms[index]`."""
        labels, after = {k: self._fresh() for k in arms}, self._fresh()
        (_, default), *others = labels.items()
        cases = " ".join(f"i64 {k}, label %{label}" for k, label in others)
        self.do(f"switch i64 {index}, label %{default} [{cases}]")
        for k, arm in arms.items():
            self.do(f"{labels[k]}:")
            arm()
            self.do(f"br label %{after}")
        self.do(f"{after}:")

    def source(self) -> str:
        """The finished function, as LLVM IR."""
        arguments = ", ".join(f"i64 %{name}" for name in self.arguments)
        bits = self.target.vector_bytes * 8
        widths = f'"prefer-vector-width"="{bits}" "min-legal-vector-width"="{bits}"'
        head = f"define void @kernel({arguments}) nounwind {widths} {{"
        return "\n".join([*self._globals.values(), head, *self._entry, *self._body, "ret void }"])

    def compile(self) -> Compiled:
        """The finished function, as machine code."""
        return _compiled(self.source(), len(self.arguments), self.target)


@lru_cache(maxsize=128)
def _compiled(source: str, arguments: int, target: Target) -> Compiled:
    return Compiled(source, "kernel", arguments, target)
