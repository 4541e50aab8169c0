"""One frame, a step at a time, with every memory in view: for traces and for looking inside."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from refmodel.datapath.functions import TALLIES
from refmodel.design import Design
from refmodel.design.design import float_twin
from refmodel.engine.ir.target import Compiled, Target, current_target
from refmodel.engine.kernels.operations import program_kernel
from refmodel.engine.kernels.shape import Lanes
from refmodel.engine.layout import BY_COLUMN
from refmodel.engine.pipeline import PipelineRecords
from refmodel.engine.program import Records
from refmodel.engine.units.counting import STAGES
from refmodel.engine.units.design import Units
from refmodel.engine.units.unit import CRC, FIRST_COUNT, SYNDROME
from refmodel.hardware.timing import is_pipelined
from refmodel.schedules.adaptive import Choice, adaptive_groups
from refmodel.schedules.steps import Step, column_group
from refmodel.support.arrays import Array, Bits, Ints

_FEWEST_LANES = 16


class Verdict(NamedTuple):
    """What a test found. `ends` is true if the frame ends there, by its stop rule or its limit.

    `tally` has the four of the datapath, then `changed` and `odd_rows` if `stop` asks for them.
    """

    iterations: int
    hard: Bits
    converged: bool
    ends: bool
    stop: bool
    syndrome: int
    crc: bool
    tally: list[int]


def same_lanes(design: Design, floating: bool) -> int:
    """In general registers the compiler turns minima into branches, which noise mispredicts."""
    return 1 if floating else 16 if design.format.v2c <= 8 else 4


@lru_cache(maxsize=16)
def _built(
    design: Design, floating: bool, counting: bool, target: Target
) -> tuple[Records, Compiled]:
    """The lanes hold a layer's rows, or flooding's nodes, where there are enough of those."""
    matrix, pipelined = design.code.matrix, is_pipelined(design)
    sizes = {"layered": matrix.lifting or 1, "flooding": matrix.rows}
    together = 1 if pipelined else sizes.get(design.decoder.schedule, 1)
    kind, lanes = Lanes.SAME, same_lanes(design, floating)
    if together >= _FEWEST_LANES:
        most = 8 if floating else target.vector_bytes
        kind, lanes = Lanes.COPIED, min(1 << (together - 1).bit_length(), most)
    units = Units(design, target, 1 if kind is Lanes.SAME else lanes, floating, True, counting)
    records = (PipelineRecords if pipelined else Records)(units, kind, lanes)
    return records, program_kernel(records.shape).compile()


class Stepper:
    """`memories` has channel, posterior, c2v, v2c and any state, each with a last cell that is 0.

    `iteration` is the number completed. With `counting`, `counts[stage]` adds up how many values
    each stage computed, how many of them were too low for it, and how many too high.
    """

    def __init__(self, design: Design, floating: bool = False, counting: bool = False) -> None:
        design = float_twin(design) if floating else design
        self.design, self.matrix, self.floating = design, design.code.matrix, floating
        self.records, self.kernel = _built(design, floating, counting, current_target())
        self._memories = self.records.memories(spare=1)
        arrays = self._arrays = self._memories.arrays
        names = "channel", "posterior", "c2v", "v2c", *{"state"} & {*design.datapath.memories}
        cells = {
            name: self.matrix.columns if name in BY_COLUMN else self.matrix.edges for name in arrays
        }
        self.memories: dict[str, Array] = {name: arrays[name][: cells[name] + 1] for name in names}
        self.channel, self.posterior, self.c2v, self.v2c, self.state = (
            arrays[name][: cells[name]] for name in ("channel", "posterior", "c2v", "v2c", "state")
        )
        self.history = arrays["history"][:-1].reshape(-1, TALLIES)
        counts = zip(
            self.records.units.stages, arrays["totals"][FIRST_COUNT:-1].reshape(-1, 3), strict=True
        )
        self.counts = {stage: np.zeros(3, np.int64) for stage in STAGES} | dict(counts)
        self._tables = self._memories.address, self.records.table.words.ctypes.data
        self._remembers = self.records.remembers
        self.iteration = 0
        self._verdict: Verdict | None = None

    def load(self, channel: Array) -> None:
        """Start a frame, from N values. They are saturated to the channel's range."""
        word = self.design.format.of("channel")
        self.channel[:] = (
            channel if self.floating else channel.astype(np.int32).clip(word.low, word.high)
        )
        self.c2v[:] = self.state[:] = self.iteration = 0
        self.history[:] = -1
        self.run(self.records.programs["load"])
        self._arrays["totals"][:FIRST_COUNT] = 0
        if self._remembers and self.design.decoder.first_test == 0:
            self._verdict = self._tested()

    def run(self, program: Ints) -> None:
        """Run what `records.program` returned."""
        self._verdict = None
        if program.size:
            self.kernel.function(*self._tables, program.ctypes.data, program.size, self.iteration)

    def step(self, *steps: Step) -> None:
        """Do some steps."""
        self.run(self.records.program(steps))

    def tap(self, name: str) -> Array:
        """In a pipeline: each edge's posterior as it was last `read` or `written`, then a 0."""
        return np.asarray(self._arrays["posterior"][self.records.taps[name]])

    def choices(self) -> Iterator[Choice]:
        """One iteration's adaptive groups. The caller updates each before it asks for the next."""
        return adaptive_groups(self.design, lambda: (self.posterior, self.v2c))

    def iterate(self) -> None:
        """Do one whole iteration."""
        if "iteration" in self.records.programs:
            self.run(self.records.programs["iteration"])
        else:
            for choice in self.choices():
                self.step(*column_group(choice.columns))
        self.end_iteration()

    def end_iteration(self) -> None:
        """Count an iteration whose steps have been run. Its test is made if the next needs it."""
        self.iteration += 1
        self._verdict = self._tested() if self._remembers else None

    def test(self) -> Verdict:
        """The test of the frame as it stands. Asking changes nothing."""
        if self._verdict:
            return self._verdict
        kept = {name: self._arrays[name].copy() for name in ("totals", "history", "hard")}
        verdict = self._tested()
        for name, values in kept.items():
            self._arrays[name][:] = values
        return verdict

    def _tested(self) -> Verdict:
        arrays, programs, decoder = self._arrays, self.records.programs, self.design.decoder
        self.run(programs["decide"])
        self.run(programs["parity"])
        totals = arrays["totals"][:FIRST_COUNT].tolist()
        self.run(programs["stop"])
        stop, converged = map(bool, arrays["verdict"][:2])
        stops = stop and decoder.early_stop and self.iteration >= decoder.first_test
        return Verdict(
            self.iteration,
            arrays["hard"][:-1].astype(np.uint8),
            converged,
            stops or self.iteration >= decoder.iterations,
            stop,
            totals[SYNDROME],
            bool(decoder.crc) and not totals[CRC],
            totals[:SYNDROME],
        )

    def tests(self, channel: Array) -> Iterator[Verdict]:
        """Decode a frame, yielding what each test finds, until one ends it."""
        self.load(channel)
        while True:
            if self.iteration or self.design.decoder.first_test == 0:
                yield (verdict := self.test())
                if verdict.ends:
                    return
            self.iterate()

    def decisions(self) -> tuple[Bits, bool]:
        """The test's `hard` and `converged`."""
        verdict = self.test()
        return verdict.hard, verdict.converged
