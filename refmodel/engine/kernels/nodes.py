"""The kernel for one frame whose lanes are rows, edges or columns: for the adaptive schedules.

Its program lists the places of records, all for one arm, and the last is repeated to fill the
lanes. That is harmless, since all the lanes are read before any is written.
"""

from functools import partial

from refmodel.engine.ir.function import Function
from refmodel.engine.ir.scattered import Pointers
from refmodel.engine.kernels.node import Node
from refmodel.engine.kernels.operations import ARGUMENTS, Operations
from refmodel.engine.kernels.shape import Arm, Shape

LANES = 4  # more gain nothing, since each lane is loaded and stored by itself


def node_kernel(shape: Shape) -> Function:
    """It takes the same arguments as `operations.program_kernel`."""
    f = Function((*ARGUMENTS, "length", "iteration"), shape.lanes, shape.target)
    ops = Operations(f, shape, f.scalar("iteration"))
    arms = {arm.number: partial(_run, ops, arm) for arm in shape.arms}
    f.switch(ops.records[ops.program[0]], arms)
    return f


def _run(ops: Operations, arm: Arm) -> None:
    f, node = ops.function, Node(ops, arm)
    with f.loop(0, f.scalar("length"), f.lanes) as first:
        records = Pointers(ops.records + ops.program[first + lane] for lane in range(f.lanes))
        left = f.scalar("length") - first
        node.emit(records, (left < f.lanes).choose((f.constant(1) << left) - 1, -1))
    node.finish()
