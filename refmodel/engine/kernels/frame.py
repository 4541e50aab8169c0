"""`refmodel.reference.decoder`, on vectors: load, iterate and test, until every lane has ended."""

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
    *("count", "frames", "order"),  # `order` has the numbers of the frames to decode
    *("out_hard", "out_posterior", "out_iterations", "out_converged"),
    "patience",  # by iteration: with so few lanes still running, give up on them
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
        self._outside = f.local(0)

    def checked(self, values: Vector) -> Vector:
        """A caller's channel values, kept in range so that no table is overrun."""
        if self.control.channel is None:
            return values
        given = Int.of(values, *signed_range(int(values.element[1:])))
        inside = given.clamp(*self.control.channel)
        self._outside[0] |= inside.differs(given).bits()
        return inside

    def finish(self, lanes: Scalar, converged: Scalar, iterations: Scalar) -> None:
        """Record the outcome of some lanes."""
        raise NotImplementedError

    def before(self, iteration: Scalar) -> None:
        """Anything more that an iteration needs."""

    def _run(self, name: str) -> None:
        if (stage := self.control.stages[name]).arms:
            self.ops.run(stage.arms, stage.start, self.f.constant(stage.stop))

    def decode(self) -> None:
        """Until every lane has ended, or those that have not are left for another batch."""
        f, ops, control = self.f, self.ops, self.control
        with f.when(self._outside[0]):
            ops.memory("outside")[0] = 1
        for name, size in control.cleared.items():
            ops.fill(name, size, 0)
        self._run("load")
        ops.fill("totals", ops.cell(FIRST_COUNT), 0)
        ops.fill("history", ops.cell(HISTORY * TALLIES), -1)
        everyone = -1 if f.lanes == 64 else (1 << f.lanes) - 1
        running, counter = (
            f.local(everyone if self.many else 1),
            f.local(min(control.first_test, 1)),
        )
        with f.forever() as leave_if:
            count = counter[0]
            last = count.equals(f.scalar("limit"))
            ops.running = running[0] if control.early_stop and self.many else None
            with f.when(count):
                self._iterate(count - 1, last)
            with f.when(last | int(control.every_test)):
                ops.iteration = count
                stop, converged = self._test(running[0])
                allowed = f.constant(control.first_test) <= count
                stop = allowed.choose(stop, 0) if control.early_stop else f.constant(0)
                ending = last.choose(running[0], running[0] & stop)
                with f.when(ending):
                    self.finish(ending, converged, count)
                running[0] ^= ending
            patience = f.pointer("patience", "i8")[count] if self.many else 0
            leave_if(running[0].count_ones() <= patience)
            counter[0] = count + 1

    def _iterate(self, done: Scalar, last: Scalar) -> None:
        ops, control = self.ops, self.control
        ops.iteration = done
        ops.posterior_wanted = last if control.posterior_last else None
        ops.fresh = done.equals(0) if control.fresh_c2v else None
        self.before(done)
        self._run("iteration")
        ops.posterior_wanted = ops.fresh = ops.ahead = None

    def _test(self, running: Scalar) -> tuple[Scalar, Scalar]:
        """The lanes in which `stop` is true, and those in which `converged` is."""
        ops = self.ops
        self._run("decide")
        if self.control.any_failure:
            ops.write("totals", ops.cell(SYNDROME), Mask.of(self._failing(running)))
        else:
            self._run("parity")
        ops.stop(*self.shape.arms_of("stop"))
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
