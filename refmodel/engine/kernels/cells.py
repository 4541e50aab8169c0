"""Reading and writing the cells of a kernel's memories."""

from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Operand, Pointer, Scalar
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.scattered import Pointers
from refmodel.engine.ir.vectors import Mask, Vector, broadcast, load, zeros
from refmodel.engine.kernels.shape import MEMORIES, Lanes, Shape
from refmodel.engine.units.unit import Iteration

_OF_THE_FRAME = ("totals", "history", "verdict")


class Cells:
    """The memories of a function with `operations.ARGUMENTS`, and how they are now to be used."""

    def __init__(self, function: Function, shape: Shape, iteration: Iteration) -> None:
        self.function, self.shape, self.iteration = function, shape, iteration
        addresses = function.pointer("memories", "i64")
        self.addresses = {name: addresses[k] for k, name in enumerate(MEMORIES)}
        self.records = function.pointer("records", "i32")
        self.program = function.pointer("program", "i32")
        # A bit for each lane. The others keep the posteriors and decisions that they stopped with.
        self.running: Scalar | None = None
        # A bit for each lane. The others keep everything: they belong to other frames or nodes.
        self.writing: Scalar | None = None
        decide = (arm.unit.reads for arm in shape.arms_of("decide"))
        self._keeps_hard = any(("hard", 0) in reads for reads in decide)  # or else it follows
        # If 0, `variable` leaves out its posterior.
        self.posterior_wanted: Scalar | None = None
        # c2v is read as 0: in every lane unless this is 0, or in the lanes of a mask.
        self.fresh: Scalar | Mask | None = None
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
        value = load(memory + at)
        if name == "channel" and self.writing is not None:  # the others' may be posteriors by now
            return Mask.of(self.writing).pick(value, zeros(value))
        return value

    def write(self, name: str, at: Operand, value: Vector) -> None:
        """Store a cell."""
        memory, frames = self.memory(name), self.shape.kind is Lanes.FRAMES
        kept = name == "posterior" or (name == "hard" and self._keeps_hard)
        only = self.running if kept and self.writing is None else self.writing
        if name == "hard" and frames:
            assert isinstance(value, Mask)
            bits = value.bits()
            if only is not None:
                bits = (bits ^ memory[at]) & only ^ memory[at]
            memory[at] = bits
            return
        value = Int.flag(value) if isinstance(value, Mask) else value
        if isinstance(value, Int):
            assert value.bits <= int(memory.element[1:])
            value = value.at(int(memory.element[1:]))
        if name in _OF_THE_FRAME and not frames:
            memory[at] = value.first()
        elif only is not None:
            value.store_where(Mask.of(only), memory + at)
        else:
            Vector.store(value, memory + at)

    def cell(self, place: int) -> int:
        """Where a place of `totals`, `history` or `verdict` is."""
        return place * (self.shape.lanes if self.shape.kind is Lanes.FRAMES else 1)

    def fill(self, name: str, size: int, value: int) -> None:
        """Set so many elements of a memory to 0 or -1."""
        f, memory = self.function, self.memory(name)
        if self.writing is None:
            memory.fill(size, value)
            return
        filler = Int.constant(f, value).at(8 * ELEMENT_BYTES[memory.element])
        with f.loop(0, f.constant(size), f.lanes) as at:
            self.write(name, at, filler.cast("bitcast", memory.element))
