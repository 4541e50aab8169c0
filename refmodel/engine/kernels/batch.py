"""The kernel that decodes whole frames, one a lane."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from refmodel.engine.ir.function import ELEMENT_BYTES, Function, Pointer, Scalar
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.target import CACHE_LINE
from refmodel.engine.ir.transpose import read_tile, tile_size, write_tile
from refmodel.engine.ir.vectors import Mask
from refmodel.engine.kernels.frame import ARGUMENTS, Control, Frame
from refmodel.engine.kernels.shape import Shape


class Sizes(NamedTuple):
    """A frame's columns, an iteration's nodes, and the bytes to fetch ahead for each node."""

    columns: int
    nodes: int
    stride: int


class _Batch(Frame):
    """One lane-load of frames. `order` has its last frame repeated to fill the lanes."""

    def __init__(
        self, f: Function, shape: Shape, control: Control, sizes: Sizes, first: Scalar
    ) -> None:
        super().__init__(f, shape, control)
        self.sizes, self.order = sizes, f.pointer("order", "i32") + first

    @contextmanager
    def _tiles(self, frames: Pointer) -> Iterator[tuple[list[Scalar], list[Pointer]]]:
        """Each tile's columns, and its place in each lane's frame. The last tile may overlap."""
        f, columns = self.f, self.sizes.columns
        size = tile_size(frames.element, f.lanes, columns)
        with f.loop(0, f.constant(f.lanes)) as lane:
            # Tiles touch more rows at once than the processor's own prefetcher follows.
            row = frames + self.order[lane] * columns
            with f.loop(0, f.constant(columns), CACHE_LINE // ELEMENT_BYTES[frames.element]) as at:
                (row + at).prefetch()
        with f.loop(0, f.constant(columns), size) as step:
            start = (step + size <= columns).choose(step, columns - size)
            rows = [frames + start + self.order[lane] * columns for lane in range(f.lanes)]
            yield [start + k for k in range(size)], rows

    def load(self) -> None:
        """Read in the channel values."""
        frames = self.f.pointer("frames", self.shape.elements["channel"])
        with self._tiles(frames) as (columns, rows):
            for column, values in zip(columns, read_tile(rows, len(columns)), strict=True):
                self.ops.write("channel", column * self.f.lanes, values)

    def unload(self) -> None:
        """Write out the posteriors and the hard decisions."""
        f, ops = self.f, self.ops
        with self._tiles(f.pointer("out_posterior", self.shape.elements["posterior"])) as (
            at,
            rows,
        ):
            write_tile([ops.read("posterior", column * f.lanes) for column in at], rows)
        with self._tiles(f.pointer("out_hard", "i8")) as (at, rows):
            write_tile([Int.flag(Mask.of(ops.memory("hard")[column])) for column in at], rows)

    def finish(self, lanes: Scalar, converged: Scalar, iterations: Scalar) -> None:
        f = self.f
        with f.loop(0, f.constant(f.lanes)) as lane, f.when(lanes >> lane & 1):
            f.pointer("out_iterations", "i32")[self.order[lane]] = iterations
            f.pointer("out_converged", "i8")[self.order[lane]] = converged >> lane & 1

    def before(self, iteration: Scalar) -> None:
        """Fetch while computing: first this batch's output, then the next one's input."""
        f, (columns, nodes, stride) = self.f, self.sizes
        outputs, inputs = (
            columns * ELEMENT_BYTES[self.shape.elements[name]] for name in ("posterior", "channel")
        )
        done = iteration * (nodes * stride)
        beyond = done - outputs * f.lanes
        output = f.scalar("out_posterior") + self.order[0] * outputs + done
        later = f.scalar("frames") + (self.order[0] + f.lanes) * inputs + beyond
        wanted = beyond < inputs * f.lanes
        address = wanted.choose((beyond < 0).choose(output, later), self.ops.addresses["posterior"])
        self.ops.ahead = f.local(address), wanted.choose(stride, 0)


def batch_kernel(shape: Shape, control: Control, sizes: Sizes) -> Function:
    """It takes `frame.ARGUMENTS`."""
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    with f.loop(0, f.scalar("count"), f.lanes) as first:
        batch = _Batch(f, shape, control, sizes, first)
        batch.load()
        batch.decode()
        batch.unload()
    return f
