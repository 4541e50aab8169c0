"""The kernel that decodes a frame at a time, with a block's rows or columns in the lanes."""

from collections.abc import Sequence

from refmodel.engine.ir.function import Function, Scalar
from refmodel.engine.kernels.frame import ARGUMENTS, Control, Frame
from refmodel.engine.kernels.shape import Shape


class _Rows(Frame):
    def __init__(self, f: Function, shape: Shape, control: Control, number: Scalar) -> None:
        super().__init__(f, shape, control)
        self.number = number

    def finish(self, lanes: Scalar, converged: Scalar, iterations: Scalar) -> None:
        self.f.pointer("out_iterations", "i32")[self.number] = iterations
        self.f.pointer("out_converged", "i8")[self.number] = converged & 1


def rows_kernel(
    shape: Shape, control: Control, z: int, pitch: int, rotations: Sequence[int]
) -> Function:
    """It takes `frame.ARGUMENTS`. The other arguments are those of `lifted.Lifted`."""
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    across, turns = f.constant(len(rotations)), f.constants(rotations, "i32")
    with f.loop(0, f.scalar("count")) as k:
        frame = _Rows(f, shape, control, f.pointer("order", "i32")[k])
        first, memory = frame.number * (z * len(rotations)), frame.ops.memory
        with f.loop(0, across) as c:
            channel = f.pointer("frames", shape.elements["channel"]) + first + c * z
            (memory("channel") + c * pitch).copy_from(channel, z)
        with f.loop(0, across * pitch, f.lanes) as at:
            frame.ops.write("channel", at, frame.checked(frame.ops.read("channel", at)))
        frame.decode()
        with f.loop(0, across) as c:
            (f.pointer("out_hard", "i8") + first + c * z).copy_from(memory("hard") + c * pitch, z)
            out = f.pointer("out_posterior", shape.elements["posterior"]) + first + c * z
            plane, turn = memory("posterior") + c * pitch, turns[c]
            rest = f.constant(z) - turn
            (out + turn).copy_from(plane, rest)
            out.copy_from(plane + rest, turn)
    return f
