"""The operations behind a mismatch, and their working."""

from dataclasses import replace

from refmodel.comparison.expected import Replay
from refmodel.comparison.outcome import Mismatch
from refmodel.engine.interpreter.operations import Operands, on_column, stopping
from refmodel.engine.interpreter.program import Program
from refmodel.vectors.working import last_write, working_of


def explained(expected: Replay, mismatch: Mismatch) -> Mismatch:
    """The mismatch with the inputs and working of its operation, if it has one."""
    if not (operations := operations_behind(expected, mismatch)):
        return mismatch
    inputs, lines, result = working_of(expected.timing.design, operations)
    if mismatch.memory != "iterations" and result != mismatch.expected:
        lines += ("The golden file disagrees with this release: run refmodel check on it.",)
    return replace(mismatch, inputs=inputs, working=lines)


def operations_behind(expected: Replay, mismatch: Mismatch) -> list[Operands]:
    """Those that gave the expected value, with what they read."""
    frame, memory, timing = mismatch.frame, mismatch.memory, expected.timing
    if frame is None or mismatch.kind not in ("value", "unknown"):
        return []
    if memory in ("hard", "iterations", "converged"):
        return list(filter(None, [_of_test(expected, frame, mismatch)]))
    cell = mismatch.column if memory == "posterior" else mismatch.edge
    if memory not in timing.memories or cell is None or mismatch.column is None:
        return []
    channel, iteration = expected.channel(frame), max(mismatch.iteration or 0, 0)
    if mismatch.cycle is not None or mismatch.iteration is not None:
        found = last_write(timing, channel, memory, cell, iteration, mismatch.cycle)
        if found or iteration:
            return found
    loaded = on_column(Program(timing.design), channel, "load", memory, mismatch.column)
    return [loaded] if loaded and loaded.result == mismatch.expected else []


def _of_test(expected: Replay, frame: int, mismatch: Mismatch) -> Operands | None:
    program, channel = Program(expected.timing.design), expected.channel(frame)
    count = int(expected.results(range(frame, frame + 1))["iterations"][0])
    if mismatch.memory == "converged":
        return stopping(program, channel, "converged", count)
    if mismatch.memory == "hard" and mismatch.column is not None:
        return on_column(program, channel, "decide", "hard", mismatch.column, count)
    if mismatch.memory == "iterations" and isinstance(mismatch.actual, int):
        return stopping(program, channel, "stop", max(min(count, mismatch.actual), 0))
    return None
