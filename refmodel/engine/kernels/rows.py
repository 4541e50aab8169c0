"""The kernel that decodes a frame at a time, with a block's rows or columns in the lanes."""

from collections.abc import Sequence
from typing import NamedTuple

from refmodel.engine.ir.function import Function, Pointer, Scalar
from refmodel.engine.kernels.frame import ARGUMENTS, Control, Frame
from refmodel.engine.kernels.shape import Shape


class Planes(NamedTuple):
    """Where a frame's columns are between iterations.

    Each `z` of them start `pitch` after the last, and their posteriors have one of `rotations`.
    The last few columns are not there, but in the cells `moved`.
    """

    z: int
    pitch: int
    rotations: Sequence[int]
    moved: Sequence[int] = ()


def rows_kernel(shape: Shape, control: Control, planes: Planes) -> Function:
    """It takes `frame.ARGUMENTS`, and decodes the frames whose `out_iterations` are still -1."""
    z, pitch, rotations, moved = planes
    f = Function(ARGUMENTS, shape.lanes, shape.target)
    across, turns = f.constant(len(rotations)), f.constants(rotations, "i32")
    iterations, converged = f.pointer("out_iterations", "i32"), f.pointer("out_converged", "i8")
    cells, columns = f.constants(moved, "i32"), z * len(rotations)

    def move(argument: str, first: Scalar, memory: Pointer) -> None:
        if moved:
            row = f.pointer(argument, memory.element) + first + (columns - len(moved))
            with f.loop(0, f.constant(len(moved))) as k:
                to, source = (memory + cells[k], row + k)[:: 1 if argument == "frames" else -1]
                to.copy_from(source, 1)

    with f.loop(0, f.scalar("count")) as k, f.when(iterations[k] >> 31):
        frame = Frame(f, shape, control)
        first, memory = k * columns, frame.ops.memory
        with f.loop(0, across) as c:
            channel = f.pointer("frames", shape.elements["channel"]) + first + c * z
            (memory("channel") + c * pitch).copy_from(channel, z)
        move("frames", first, memory("channel"))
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
        move("out_hard", first, memory("hard"))
        move("out_posterior", first, memory("posterior"))
    return f
