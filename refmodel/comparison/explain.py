"""The operation behind a value: the memories as it found them, and its working."""

from collections.abc import Callable
from dataclasses import replace

from refmodel.comparison.derivation import Working
from refmodel.comparison.expected import Replay
from refmodel.comparison.outcome import Mismatch
from refmodel.design import Design
from refmodel.engine.stepper import Stepper
from refmodel.schedules.steps import Operation, Step, column_group


def explained(expected: Replay, mismatch: Mismatch) -> Mismatch:
    """The mismatch with the inputs and working of its operation, if it has one."""
    frame, design = mismatch.frame, expected.timing.design
    if frame is None or mismatch.column is None or mismatch.iteration is None:
        return mismatch
    if mismatch.kind not in ("value", "unknown"):
        return mismatch
    if mismatch.memory == "hard":
        posterior = int(expected.results(range(frame, frame + 1))["posterior"][0, mismatch.column])
        rule = f"1 below 0, 0 above it, and {design.variable.zero_is} at 0"
        line = f"the posterior is {posterior}, and the hard decision is {rule}"
        return replace(mismatch, inputs={"posterior": posterior}, working=(line,))
    if mismatch.memory not in expected.timing.memories:
        return mismatch
    if (found := _before(expected, mismatch)) is None:
        return mismatch
    working = Working(design, *found, mismatch)
    lines = working.lines
    if working.result != mismatch.expected:
        lines += ("The golden file disagrees with this release: run refmodel check on it.",)
    return replace(mismatch, inputs=working.inputs, working=lines)


def recompute_with(expected: Replay, mismatch: Mismatch) -> Callable[[Design], int] | None:
    """What any design's arithmetic makes of the inputs of the mismatch's operation."""
    placed = None not in (mismatch.frame, mismatch.column, mismatch.iteration, mismatch.cycle)
    if not placed or mismatch.memory not in expected.timing.memories:
        return None
    if (found := _before(expected, mismatch)) is None:
        return None
    return lambda design: Working(design, *found, mismatch).result


def _before(expected: Replay, mismatch: Mismatch) -> tuple[Operation, Stepper] | None:
    """The operation that last wrote the value, and the memories as it found them."""
    assert mismatch.frame is not None and mismatch.iteration is not None
    timing, memory = expected.timing, expected.timing.memories[mismatch.memory]
    if not timing.plan or not memory.written or timing.pipeline:
        return None
    node = mismatch[memory.node]
    stepper = Stepper(timing.design)
    stepper.load(expected.channel(mismatch.frame))
    # An adaptive iteration's length depends on its groups, so none of those can be skipped.
    skipped = 0 if timing.adaptive else mismatch.iteration
    for _ in range(skipped):
        stepper.iterate()
    start, found = skipped * timing.period, None
    for iteration in range(skipped, mismatch.iteration + 1):
        steps = (step for choice in stepper.choices() for step in column_group(choice.columns))
        for phase in timing.phases(steps):
            if iteration == mismatch.iteration and memory.name in phase.operation.writes:
                issued = start + phase.cycles[(phase.slots == node).any(axis=1)]
                if (issued + phase.latency - 1 <= mismatch.cycle).any():
                    found = phase.operation, {n: v.copy() for n, v in stepper.memories.items()}
            stepper.step(Step(phase.operation, phase.nodes))
        start += timing.period_after(phase.end)
    if found is None:
        return None
    operation, memories = found
    for name, values in memories.items():
        stepper.memories[name][:] = values
    return operation, stepper
