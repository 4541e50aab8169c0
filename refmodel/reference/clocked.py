"""The folded machine, clock by clock.

Units read the memories at the start of a cycle, and clock edges commit their results. Nothing
here checks for hazards: on an illegal schedule it computes what the hardware would.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from refmodel.datapath.fixed import FixedPoint
from refmodel.design.design import datapath_of
from refmodel.hardware import Timing
from refmodel.reference.decoder import decisions, steps_of
from refmodel.reference.units import Frame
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
    """One frame on the hardware. When `run` ends, the results are in the attributes."""

    def __init__(self, timing: Timing, channel: Sequence[int]) -> None:
        self.timing, self.design = timing, timing.design
        self.frame = Frame(self.design, FixedPoint(datapath_of(self.design)), channel)
        self.posterior: list[int] = []
        self.iterations = 0
        self.converged = False
        self._issuing: dict[int, list[Slot]] = defaultdict(list)
        self._ending: dict[int, int] = {}  # the iteration that each cycle completes

    def run(self) -> Iterator[list[Slot]]:
        """Yield after each clock edge, with the slots whose results that edge wrote."""
        in_flight: dict[int, list[tuple[Slot, list[tuple[str, int, int]]]]] = defaultdict(list)
        # An iteration's own posteriors: with overlap, the memory may hold the next one's already.
        written: dict[int, dict[int, int]] = defaultdict(dict)
        control = self._control()
        cycle, wake, end = 0, 0, None
        while cycle != end:
            while cycle == wake:
                wake = next(control, -1)
            for slot in self._issuing.pop(cycle, []):
                nodes = (node for node in slot.nodes if node >= 0)
                writes = [w for node in nodes for w in self.frame.compute(slot.operation, node)]
                in_flight[cycle + slot.latency - 1].append((slot, writes))

            landing = in_flight.pop(cycle, [])
            for slot, writes in landing:
                self.frame.commit(writes)
                written[slot.iteration].update({c: x for m, c, x in writes if m == "posterior"})
            yield [slot for slot, _ in landing]

            if end is None and cycle in self._ending:
                self.iterations = self._ending[cycle] + 1
                self.posterior = [x for _, x in sorted(written.pop(self.iterations - 1).items())]
                self.converged = decisions(self.frame, self.posterior)[1]
                if self.iterations == self.design.decoder.iterations:
                    end = cycle + 1
                elif self.design.decoder.early_stop and self.converged:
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
