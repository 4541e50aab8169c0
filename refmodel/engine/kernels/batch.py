"""The kernel that decodes whole frames, one a lane: load, iterate, test the syndrome, unload."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from operator import xor
from typing import Any

from refmodel.engine.ir.function import Function, Pointer, Scalar
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.reals import Real
from refmodel.engine.ir.target import CACHE_LINE
from refmodel.engine.ir.transpose import read_tile, tile_size, write_tile
from refmodel.engine.ir.vectors import ELEMENT_BYTES, Mask, Vector, load
from refmodel.engine.kernels import operations
from refmodel.engine.kernels.shape import Shape

ARGUMENTS = (
    *operations.ARGUMENTS,
    *("columns", "edges", "edge_column"),
    "checks",  # the columns of each row, with the rows in the order of their weights
    "check_start",  # where each weight's rows start there, and the end
    "signs",  # each column's hard decisions, one bit a lane
    "limit",
    "patience",  # by iteration: with so few lanes still running, give up on them
    *("nodes", "stride"),  # the program's nodes, and the bytes to fetch ahead for each
    "frames",
    *("order", "count"),  # the frames to decode, with the last repeated to fill the lanes
    *("out_posterior", "out_iterations", "out_converged"),
)


class _Batch:
    """Emits the code for one lane-load of frames."""

    def __init__(self, f: Function, shape: Shape, columns: int, first: Scalar) -> None:
        self.f, self.shape, self.columns = f, shape, columns
        self.ops = operations.operations_for(f, shape)
        self.arithmetic = self.ops.arithmetic
        self.order = f.pointer("order", "i32") + first
        self.edge_column = f.pointer("edge_column", "i32")

    @contextmanager
    def _tiles(self, frames: Pointer) -> Iterator[tuple[list[Scalar], list[Pointer]]]:
        """Each tile's columns, and its place in each lane's frame. The last tile may overlap."""
        f, columns = self.f, self.f.scalar("columns")
        size = tile_size(frames.element, f.lanes, self.columns)
        with f.loop(0, f.constant(f.lanes)) as lane:
            # Tiles touch more rows at once than the processor's own prefetcher follows.
            row = frames + self.order[lane] * columns
            with f.loop(0, columns, CACHE_LINE // ELEMENT_BYTES[frames.element]) as column:
                (row + column).prefetch()
        with f.loop(0, columns, size) as step:
            start = (step + size <= columns).choose(step, columns - size)
            rows = [frames + start + self.order[lane] * columns for lane in range(f.lanes)]
            yield [(start + k) * f.lanes for k in range(size)], rows

    def _channel(self, raw: Vector) -> Any:
        if self.shape.floating:
            return self.arithmetic.sat("channel", Real.of(raw))
        word = self.shape.datapath.format.of("channel")
        return Int.of(raw, word.low, word.high)

    def load(self) -> None:
        """The start of a frame, for those memories that are read before they are written."""
        ops, sat, shape = self.ops, self.arithmetic.sat, self.shape
        with self._tiles(self.f.pointer("frames", shape.element("channel"))) as (columns, rows):
            for at, raw in zip(columns, read_tile(rows, len(columns)), strict=True):
                if shape.layered:
                    ops.write("posterior", at, sat("posterior", self._channel(raw)))
                else:
                    ops.write("channel", at, self._channel(raw))
        if shape.layered:
            return
        with self.f.loop(0, self.f.scalar("edges")) as edge:
            at = edge * self.f.lanes
            if not (shape.in_place or shape.c2v_by_column):
                ops.write("c2v", at, self.arithmetic.zero())
            channel = ops.read("channel", self.edge_column[edge] * self.f.lanes)
            ops.write("v2c", at, sat("v2c", channel))

    def failing(self, running: Scalar) -> Scalar:
        """Those of the running lanes whose hard decisions fail a check."""
        f = self.f
        signs, start = f.pointer("signs", "i64"), f.pointer("check_start", "i32")
        with f.loop(0, f.scalar("columns")) as column:
            posterior = self.ops.read("posterior", column * f.lanes)
            signs[column] = self.arithmetic.hard(posterior).bits()
        failed = f.local(0)
        for k, weight in enumerate(self.shape.row_weights):
            at, end = f.local(start[k]), start[k + 1]
            with f.forever() as leave_if:
                columns = f.pointer("checks", "i32") + at[0]
                failed[0] |= reduce(xor, (signs[columns[i]] for i in range(weight))) & running
                at[0] += weight
                leave_if(failed[0].equals(running) | at[0].equals(end))
        return failed[0]

    def finish(self, lanes: Scalar, failed: Scalar, iterations: Scalar) -> None:
        """Record the outcome of some lanes."""
        f = self.f
        with f.loop(0, f.constant(f.lanes)) as lane, f.when(lanes >> lane & 1):
            f.pointer("out_iterations", "i32")[self.order[lane]] = iterations
            f.pointer("out_converged", "i8")[self.order[lane]] = (failed >> lane & 1) ^ 1

    def _ahead(self, iteration: Scalar) -> tuple[Pointer, Scalar]:
        """What to fetch while computing: first this batch's output, then the next one's input."""
        f, stride = self.f, self.f.scalar("stride")
        outputs, inputs = (
            f.scalar("columns") * ELEMENT_BYTES[self.shape.element(name)]
            for name in ("posterior", "channel")
        )
        done = iteration * f.scalar("nodes") * stride
        beyond = done - outputs * f.lanes
        output = f.scalar("out_posterior") + self.order[0] * outputs + done
        later = f.scalar("frames") + (self.order[0] + f.lanes) * inputs + beyond
        wanted = beyond < inputs * f.lanes
        address = wanted.choose((beyond < 0).choose(output, later), f.scalar("posterior"))
        return f.local(address), wanted.choose(stride, 0)

    def iterate(self) -> None:
        """Until every lane has stopped, or those that have not are left for another batch."""
        f = self.f
        running, count = f.local((1 << f.lanes) - 1 if f.lanes < 64 else -1), f.local(0)
        with f.forever() as leave_if:
            count[0] += 1
            last = count[0].equals(f.scalar("limit"))
            if self.shape.early_stop:
                self.ops.running = Mask.of(running[0])
            elif not self.shape.layered:
                self.ops.posterior_wanted = last
            self.ops.first_iteration = count[0].equals(1)
            self.ops.ahead = self._ahead(count[0] - 1)
            self.ops.run()
            with f.when(last | int(self.shape.early_stop)):
                failed = self.failing(running[0])
                stopping = last.choose(running[0], running[0] ^ failed)
                with f.when(stopping):
                    self.finish(stopping, failed, count[0])
                running[0] ^= stopping
            leave_if(running[0].count_ones() <= f.pointer("patience", "i8")[count[0]])

    def unload(self) -> None:
        """Write out the posteriors."""
        posterior = self.ops.memories["posterior"]
        with self._tiles(self.f.pointer("out_posterior", posterior.element)) as (columns, rows):
            write_tile([load(posterior + at) for at in columns], rows)


def batch_kernel(shape: Shape, columns: int) -> Function:
    """The kernel for frames of at least `columns` columns."""
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    with f.loop(0, f.scalar("count"), f.lanes) as first:
        batch = _Batch(f, shape, columns, first)
        batch.load()
        batch.iterate()
        batch.unload()
    return f
