"""The plain decoder: any schedule, in either arithmetic, one operation after another."""

from collections.abc import Iterator, Sequence

import numpy as np

from refmodel.datapath.fixed import FixedPoint
from refmodel.datapath.floating import FloatingPoint
from refmodel.datapath.interface import Arithmetic, Number
from refmodel.design import Design
from refmodel.design.design import datapath_of
from refmodel.reference.result import Result
from refmodel.reference.units import Frame
from refmodel.schedules.adaptive import adaptive_groups
from refmodel.schedules.steps import Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Array, Bits


def steps_of(design: Design, frame: Frame[Number]) -> Iterator[Step]:
    """One iteration's steps. An adaptive schedule looks at the frame before each group."""
    if not is_adaptive(design):
        yield from fixed_steps(design)
        return
    for choice in adaptive_groups(design, lambda: (np.array(frame.posterior), np.array(frame.v2c))):
        yield from column_group(choice.columns)


def decisions(frame: Frame[Number], posterior: Sequence[Number]) -> tuple[Bits, bool]:
    """The hard decisions, and whether they satisfy every check."""
    hard = np.array([frame.arithmetic.hard(x) for x in posterior], np.uint8)
    return hard, not frame.matrix.syndrome(hard).any()


def iterate(design: Design, frame: Frame[Number]) -> Iterator[int]:
    """Decode a frame in place, yielding the count of iterations after each."""
    for count in range(1, design.decoder.iterations + 1):
        for step in steps_of(design, frame):
            for node in step.nodes.tolist():
                frame.commit(frame.compute(step.operation, node))
        yield count
        if design.decoder.early_stop and decisions(frame, frame.posterior)[1]:
            return


def decode_plain(design: Design, channel: Array) -> Result:
    """The specification of `refmodel.decode`, for [frames, N] integers."""
    return _decode(design, FixedPoint(datapath_of(design)), channel)


def decode_plain_float(design: Design, llr: Array) -> Result:
    """The specification of `refmodel.decode_float`, for [frames, N] LLRs."""
    return _decode(design, FloatingPoint(datapath_of(design)), llr)


def _decode(design: Design, arithmetic: Arithmetic[Number], frames: Array) -> Result:
    outcomes = []
    for channel in frames.tolist():
        frame = Frame(design, arithmetic, channel)
        *_, iterations = iterate(design, frame)
        hard, converged = decisions(frame, frame.posterior)
        outcomes.append((hard, frame.posterior, iterations, converged))
    return Result(*(np.array(field) for field in zip(*outcomes, strict=True)))
