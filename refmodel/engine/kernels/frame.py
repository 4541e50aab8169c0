"""`refmodel.reference.decoder`, on vectors: load, iterate and test, until the frames end."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import xor

from refmodel.datapath.functions import HISTORY, TALLIES
from refmodel.engine.ir.function import Function, Scalar
from refmodel.engine.ir.integers import Int, signed_range
from refmodel.engine.ir.vectors import Mask, Vector
from refmodel.engine.kernels import operations
from refmodel.engine.kernels.node import Node
from refmodel.engine.kernels.operations import Operations
from refmodel.engine.kernels.shape import Arm, Lanes, Shape
from refmodel.engine.units.unit import FIRST_COUNT, SYNDROME

ARGUMENTS = (
    *operations.ARGUMENTS,
    "limit",
    *("count", "frames"),
    *("out_hard", "out_posterior", "out_iterations", "out_converged"),
    "patience",  # with no frame left to start and so few lanes still running, give up on them
)


@dataclass(frozen=True)
class Stage:
    """A stretch of the program, in words, and the arms that it uses."""

    start: int
    stop: int
    arms: tuple[Arm, ...]


@dataclass(frozen=True)
class Control:
    """What a frame's course depends on. `stages` has load, iteration, decide and parity."""

    stages: Mapping[str, Stage]
    channel: tuple[int, int] | None  # its range, if it is of integers
    cleared: Mapping[str, int]  # the memories that start at 0, and their sizes
    fresh_c2v: bool  # every c2v is written before it is read a second time, so it is not cleared
    early_stop: bool
    first_test: int
    every_test: bool  # false if only the last test can matter
    posterior_last: bool  # nothing reads a posterior before the last test
    any_failure: bool  # `stop` needs to know only whether the syndrome is 0
    plain_parity: bool


class Frame:
    """Emits the decoding of what the lanes hold, from their channel values."""

    def __init__(self, f: Function, shape: Shape, control: Control) -> None:
        self.f, self.shape, self.control = f, shape, control
        self.ops = Operations(f, shape, f.constant(0))
        self.many = shape.kind is Lanes.FRAMES
        self.everyone = -1 if f.lanes == 64 else (1 << f.lanes) - 1
        self._outside = f.local(0)

    def checked(self, values: Vector) -> Vector:
        """A caller's channel values, kept in range so that no table is overrun."""
        if self.control.channel is None:
            return values
        given = Int.of(values, *signed_range(int(values.element[1:])))
        inside = given.clamp(*self.control.channel)
        self._outside[0] |= inside.differs(given).bits()
        return inside

    def before(self, iteration: Scalar) -> None:
        """Anything more that an iteration needs."""

    def _run(self, name: str) -> None:
        if (stage := self.control.stages[name]).arms:
            self.ops.run(stage.arms, stage.start, self.f.constant(stage.stop))

    def start(self) -> None:
        """Fill the memories, from the channel values."""
        f, ops = self.f, self.ops
        with f.when(self._outside[0]):
            ops.memory("outside")[0] = 1
        for name, size in self.control.cleared.items():
            ops.fill(name, size, 0)
        self._run("load")
        ops.fill("totals", ops.cell(FIRST_COUNT), 0)
        ops.fill("history", ops.cell(HISTORY * TALLIES), -1)

    def decode(self) -> tuple[Scalar, Scalar]:
        """The iterations, and the lanes that converged. Only a frame alone can stop early."""
        f, ops, control = self.f, self.ops, self.control
        assert not (self.many and control.early_stop)
        self.start()
        everyone = f.constant(self.everyone if self.many else 1)
        counter, converged = f.local(min(control.first_test, 1)), f.local(0)
        with f.forever() as leave_if:
            count = counter[0]
            last = count.equals(f.scalar("limit"))
            with f.when(count):
                ops.iteration = count - 1
                ops.posterior_wanted = last if control.posterior_last else None
                self.iterate(count - 1, count.equals(1))
            with f.when(last | int(control.every_test)):
                ops.iteration = count
                stop, converged[0] = self.test(everyone, count)
                allowed = f.constant(control.first_test) <= count
                leave_if(last | stop & allowed & int(control.early_stop))
            counter[0] = count + 1
        return counter[0], converged[0]

    def iterate(self, done: Scalar, first: Scalar | Mask) -> None:
        """An iteration, so many since frames were loaded. For some lanes it may be the `first`."""
        ops = self.ops
        ops.fresh = first if self.control.fresh_c2v else None
        self.before(done)
        self._run("iteration")
        ops.posterior_wanted = ops.fresh = ops.ahead = None

    def test(self, running: Scalar, iterated: Scalar) -> tuple[Scalar, Scalar]:
        """The lanes in which `stop` is true, and those in which `converged` is."""
        ops = self.ops
        self._run("decide")
        if self.control.any_failure:
            ops.write("totals", ops.cell(SYNDROME), Mask.of(self._failing(running)))
        else:
            self._run("parity")
        ops.stop(self.shape.arms_of("stop")[0], iterated)
        stop, converged = (Int.of(ops.read("verdict", ops.cell(k)), 0, 1) > 0 for k in (0, 1))
        return stop.bits(), converged.bits()

    def _failing(self, running: Scalar) -> Scalar:
        """Those of the running lanes in which a row fails. It looks no further once all have."""
        f, failed = self.f, self.f.local(0)
        for arm in self.control.stages["parity"].arms:
            at, node = f.local(arm.first), Node(self.ops, arm)
            with f.forever() as leave_if:
                leave_if(failed[0].equals(running) | at[0].equals(arm.first + arm.count * arm.size))
                failed[0] |= self._fails(node, at[0]) & running
                at[0] += arm.size
        return failed[0]

    def _fails(self, node: Node, place: Scalar) -> Scalar:
        record = self.ops.records + place
        if self.many and self.control.plain_parity:
            hard = self.ops.memory("hard")
            return reduce(xor, (hard[record[field] + offset] for field, offset in node.arm.reads))
        found = [value for _, value in node.results(record) if isinstance(value, Int)]
        fails = (found[0] > 0).bits() if found else self.f.constant(0)
        if self.many:
            return fails
        busy = node.busy(record)
        return (fails if busy is None else fails & busy).choose(1, 0)
