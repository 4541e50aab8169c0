"""`refmodel.reference.units`, on vectors: where a unit's inputs come from and its results go.

A program is a list of runs in a table of records, each a first place and an end. The records of a
run are all for one arm.
"""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import cache, partial

from refmodel.datapath.functions import HISTORY, TALLIES
from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Operand, Pointer, Scalar
from refmodel.engine.ir.integers import Int, bits_for
from refmodel.engine.ir.scattered import Pointers
from refmodel.engine.ir.target import CACHE_LINE
from refmodel.engine.ir.vectors import Mask, Vector, broadcast, load, splat
from refmodel.engine.kernels.shape import MEMORIES, Arm, Lanes, Shape
from refmodel.engine.units.unit import CRC, FIRST_COUNT, Port

# `memories` has the address of each of MEMORIES.
ARGUMENTS = ("memories", "records", "program")

FETCHED_AHEAD = 2  # records, which may be past the last

_OF_THE_FRAME = ("totals", "history", "verdict")
_FEW_WORDS = 10  # as many addresses as stay in registers from a node's loads to its stores


class Operations:
    """Emits code that works on the memories among a function's `ARGUMENTS`."""

    def __init__(self, function: Function, shape: Shape, iteration: Scalar) -> None:
        self.function, self.shape, self.iteration = function, shape, iteration
        addresses = function.pointer("memories", "i64")
        self.addresses = {name: addresses[k] for k, name in enumerate(MEMORIES)}
        self.records = function.pointer("records", "i32")
        self.program = function.pointer("program", "i32")
        # A bit for each lane. The others keep the posteriors and decisions that they stopped with.
        self.running: Scalar | None = None
        decide = (arm.unit.reads for arm in shape.arms_of("decide"))
        self._keeps_hard = any(("hard", 0) in reads for reads in decide)  # or else it follows
        # If 0, `variable` leaves out its posterior.
        self.posterior_wanted: Scalar | None = None
        # Unless 0, c2v is read as 0.
        self.fresh: Scalar | None = None
        # Whether the scattered cells of a later record are prefetched.
        self.fetching = False
        # A variable that holds the next address to prefetch, and what each node adds to it.
        self.ahead: tuple[Pointer, Scalar] | None = None

    def memory(self, name: str) -> Pointer:
        """A memory's elements."""
        pointer = self.addresses[name].pointer(self.shape.elements[name])
        scattered = self.shape.kind is Lanes.NODES and name not in _OF_THE_FRAME
        return Pointers([pointer] * self.shape.lanes) if scattered else pointer

    def read(self, name: str, at: Operand) -> Vector:
        """A cell. Where the lanes are frames, one of `hard` is a bit for each."""
        memory, frames = self.memory(name), self.shape.kind is Lanes.FRAMES
        if name in _OF_THE_FRAME and not frames:
            return broadcast(memory[at], memory.element)
        if name == "hard" and frames:
            return Mask.of(memory[at])
        return load(memory + at)

    def write(self, name: str, at: Operand, value: Vector) -> None:
        """Store a cell."""
        memory, frames = self.memory(name), self.shape.kind is Lanes.FRAMES
        if name == "hard" and frames:
            assert isinstance(value, Mask)
            bits = value.bits()
            if self.running is not None and self._keeps_hard:
                bits = (bits ^ memory[at]) & self.running ^ memory[at]
            memory[at] = bits
            return
        value = Int.flag(value) if isinstance(value, Mask) else value
        if isinstance(value, Int):
            assert value.bits <= int(memory.element[1:])
            value = value.at(int(memory.element[1:]))
        if name in _OF_THE_FRAME and not frames:
            memory[at] = value.first()
        elif name == "posterior" and self.running is not None:
            value.store_where(Mask.of(self.running), memory + at)
        else:
            Vector.store(value, memory + at)

    def cell(self, place: int) -> int:
        """Where a place of `totals`, `history` or `verdict` is."""
        return place * (self.shape.lanes if self.shape.kind is Lanes.FRAMES else 1)

    def run(self, arms: Sequence[Arm], start: Operand, stop: Scalar) -> None:
        """Run a stretch of the program that is not empty, and has only these arms."""
        f = self.function
        with f.loop(start, stop, 2) as at:
            first, end = self.program[at], self.program[at + 1]
            cases = {arm.number: partial(self._run, arm, first, end) for arm in arms}
            f.switch(self.records[first], cases)

    def _run(self, arm: Arm, first: Scalar, end: Scalar) -> None:
        if arm.function == "stop":
            self.stop(arm)
            return
        node = Node(self, arm)
        with self.function.loop(first, end, arm.size) as place:
            if self.ahead:
                address, stride = self.ahead
                address[0].pointer("i8").prefetch()
                address[0] += stride
            if self.fetching and arm.function in ("layer", "variable"):
                node.fetch(self.records + place + arm.size * FETCHED_AHEAD)
            node.emit(self.records + place)
        node.finish()

    def stop(self, arm: Arm) -> None:
        """Write the verdict, move the tallies on into the history, and start them afresh."""
        compute = arm.unit.start(self.function, self.iteration)
        given = {(name, k): self.read(name, self.cell(k)) for name, k in arm.unit.reads}
        for (name, k), flag in compute(given):
            self.write(name, self.cell(k), flag)
        if self.shape.kind is Lanes.SAME or any(name == "history" for name, _ in given):
            with self.function.when(self.iteration):
                for k in reversed(range(HISTORY * TALLIES)):
                    name, place = ("history", k - TALLIES) if k >= TALLIES else ("totals", k)
                    self.write("history", self.cell(k), self.read(name, self.cell(place)))
        self.fill("totals", self.cell(FIRST_COUNT), 0)

    def fill(self, name: str, size: int, value: int) -> None:
        """Set so many elements of a memory to 0 or -1."""
        self.memory(name).fill(size, value)


