"""The kernel for early stop, one frame a lane: a lane whose frame has ended takes the next.

So the lanes are at different iterations. Changing frames costs about an iteration, however many
lanes do it. It is done once fewer lanes are running than have on average since the last change,
counting that cost: the moment at which the frames a second are at their greatest.
"""

from refmodel.engine.ir.function import Function, Scalar
from refmodel.engine.ir.integers import Int, signed_range
from refmodel.engine.ir.vectors import Mask, broadcast
from refmodel.engine.kernels.batch import Batch, Sizes
from refmodel.engine.kernels.frame import ARGUMENTS, Control
from refmodel.engine.kernels.shape import Shape

_GREATEST = signed_range(32)[1] - 1


class _Stream(Batch):
    """`running` and `ended` have a bit for each lane. Those that ended await unloading."""

    def __init__(self, f: Function, shape: Shape, control: Control, sizes: Sizes) -> None:
        super().__init__(f, shape, control, sizes)
        self.running, self.ended = f.local(0), f.local(0)
        self.steps, self.work = f.local(0), f.local(0)  # since the last change: of any lane, of all
        self.ops.iteration = self.iterations = f.scratch("i32")

    @property
    def next(self) -> Scalar:
        """The first frame that has not been started."""
        return self.first[0] + self.count[0]

    def _iterations(self) -> Int:
        return Int.load(self.iterations, 0, _GREATEST)

    def refill(self) -> Scalar:
        """Start frames in the free lanes, and return those that got one. The rest repeat one."""
        f, free, first = self.f, self.running[0] ^ self.everyone, self.next
        self.first[0], self.count[0], self.steps[0], self.work[0] = first, 0, 0, 0
        sources, taken = f.scratch("i64"), f.local(0)
        with f.loop(0, f.constant(f.lanes)) as lane:
            is_free = free >> lane & 1
            takes = is_free & (self.next < f.scalar("count"))
            sources[lane] = takes.choose(self.next, first)
            self.held[lane] = takes.choose(self.next, self.held[lane])
            self.iterations[lane] = is_free.choose(0, self.iterations[lane])
            taken[0] |= takes << lane
            self.count[0] += takes
        self.running[0] |= taken[0]
        self.ops.writing = free
        self.load(sources)
        self.start()
        self.ops.writing = None
        return taken[0]

    def step(self) -> None:
        """An iteration of every running lane."""
        running = self.ops.running = self.running[0]
        self.iterate(self.steps[0], self._iterations().equals(0))
        (self._iterations() + Int.flag(Mask.of(running))).store(self.iterations)
        self.steps[0] += 1
        self.work[0] += running.count_ones()

    def end_some(self, tested: Scalar) -> None:
        """Test some lanes. They have just been started, or else are all that are running."""
        f, self.ops.running = self.f, tested
        stop, converged = self.test(tested, self.steps[0])
        done, limit = self._iterations(), Int.of(broadcast(f.scalar("limit"), "i32"), 0, _GREATEST)
        ending = tested & (
            stop & (done >= self.control.first_test).bits() | done.equals(limit).bits()
        )
        self.running[0] ^= ending
        self.ended[0] |= ending
        with f.each_bit(ending) as lane:
            self.finish(lane, converged, self.iterations[lane])


def stream_kernel(shape: Shape, control: Control, sizes: Sizes) -> Function:
    """It takes `frame.ARGUMENTS`. A frame that it gives up on keeps its `out_iterations`."""
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    stream, tested = _Stream(f, shape, control, sizes), f.local(0)
    with f.forever() as leave_if:
        busy, more = stream.running[0].count_ones(), stream.next < f.scalar("count")
        changes = more.choose(
            busy * (stream.steps[0] + 1) <= stream.work[0], busy <= f.scalar("patience")
        )
        with f.when(changes):
            with f.when(stream.ended[0]):
                stream.unload(stream.ended[0])
            leave_if(more ^ 1)
            stream.ended[0], tested[0] = 0, stream.refill() * int(control.first_test == 0)
        with f.when(changes ^ 1):
            stream.step()
            tested[0] = stream.running[0]
        with f.when(tested[0]):
            stream.end_some(tested[0])
    return f
