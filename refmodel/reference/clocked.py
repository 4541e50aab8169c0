"""The machine, clock by clock.

Units read the memories at the start of a cycle, and clock edges commit their results. Nothing
here checks for hazards: on an illegal schedule it computes what the hardware would.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from refmodel.hardware import Timing
from refmodel.hardware.timetables.ports import sweep_of
from refmodel.hardware.timetables.timetable import Timetable
from refmodel.reference.decoder import steps_of
from refmodel.reference.pipeline import Update, run_layer, written_back
from refmodel.reference.stopping import Tester, Verdict
from refmodel.reference.units import Frame, Write
from refmodel.schedules.steps import Operation, fixed_steps


class Slot(NamedTuple):
    """One slot of one iteration. `nodes` has each unit's row, column or, in a block, edge."""

    iteration: int
    operation: Operation
    address: int
    nodes: list[int]


@dataclass
class _Job:
    """A row or column on its way through a unit."""

    iteration: int
    operation: Operation
    node: int
    lands: dict[int, tuple[int, int]]  # by edge: its write's cycle, and its place in that cycle
    taken: dict[int, dict[str, int]] = field(default_factory=dict)  # by edge: what it has read


class _Landing(NamedTuple):
    place: int
    iteration: int
    memory: str
    cell: int
    value: int | Update


