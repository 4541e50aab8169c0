"""Dropping a guess by one operation, which is far quicker than compiling its replay.

If all the hardware's earlier writes are known and matched a replay, the inputs of its first wrong
operation are known too. A design that starts the frame alike must make the wrong value from them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from refmodel.comparison.expected import Replay
from refmodel.comparison.explain import recompute_with
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import DutTrace
from refmodel.design import Design
from refmodel.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Witness:
    """One value of the hardware's, and the frame's start as it was on the way there."""

    frame: int
    start: Ints
    result: Callable[[Design], int]
    actual: int

    def refutes(self, design: Design, channels: Callable[[range], Ints]) -> bool:
        """Whether a design of the same timing cannot be the hardware."""
        channel = channels(range(self.frame, self.frame + 1))[0]
        alike = np.array_equal(_start(design, channel), self.start)
        return alike and self.result(design) != self.actual


def witness(
    expected: Replay, first: Mismatch | None, other: DutTrace, scope: Scope
) -> Witness | None:
    """A replay's first mismatch as a witness, if the hardware's file shows all that led to it."""
    timing = expected.timing
    if not (first and first.kind == "value" and isinstance(first.actual, int)) or timing.adaptive:
        return None
    names = list(timing.memories)
    with_data = all(
        f"/writes/{name}/data" in other.paths or f"/writes/{name}/address" not in other.paths
        for name in names
    )
    every_write = scope.ports == names and with_data and scope.level in ("cycle", "order", "layer")
    every_flood = scope.iterations == names and scope.level == "iteration" and timing.schedule
    if first.frame is None or not (every_write or (every_flood and not scope.ports)):
        return None
    if (result := recompute_with(expected, first)) is None:
        return None
    start = _start(timing.design, expected.channel(first.frame))
    return Witness(first.frame, start, result, first.actual)


def _start(design: Design, channel: Ints) -> Ints:
    """What is loaded and then read. Only a layered decoder reads its first posteriors."""
    stages = ("posterior",) if design.decoder.schedule == "layered" else ("channel", "v2c")
    words = map(design.format.of, stages)
    return np.array([channel.astype(np.int32).clip(word.low, word.high) for word in words])
