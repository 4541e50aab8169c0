"""The plain decoder: any schedule, in either arithmetic, one operation after another."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from refmodel.design import Design
from refmodel.design.design import float_twin
from refmodel.hardware.timing import pipeline_of
from refmodel.reference.pipeline import Layers
from refmodel.reference.result import Result
from refmodel.reference.stopping import Tester, Verdict
from refmodel.reference.units import Frame
from refmodel.schedules.adaptive import adaptive_groups
from refmodel.schedules.steps import Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Array


def steps_of(design: Design, frame: Frame) -> Iterator[Step]:
    """One iteration's steps. An adaptive schedule looks at the frame before each group."""
    if not is_adaptive(design):
        yield from fixed_steps(design)
        return
    for choice in adaptive_groups(design, lambda: (np.array(frame.posterior), np.array(frame.v2c))):
        yield from column_group(choice.columns)


def iterate(frame: Frame) -> Iterator[Verdict]:
    """Decode a frame in place, yielding what each test finds, until one ends it."""
    design, tester, pipeline = frame.design, Tester(frame), pipeline_of(frame.design)
    run = Layers(frame, pipeline).iterate if pipeline else partial(_in_turn, frame)
    for done in range(design.decoder.iterations + 1):
        if done or design.decoder.first_test == 0:
            yield (verdict := tester.test(done))
            if verdict.ends:
                return
        run(done)


def _in_turn(frame: Frame, iteration: int) -> None:
    for step in steps_of(frame.design, frame):
        for node in step.nodes.tolist():
            frame.commit(frame.compute(step.operation, node, iteration))


def decode_plain(design: Design, channel: Array) -> Result:
    """The specification of `refmodel.decode`, for [frames, N] integers."""
    return _decode(design, channel, floating=False)


def decode_plain_float(design: Design, llr: Array) -> Result:
    """The specification of `refmodel.decode_float`, for [frames, N] LLRs."""
    return _decode(float_twin(design), llr, floating=True)


def _decode(design: Design, frames: Array, floating: bool) -> Result:
    outcomes = []
    for channel in frames.tolist():
        frame = Frame(design, channel, floating)
        *_, last = iterate(frame)
        outcomes.append((last.hard, frame.posterior, last.iterations, last.converged))
    return Result(*(np.array(field) for field in zip(*outcomes, strict=True)))
