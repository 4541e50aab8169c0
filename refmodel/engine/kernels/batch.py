"""The kernel that decodes whole frames, one a lane."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NamedTuple

from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Pointer, Scalar
from refmodel.engine.ir.target import CACHE_LINE
from refmodel.engine.ir.transpose import transpose
from refmodel.engine.ir.vectors import Vector, load, shuffle
from refmodel.engine.kernels.frame import ARGUMENTS, Control, Frame
from refmodel.engine.kernels.shape import Shape


class Sizes(NamedTuple):
    """A frame's columns, an iteration's nodes and runs, and the bytes to fetch for each node."""

    columns: int
    nodes: int
    runs: int
    stride: int


class Batch(Frame):
    """Moves frames into the lanes and out of them. `held` has the number of each lane's frame."""

    def __init__(self, f: Function, shape: Shape, control: Control, sizes: Sizes) -> None:
        super().__init__(f, shape, control)
        self.sizes, self.held = sizes, f.scratch("i64")
        self.first, self.count = f.local(0), f.local(0)  # of the frames that were loaded last
        # It pays only where a cell is a whole cache line, and the next records are in the same run.
        self.ops.fetching = (
            shape.target.vector_bytes == CACHE_LINE and sizes.nodes > 16 * sizes.runs
        )

    def _row(self, argument: str, element: str, frame: Scalar) -> Pointer:
        return self.f.pointer(argument, element) + frame * self.sizes.columns

    @contextmanager
    def _squares(self) -> Iterator[tuple[Scalar, Callable[[Scalar], Scalar]]]:
        """Each square's first column, and what gives its others. The last square may overlap."""
        f, columns = self.f, self.sizes.columns
        with f.loop(0, f.constant(columns), f.lanes) as step:
            start = (step + f.lanes <= columns).choose(step, max(columns - f.lanes, 0))
            if columns >= f.lanes:
                yield start, start.__add__
            else:
                yield start, lambda k: (k < columns).choose(k, columns - 1)

    def _fetch_next(self, row: Pointer) -> None:
        """A square touches more rows at once than the processor's own prefetcher follows."""
        each = CACHE_LINE // ELEMENT_BYTES[row.element]
        for at in range(0, self.f.lanes, each):
            (row + (self.f.lanes + at + each - 1)).prefetch(nearest=True)

    def _read(self, row: Pointer) -> Vector:
        """A vector of a caller's row. A short row's last value fills it."""
        f, columns = self.f, self.sizes.columns
        if columns >= f.lanes:
            self._fetch_next(row)
            return load(row)
        room = f.scratch(row.element)
        room.copy_from(row, columns)
        short = load(room)
        return shuffle(short, short, [min(k, columns - 1) for k in range(f.lanes)])

    def _write(self, vector: Vector, row: Pointer) -> None:
        if self.sizes.columns >= self.f.lanes:
            self._fetch_next(row)
            Vector.store(vector, row)
        else:
            Vector.store(vector, room := self.f.scratch(row.element))
            row.copy_from(room, self.sizes.columns)

    def load(self, frames: Pointer) -> None:
        """Read in the channel values, given the number of a frame for each lane."""
        f, element = self.f, self.shape.elements["channel"]
        with self._squares() as (start, column):
            transpose(
                f,
                element,
                lambda lane: self._read(self._row("frames", element, frames[lane]) + start),
                lambda k, vector: self.ops.write(
                    "channel", column(k) * f.lanes, self.checked(vector)
                ),
                to_rows=False,
            )

    def unload(self, lanes: Scalar | None = None) -> None:
        """Write out the posteriors and the hard decisions, of some lanes or of all.

        Where each decision follows from its posterior alone, it is made again, and not transposed.
        """
        f, ops, element = self.f, self.ops, self.shape.elements["posterior"]
        (decide,) = self.shape.arms_of("decide")
        again = decide.unit.reads == (("posterior", 0),) and not decide.unit.fixed
        again = again and decide.count == self.sizes.columns

        def if_wanted(lane: Scalar) -> AbstractContextManager[None]:
            return nullcontext() if lanes is None else f.when(lanes >> lane & 1)

        with self._squares() as (start, column):

            def write(argument: str, lane: Scalar, values: Vector) -> None:
                self._write(values, self._row(argument, values.element, self.held[lane]) + start)

            def hard(lane: Scalar, flags: Vector) -> None:
                with if_wanted(lane):
                    write("out_hard", lane, flags)

            def posterior(lane: Scalar, values: Vector) -> None:
                with if_wanted(lane):
                    write("out_posterior", lane, values)
                    if again:
                        decided = decide.unit.start(f, f.constant(0))({("posterior", 0): values})
                        write("out_hard", lane, dict(decided)["hard", 0].cast("zext", "i8"))

            transpose(
                f, element, lambda k: ops.read("posterior", column(k) * f.lanes), posterior, True
            )
            if not again:
                transpose(
                    f, "i8", lambda k: ops.read("hard", column(k)).cast("zext", "i8"), hard, True
                )

    def finish(self, lane: Scalar, converged: Scalar, iterations: Scalar) -> None:
        """Record a lane's outcome. `converged` has a bit for each."""
        self.f.pointer("out_iterations", "i32")[self.held[lane]] = iterations
        self.f.pointer("out_converged", "i8")[self.held[lane]] = converged >> lane & 1

    def before(self, iteration: Scalar) -> None:
        """Fetch while computing: first the newest frames' outputs, then the next ones' input."""
        f, (columns, nodes, _, stride) = self.f, self.sizes
        if not stride:
            return
        elements, first, count = {**self.shape.elements, "hard": "i8"}, self.first, self.count
        rows = (
            ("out_posterior", "posterior", first[0]),
            ("out_hard", "hard", first[0]),
            ("frames", "channel", first[0] + count[0]),
        )
        address, step, each = self.ops.addresses["posterior"], f.constant(0), nodes * stride
        for argument, memory, frame in rows:
            row = columns * ELEMENT_BYTES[elements[memory]]
            iterations = (count[0] * row + (each - 1)) // each
            now = (f.constant(0) <= iteration) & (iteration < iterations)
            address = now.choose(f.scalar(argument) + frame * row + iteration * each, address)
            step, iteration = now.choose(stride, step), iteration - iterations
        self.ops.ahead = f.local(address), step


def batch_kernel(shape: Shape, control: Control, sizes: Sizes) -> Function:
    """It takes `frame.ARGUMENTS`. Every frame runs to the limit."""
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    batch, count = Batch(f, shape, control, sizes), f.scalar("count")
    with f.loop(0, count, f.lanes) as first:
        with f.loop(0, f.constant(f.lanes)) as lane:
            batch.held[lane] = (first + lane < count).choose(first + lane, count - 1)
        batch.first[0], batch.count[0] = first, f.lanes
        batch.load(batch.held)
        iterations, converged = batch.decode()
        with f.loop(0, f.constant(f.lanes)) as lane:
            batch.finish(lane, converged, iterations)
        batch.unload()
    return f
