"""The folded machine, clock by clock.

Units read the memories at the start of a cycle, and clock edges commit their results. Nothing
here checks for hazards: on an illegal schedule it computes what the hardware would.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from refmodel.hardware import Timing
from refmodel.reference.decoder import steps_of
from refmodel.reference.stopping import Tester, Verdict
from refmodel.reference.units import Frame, Write
from refmodel.schedules.steps import Operation


@dataclass(frozen=True)
class Slot:
    """One slot of one iteration. `nodes` has a row or column for each unit, or -1."""

    iteration: int
    operation: Operation
    address: int
    nodes: list[int]
    latency: int


class Machine:
    """One frame on the hardware. When `run` ends, the results are in `verdict` and `tested`."""

    def __init__(self, timing: Timing, channel: Sequence[int]) -> None:
        self.timing, self.design = timing, timing.design
        self.frame = Frame(self.design, channel)
        # A test sees what its own iteration left: with overlap, `frame` may hold later values.
        self.tested = Frame(self.design, channel)
        self.verdict: Verdict | None = None
        self._issuing: dict[int, list[Slot]] = defaultdict(list)
        self._ending: dict[int, int] = {}  # the iteration that each cycle completes

    def run(self) -> Iterator[list[Slot]]:
        """Yield after each clock edge, with the slots whose results that edge wrote."""
        in_flight: dict[int, list[tuple[Slot, list[Write]]]] = defaultdict(list)
        written: dict[int, list[Write]] = defaultdict(list)
        control, tester = self._control(), Tester(self.tested)
        cycle, wake, end = 0, 0, None
        if self.design.decoder.first_test == 0:
            self.verdict = tester.test(0)
            end = self.design.hardware.stop_latency if self.verdict.ends else None
        while cycle != end:
            while cycle == wake:
                wake = next(control, -1)
            for slot in self._issuing.pop(cycle, []):
                nodes = (node for node in slot.nodes if node >= 0)
                results = (self.frame.compute(slot.operation, n, slot.iteration) for n in nodes)
                writes = [write for result in results for write in result]
                in_flight[cycle + slot.latency - 1].append((slot, writes))

            landing = in_flight.pop(cycle, [])
            for slot, writes in landing:
                self.frame.commit(writes)
                written[slot.iteration] += writes
            yield [slot for slot, _ in landing]

            if end is None and cycle in self._ending:
                self.tested.commit(written.pop(self._ending[cycle]))
                self.verdict = tester.test(self._ending[cycle] + 1)
                if self.verdict.iterations == self.design.decoder.iterations:
                    end = cycle + 1
                elif self.verdict.ends:
                    end = cycle + 1 + self.design.hardware.stop_latency
            cycle += 1

    def _control(self) -> Iterator[int]:
        """Queue slots for issue, yielding the cycle in which it must next be woken."""
        start = 0
        for iteration in range(self.design.decoder.iterations):
            free, waiting = 0, self.design.code.matrix.columns
            for phase in self.timing.phases(steps_of(self.design, self.frame)):
                for k, (nodes, at) in enumerate(zip(phase.slots, phase.cycles, strict=True)):
                    address = phase.first_address + k
                    slot = Slot(iteration, phase.operation, address, nodes.tolist(), phase.latency)
                    self._issuing[start + int(at)].append(slot)
                free = phase.end
                if self.timing.adaptive and phase.operation is Operation.VARIABLE:
                    waiting -= phase.nodes.size
                    if waiting:  # the next group is chosen from this one's results
                        yield start + free
            self._ending[start + free - 1] = iteration
            start += self.timing.period_after(free)
            yield start
