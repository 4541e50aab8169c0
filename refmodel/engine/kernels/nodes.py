"""The kernel for one frame whose lanes are rows, edges or columns: for the adaptive schedules.

All of its program is for one arm, and the program's last entry is repeated to fill the lanes.
That is harmless, since no operation but LAYER reads what it writes.
"""

from functools import partial
from typing import Any

from refmodel.engine.ir.function import Function
from refmodel.engine.ir.scattered import Pointers
from refmodel.engine.kernels.operations import ARGUMENTS, Operations, operations_for
from refmodel.engine.kernels.shape import Shape
from refmodel.schedules.steps import Operation

LANES = 4  # more gain nothing, since each lane is loaded and stored by itself


def node_kernel(shape: Shape) -> Function:
    """It takes the arguments of `operations.ARGUMENTS`."""
    f = Function(ARGUMENTS, LANES, shape.target)
    ops = operations_for(f, shape)
    ops.memories = {name: Pointers([memory] * f.lanes) for name, memory in ops.memories.items()}
    f.switch(ops.records[ops.program[0]], [partial(_run, ops, *arm) for arm in shape.arms])
    return f


def _run(ops: Operations[Any], operation: Operation, degree: int) -> None:
    f = ops.function
    with f.loop(0, f.scalar("length"), f.lanes) as first:
        records = Pointers(ops.records + ops.program[first + lane] for lane in range(f.lanes))
        ops.emit(operation, degree, records)
