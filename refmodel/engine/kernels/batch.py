"""The kernel that decodes whole frames, one a lane."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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


class _Batch(Frame):
    """One lane-load of frames. `order` has its last frame repeated to fill the lanes."""

    def __init__(
        self, f: Function, shape: Shape, control: Control, sizes: Sizes, first: Scalar
    ) -> None:
        super().__init__(f, shape, control)
        self.sizes, self.order = sizes, f.pointer("order", "i32") + first
        # It pays only where a cell is a whole cache line, and the next records are in the same run.
        self.ops.fetching = (
            shape.target.vector_bytes == CACHE_LINE and sizes.nodes > 16 * sizes.runs
        )

    def _row(self, argument: str, element: str, lane: Scalar) -> Pointer:
        return self.f.pointer(argument, element) + self.order[lane] * self.sizes.columns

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

    def load(self) -> None:
        """Read in the channel values."""
        f, element = self.f, self.shape.elements["channel"]
        with self._squares() as (start, column):
            transpose(
                f,
                element,
                lambda lane: self._read(self._row("frames", element, lane) + start),
                lambda k, vector: self.ops.write(
                    "channel", column(k) * f.lanes, self.checked(vector)
                ),
                to_rows=False,
            )

    def unload(self) -> None:
        """Write out the posteriors and the hard decisions.

        Where each decision follows from its posterior alone, it is made again, and not transposed.
        """
        f, ops, element = self.f, self.ops, self.shape.elements["posterior"]
        (decide,) = self.shape.arms_of("decide")
        again = decide.unit.reads == (("posterior", 0),) and not decide.unit.fixed
        again = again and decide.count == self.sizes.columns
        with self._squares() as (start, column):

            def hard(lane: Scalar, flags: Vector) -> None:
                self._write(flags, self._row("out_hard", "i8", lane) + start)

            def posterior(lane: Scalar, values: Vector) -> None:
                self._write(values, self._row("out_posterior", element, lane) + start)
                if again:
                    decided = decide.unit.start(f, ops.iteration)({("posterior", 0): values})
                    hard(lane, dict(decided)["hard", 0].cast("zext", "i8"))

            transpose(
                f, element, lambda k: ops.read("posterior", column(k) * f.lanes), posterior, True
            )
            if not again:
                transpose(
                    f, "i8", lambda k: ops.read("hard", column(k)).cast("zext", "i8"), hard, True
                )

    def finish(self, lanes: Scalar, converged: Scalar, iterations: Scalar) -> None:
        f = self.f
        with f.loop(0, f.constant(f.lanes)) as lane, f.when(lanes >> lane & 1):
            f.pointer("out_iterations", "i32")[self.order[lane]] = iterations
            f.pointer("out_converged", "i8")[self.order[lane]] = converged >> lane & 1

    def before(self, iteration: Scalar) -> None:
        """Fetch while computing: first this batch's outputs, then the next one's input."""
        f, (columns, nodes, _, stride) = self.f, self.sizes
        elements = {**self.shape.elements, "hard": "i8"}
        rows = (
            ("out_posterior", "posterior", 0),
            ("out_hard", "hard", 0),
            ("frames", "channel", f.lanes),
        )
        address, step, first = self.ops.addresses["posterior"], f.constant(0), 0
        for argument, memory, later in rows if stride else ():
            row = columns * ELEMENT_BYTES[elements[memory]]
            begun, done = f.constant(first) <= iteration, (iteration - first) * (nodes * stride)
            now = begun & (done < row * f.lanes)
            address = now.choose(f.scalar(argument) + (self.order[0] + later) * row + done, address)
            step, first = (
                now.choose(stride, step),
                first + math.ceil(row * f.lanes / (nodes * stride)),
            )
        self.ops.ahead = (f.local(address), step) if stride else None


def batch_kernel(shape: Shape, control: Control, sizes: Sizes) -> Function:
    """It takes `frame.ARGUMENTS`."""
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    with f.loop(0, f.scalar("count"), f.lanes) as first:
        batch = _Batch(f, shape, control, sizes, first)
        batch.load()
        batch.decode()
        batch.unload()
    return f