class Node:
    """Emits an arm's work on one record. Made before the loop over them, and finished after it."""

    def __init__(self, ops: Operations, arm: Arm) -> None:
        self.ops, self.arm, f = ops, arm, ops.function
        self.compute = arm.unit.start(f, ops.iteration)
        self._sums: dict[int, Pointer] = {}
        for place, (low, high) in arm.unit.sums.items():
            terms = (
                1
                if place == CRC
                else arm.count * (ops.shape.lanes if ops.shape.kind is Lanes.ROWS else 1)
            )
            bits = min(bits_for(min(low * terms, -1), max(high * terms, 0)), 64)
            self._sums[place] = f.scratch(f"i{bits}")
            Vector(f, splat(0, bits), f"i{bits}").store(self._sums[place])

    def results(self, record: Pointer) -> Iterator[tuple[Port, Vector]]:
        """Load the unit's inputs, and compute from them."""
        ops, arm = self.ops, self.arm
        self._word = word = cache(record.__getitem__)
        given = {}
        for (name, k), (field, offset) in zip(arm.unit.reads, arm.reads, strict=True):
            if name == "c2v" and ops.fresh is not None:
                address = (ops.memory(name) + word(field)).address()
                cells = ops.fresh.choose(ops.addresses["zeros"], address)
                given[name, k] = load(cells.pointer(ops.shape.elements[name]) + offset)
            else:
                given[name, k] = ops.read(name, word(field) + offset)
        each = ops.shape.lanes if ops.shape.kind is Lanes.ROWS else 1
        for k, at in enumerate(range(arm.size - each * len(arm.unit.fixed), arm.size, each)):
            same = ops.shape.kind is Lanes.FRAMES
            given["fixed", k] = broadcast(record[at], "i32") if same else load(record + at)
        return iter(self.compute(given))

    def fetch(self, record: Pointer) -> None:
        """Start to load a later node's cells, where they are scattered."""
        ops, words = self.ops, [field for field, _ in self.arm.reads]
        for (name, _), (field, offset) in zip(self.arm.unit.reads, self.arm.reads, strict=True):
            if words.count(field) == 1:
                cell = ops.memory(name) + record[field] + offset
                for at in range(0, ops.shape.lanes, CACHE_LINE // ELEMENT_BYTES[cell.element]):
                    (cell + at).prefetch(nearest=True)

    def busy(self, record: Pointer) -> Scalar | None:
        """A bit for each lane that holds a node, unless all do."""
        idle = self.arm.idle
        return None if idle is None else self.ops.function.constant(-1) >> record[idle]

    def emit(self, record: Pointer, busy: Scalar | None = None) -> None:
        """One node's work. Only the lanes of `busy` add to the totals."""
        arm, results = self.arm, self.results(record)
        places = dict(zip(arm.unit.writes, arm.writes, strict=True))
        word = self._word if arm.size <= _FEW_WORDS else record.__getitem__
        if busy is None and self._sums:
            busy = self.busy(record)
        count = len(arm.unit.writes) + len(arm.unit.sums)
        wanted = self.ops.posterior_wanted if arm.function == "variable" else None
        for k in range(1, count + 1):
            # A column's posterior comes last, so it need not even be computed.
            optional = k == count and ("posterior", 0) in places
            with (
                self.ops.function.when(wanted) if wanted is not None and optional else nullcontext()
            ):
                port, value = next(results)
                if port[0] == "sum":
                    assert isinstance(value, Int)
                    self._add(port[1], value if busy is None else value.where(Mask.of(busy), 0))
                else:
                    self.ops.write(port[0], word(places[port][0]) + places[port][1], value)

    def _add(self, place: int, term: Int) -> None:
        partial_sum = self._sums[place]
        _combined(place, load(partial_sum), term.at(int(partial_sum.element[1:]))).store(
            partial_sum
        )

    def finish(self) -> None:
        """Add what the run's nodes have summed to `totals`."""
        ops, element = self.ops, self.ops.shape.elements["totals"]
        for place, partial_sum in self._sums.items():
            value = load(partial_sum)
            if ops.shape.kind in (Lanes.ROWS, Lanes.NODES):
                value = broadcast(value.across("xor" if place == CRC else "add"), element)
            elif value.element != element:
                value = value.cast(
                    "sext" if int(value.element[1:]) < int(element[1:]) else "trunc", element
                )
            ops.write(
                "totals",
                ops.cell(place),
                _combined(place, ops.read("totals", ops.cell(place)), value),
            )


def _combined(place: int, a: Vector, b: Vector) -> Vector:
    name = a.function.emit(f"{'xor' if place == CRC else 'add'} {a.typed}, {b.name}")
    return Vector(a.function, name, a.element)


def program_kernel(shape: Shape) -> Function:
    """It runs a program of `length` words on one frame that has done so many iterations."""
    f = Function((*ARGUMENTS, "length", "iteration"), shape.lanes, shape.target, single=True)
    Operations(f, shape, f.scalar("iteration")).run(shape.arms, 0, f.scalar("length"))
    return f
