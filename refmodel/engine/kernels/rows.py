"""The kernel that decodes a frame at a time, with a block's rows or columns in the lanes."""

from collections.abc import Sequence

from refmodel.engine.ir.function import Function
from refmodel.engine.kernels.frame import ARGUMENTS, Control, Frame
from refmodel.engine.kernels.shape import Shape


def rows_kernel(
    shape: Shape, control: Control, z: int, pitch: int, rotations: Sequence[int]
) -> Function:
    """It takes `frame.ARGUMENTS`, and decodes the frames whose `out_iterations` are still -1.

    The other arguments are those of `lifted.Lifted`.
    """
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    across, turns = f.constant(len(rotations)), f.constants(rotations, "i32")
    iterations, converged = f.pointer("out_iterations", "i32"), f.pointer("out_converged", "i8")
    with f.loop(0, f.scalar("count")) as k, f.when(iterations[k] >> 31):
        frame = Frame(f, shape, control)
        first, memory = k * (z * len(rotations)), frame.ops.memory
        with f.loop(0, across) as c:
            channel = f.pointer("frames", shape.elements["channel"]) + first + c * z
            (memory("channel") + c * pitch).copy_from(channel, z)
        with f.loop(0, across * pitch, f.lanes) as at:
            frame.ops.write("channel", at, frame.checked(frame.ops.read("channel", at)))
        iterations[k], lanes = frame.decode()
        converged[k] = lanes & 1
        with f.loop(0, across) as c:
            (f.pointer("out_hard", "i8") + first + c * z).copy_from(memory("hard") + c * pitch, z)
            out = f.pointer("out_posterior", shape.elements["posterior"]) + first + c * z
            plane, turn = memory("posterior") + c * pitch, turns[c]
            rest = f.constant(z) - turn
            (out + turn).copy_from(plane, rest)
            out.copy_from(plane + rest, turn)
    return f
