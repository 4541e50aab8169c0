"""Turning nodes into instructions."""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import partial, reduce

import numpy as np

from refmodel.datapath.graph import Node
from refmodel.engine.interpreter.kernel import Op, execute
from refmodel.support.arrays import Array

Instruction = tuple[int, int, int, int, int]

_NONE = np.zeros((0, 0), np.int32)


class Assembly:
    """The instructions of one unit. `given` has the registers that are filled before they start."""

    def __init__(self, given: Iterable[Node] = ()) -> None:
        self.register = {node: k for k, node in enumerate(given)}
        self.registers = len(self.register)
        self.code: list[Instruction] = []
        self._made: dict[tuple[int, int, int, int], int] = {}
        self._roms: list[int] = []
        self._rom_starts: dict[tuple[int, ...], int] = {}

    def __call__(self, op: Op, a: int, b: int = 0, c: int = 0) -> int:
        """The register of an instruction's result, which is computed only once."""
        register = self._made.setdefault((op, a, b, c), self.registers)
        if register == self.registers:
            self.code.append((op, register, a, b, c))
            self.registers += 1
        return register

    def add(self, nodes: Iterable[Node]) -> None:
        """Compute some nodes, given operands first. Inputs must have their registers."""
        for node in nodes:
            if node not in self.register:
                self.register[node] = self._of(node, [self.register[arg] for arg in node.args])

    def _of(self, node: Node, args: list[int]) -> int:
        const = partial(self, Op.CONST)
        match node.op:
            case "const":
                return const(node.value)
            case "neg":
                return self(Op.SUB, const(0), args[0])
            case "not":
                return self(Op.SUB, const(1), args[0])
            case "abs":
                return self(Op.MAX, args[0], self(Op.SUB, const(0), args[0]))
            case "clip":
                return self(Op.MAX, self(Op.MIN, args[0], args[2]), args[1])
            case "wrap":
                spare = const(64 - node.args[1].low)
                return self(Op.RSHIFT, self(Op.LSHIFT, args[0], spare), spare)
            case "select":
                return self(Op.SELECT, args[1], args[2], args[0])
            case "mux":
                index, chosen, *entries = args
                for k, entry in enumerate(entries, 1):
                    chosen = self(Op.SELECT, entry, chosen, self(Op.EQ, index, const(k)))
                return chosen
            case "rom":
                start = self._rom_starts.setdefault(node.value, len(self._roms))
                self._roms += node.value if start == len(self._roms) else ()
                return self(Op.ROM, args[0], start, len(node.value) - 1)
        return reduce(partial(self, Op[node.op.upper()]), args)

    def finished(self) -> Array:
        """The instructions, and after them the entries of the ROMs."""
        rows = [*self.code, *((Op.CONST, 0, entry, 0, 0) for entry in self._roms)]
        return np.array(rows, np.int64).reshape(-1, 5)


def cone(wanted: Iterable[Node], given: Container[Node]) -> list[Node]:
    """Some nodes and all that they depend on, as far as those that are `given`. Operands first."""
    found, fresh = set[Node](), set(wanted)
    while fresh:
        found |= fresh
        fresh = {arg for node in fresh if node not in given for arg in node.args} - found
    return sorted(found, key=lambda node: node.number)


def evaluate_many(wanted: Sequence[Node], given: Mapping[Node, Array], count: int) -> Array:
    """[wanted, count]: the values of some nodes, from so many values of those that they rest on."""
    assembly = Assembly(given)
    assembly.add(cone(wanted, given))
    registers = np.empty((assembly.registers, count), np.int64)
    for register, values in zip(registers, given.values(), strict=False):
        register[:] = values
    spans, calls = np.array([[0, len(assembly.code)]]), np.zeros((1, 3), np.int32)
    execute(assembly.finished(), spans, calls, calls[0], _NONE, _NONE, registers, registers)
    return registers[[assembly.register[node] for node in wanted]]
