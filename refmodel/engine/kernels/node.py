"""One arm's work: where its unit's inputs come from, and where its results go."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache

from refmodel.engine.ir.function import ELEMENT_BYTES, Pointer, Scalar
from refmodel.engine.ir.integers import Int, bits_for
from refmodel.engine.ir.target import CACHE_LINE
from refmodel.engine.ir.vectors import Mask, Vector, broadcast, load, splat, zeros
from refmodel.engine.kernels.cells import Cells
from refmodel.engine.kernels.shape import Arm, Lanes
from refmodel.engine.units.unit import CRC, Port

_FEW_WORDS = 10  # as many addresses as stay in registers from a node's loads to its stores


class Node:
    """Emits an arm's work on one record. Made before the loop over them, and finished after it."""

    def __init__(self, ops: Cells, arm: Arm) -> None:
        self.ops, self.arm, f = ops, arm, ops.function
        self.compute = arm.unit.start(f, ops.iteration)
        self._each = f.lanes if ops.shape.kind in (Lanes.ROWS, Lanes.STRIP) else 1  # in a record
        self._sums: dict[int, Pointer] = {}
        for place, (low, high) in arm.unit.sums.items():
            terms = 1 if place == CRC else arm.count * self._each
            bits = min(bits_for(min(low * terms, -1), max(high * terms, 0)), 64)
            self._sums[place] = f.scratch(f"i{bits}")
            Vector(f, splat(0, bits), f"i{bits}").store(self._sums[place])

    def results(self, record: Pointer) -> Iterator[tuple[Port, Vector]]:
        """Load the unit's inputs, and compute from them."""
        ops, arm = self.ops, self.arm
        self._word = word = cache(record.__getitem__)
        given = {}
        for (name, k), (field, offset) in zip(arm.unit.reads, arm.reads, strict=True):
            if name == "c2v" and isinstance(ops.fresh, Mask):
                stale = ops.read(name, word(field) + offset)
                given[name, k] = ops.fresh.pick(zeros(stale), stale)
            elif name == "c2v" and isinstance(ops.fresh, Scalar):
                address = (ops.memory(name) + word(field)).address()
                cells = ops.fresh.choose(ops.addresses["zeros"], address)
                given[name, k] = load(cells.pointer(ops.shape.elements[name]) + offset)
            else:
                given[name, k] = ops.read(name, word(field) + offset)
        for k, at in enumerate(self._fixed_words()):
            same = ops.shape.kind is Lanes.FRAMES
            given["fixed", k] = broadcast(record[at], "i32") if same else load(record + at)
        return iter(self.compute(given))

    def _fixed_words(self) -> range:
        size = self.arm.size
        return range(size - self._each * len(self.arm.unit.fixed), size, self._each)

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
        strip = self.ops.shape.kind is Lanes.STRIP
        if busy is None and (self._sums or strip):
            busy = self.busy(record)
        if strip:
            self.ops.writing = busy
        count = len(arm.unit.writes) + len(arm.unit.sums)
        wanted = self.ops.posterior_wanted if ("posterior", 0) in places else None
        for k in range(1, count + 1):
            # A column's posterior comes last, so it need not even be computed.
            unless = wanted if k == count and arm.function == "variable" else None
            with nullcontext() if unless is None else self.ops.function.when(unless):
                port, value = next(results)
                if port[0] == "sum":
                    self._add(port[1], value, busy)
                else:
                    self.ops.write(port[0], word(places[port][0]) + places[port][1], value)
        if strip:
            self.ops.writing = None

    def emit_copied(self, first: Scalar, end: Scalar) -> None:
        """The work of a record for each lane, as far as `end`. The last fills any other lanes."""
        ops, arm, f, unit = self.ops, self.arm, self.ops.function, self.arm.unit
        fixed = {("fixed", k): at for k, at in enumerate(self._fixed_words())}
        inputs = {port: f.scratch(ops.shape.elements[port[0]]) for port in unit.reads}
        inputs |= {port: f.scratch("i32") for port in fixed}
        outputs = {port: f.scratch(ops.shape.elements[port[0]]) for port in unit.writes}
        left = (end - first) // arm.size
        count = (left < f.lanes).choose(left, f.lanes)
        with f.loop(0, f.constant(f.lanes)) as lane:
            record = ops.records + first + (lane < count).choose(lane, count - 1) * arm.size
            word = cache(record.__getitem__)
            for port, (field, offset) in zip(unit.reads, arm.reads, strict=True):
                (inputs[port] + lane).copy_from(ops.memory(port[0]) + word(field) + offset, 1)
            for port, at in fixed.items():
                inputs[port][lane] = record[at]
        for port, value in self.compute({port: load(room) for port, room in inputs.items()}):
            if port[0] == "sum":
                self._add(port[1], value, f.constant(-1) >> f.constant(64) - count)
            else:
                (Int.flag(value) if isinstance(value, Mask) else value).store(outputs[port])
        with f.loop(0, count) as lane:
            word = cache((ops.records + first + lane * arm.size).__getitem__)
            for port, (field, offset) in zip(unit.writes, arm.writes, strict=True):
                (ops.memory(port[0]) + word(field) + offset).copy_from(outputs[port] + lane, 1)

    def _add(self, place: int, term: Vector, busy: Scalar | None) -> None:
        assert isinstance(term, Int)
        so_far = self._sums[place]
        counted = term if busy is None else term.where(Mask.of(busy), 0)
        _combined(place, load(so_far), counted.at(int(so_far.element[1:]))).store(so_far)

    def finish(self) -> None:
        """Add what the run's nodes have summed to `totals`."""
        ops, element = self.ops, self.ops.shape.elements["totals"]
        for place, partial_sum in self._sums.items():
            value = load(partial_sum)
            if ops.shape.kind not in (Lanes.FRAMES, Lanes.SAME):
                value = broadcast(value.across("xor" if place == CRC else "add"), element)
            elif value.element != element:
                wider = ELEMENT_BYTES[element] > ELEMENT_BYTES[value.element]
                value = value.cast("sext" if wider else "trunc", element)
            at = ops.cell(place)
            ops.write("totals", at, _combined(place, ops.read("totals", at), value))


def _combined(place: int, a: Vector, b: Vector) -> Vector:
    name = a.function.emit(f"{'xor' if place == CRC else 'add'} {a.typed}, {b.name}")
    return Vector(a.function, name, a.element)