class Machine:
    """One frame on the hardware. When `run` ends, the results are in `verdict` and `tested`."""

    verdict: Verdict

    def __init__(self, timing: Timing, channel: Sequence[int]) -> None:
        self.timing, self.design = timing, timing.design
        self.frame = Frame(self.design, channel)
        # A test sees what its own iteration left: with overlap, `frame` may hold the next one's.
        self.tested = Frame(self.design, channel)
        self._tester = Tester(self.tested)
        # A column that gathers its c2v sees those of the columns before it, landed or not.
        self._forwarded = Frame(self.design, channel)
        self._untested: dict[int, list[Write]] = defaultdict(list)  # by iteration
        # The rest are by cycle.
        self._reading: dict[int, list[tuple[_Job, int]]] = defaultdict(list)
        self._landing: dict[int, list[_Landing]] = defaultdict(list)
        self._slots: dict[int, list[Slot]] = defaultdict(list)
        self._ending: dict[int, int] = {}  # the iteration that the cycle completes

    def run(self) -> Iterator[list[Slot]]:
        """Yield after each clock edge, with the slots whose results that edge wrote."""
        control, cycle, wake = self._control(), 0, 0
        end = self._test(0, 0) if self.design.decoder.first_test == 0 else None
        while cycle != end:
            while cycle == wake:
                wake = next(control, -1)
            for job, edge in self._reading.pop(cycle, []):
                self._read(job, edge, cycle)
            self._land(cycle)
            yield self._slots.pop(cycle, [])
            if end is None and cycle in self._ending:
                end = self._test(self._ending[cycle] + 1, cycle + 1)
            cycle += 1

    def _test(self, iterations: int, cycles: int) -> int | None:
        """How many cycles the frame lasts, if it ends here."""
        self.tested.commit(self._untested.pop(iterations - 1, []))
        self.verdict = self._tester.test(iterations)
        early = iterations < self.design.decoder.iterations
        return cycles + early * self.design.hardware.stop_latency if self.verdict.ends else None

    def _read(self, job: _Job, edge: int, cycle: int) -> None:
        frame, hardware = self.frame, self.design.hardware
        if hardware.architecture == "fully-parallel" and job.operation is Operation.VARIABLE:
            self._land(cycle)  # the check units' results come by wire
        column = frame.column_of[edge]
        posterior = frame.posterior[column]
        for ahead in range(cycle, cycle + hardware.bypass):
            for write in sorted(self._landing.get(ahead, []), key=lambda each: each.place):
                if isinstance(write.value, Update) and write.cell == column:
                    posterior = written_back(frame, posterior, write.value)
        job.taken[edge] = {name: x for name, (x,) in frame.read_edges([edge]).items()}
        if job.operation is Operation.LAYER:
            job.taken[edge]["posterior"] = posterior
        if len(job.taken) == len(job.lands):
            self._compute(job)

    def _compute(self, job: _Job) -> None:
        frame, edges, updates = self.frame, list(job.lands), dict[int, Update]()
        as_read = {name: [job.taken[e][name] for e in edges] for name in job.taken[edges[0]]}
        if job.operation is Operation.LAYER:
            writes, updates = run_layer(frame, job.node, job.iteration, as_read)
        elif job.operation is Operation.GATHER:
            writes = self._forwarded.gather(job.node, job.iteration)
            self._forwarded.commit(writes)
        else:
            if job.operation is Operation.CHECK:
                function, inputs = "check", frame.read_row(edges, job.iteration)
            else:
                function, inputs = "variable", frame.read_column(job.node, job.iteration)
            writes = frame.writes(frame.run(function, len(edges), inputs | as_read), edges)
        for memory, cell, value in writes:
            whole_node = memory in ("posterior", "tally")
            cycle, place = min(job.lands.values()) if whole_node else job.lands[cell]
            self._landing[cycle].append(_Landing(place, job.iteration, memory, cell, value))
        for edge, update in updates.items():
            (cycle, place), column = job.lands[edge], frame.column_of[edge]
            self._landing[cycle].append(_Landing(place, job.iteration, "posterior", column, update))

    def _land(self, cycle: int) -> None:
        landing = sorted(self._landing.pop(cycle, []), key=lambda each: each.place)
        for _, iteration, memory, cell, value in landing:
            if isinstance(value, Update):
                value = written_back(self.frame, self.frame.posterior[cell], value)
            self.frame.commit([(memory, cell, value)])
            self._forwarded.commit([(memory, cell, value)])
            self._untested[iteration].append((memory, cell, value))

    def _control(self) -> Iterator[int]:
        """Queue each iteration's work, yielding the cycle in which it must next be woken."""
        start = 0
        for iteration in range(self.design.decoder.iterations):
            if self.timing.timetable:
                span = self._queue_blocks(self.timing.timetable, iteration, start)
            else:
                span, waiting = 0, self.design.code.matrix.used_columns.size
                for phase in self.timing.phases(steps_of(self.design, self.frame)):
                    for nodes, address, lands in zip(
                        *(x.tolist() for x in phase.writes), strict=True
                    ):
                        slot = Slot(iteration, phase.operation, address, nodes)
                        self._queue_slot(slot, start + lands - phase.latency + 1, start + lands)
                    span = phase.end
                    if self.timing.adaptive and phase.operation is Operation.VARIABLE:
                        waiting -= phase.nodes.size
                        if waiting:  # the next group is chosen from this one's results
                            yield start + span
            self._ending[start + span - 1] = iteration
            start += self.timing.period_after(span)
            yield start

    def _edges(self, operation: Operation, node: int) -> list[int]:
        return (self.frame.row_edges if operation.node == "row" else self.frame.column_edges)[node]

    def _queue_slot(self, slot: Slot, read: int, write: int) -> None:
        self._slots[write].append(slot)
        for node in (node for node in slot.nodes if node >= 0):
            lands = dict.fromkeys(self._edges(slot.operation, node), (write, 0))
            job = _Job(slot.iteration, slot.operation, node, lands)
            self._reading[read] += [(job, edge) for edge in lands]

    def _queue_blocks(self, timetable: Timetable, iteration: int, start: int) -> int:
        for step in fixed_steps(self.design):
            sweep = sweep_of(timetable, step.operation)
            reads, lands = dict[int, int](), dict[int, tuple[int, int]]()
            for place, edges in enumerate(timetable.blocks.edges[sweep.block].tolist()):
                write = start + int(sweep.write[place])
                self._slots[write].append(Slot(iteration, step.operation, place, edges))
                reads |= dict.fromkeys(edges, start + int(sweep.read[place]))
                lands |= dict.fromkeys(edges, (write, place))
            for node in step.nodes.tolist():
                own = {edge: lands[edge] for edge in self._edges(step.operation, node)}
                job = _Job(iteration, step.operation, node, own)
                for edge in own:
                    self._reading[reads[edge]].append((job, edge))
        return timetable.span
