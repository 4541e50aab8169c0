"""Some frames on their way through a program, each in a lane of its own."""

from collections.abc import Iterator

import numpy as np

from refmodel.codes.crc import remainders
from refmodel.datapath.functions import HISTORY, TALLIES
from refmodel.datapath.graph import needed
from refmodel.engine.interpreter.assembly import evaluate_many
from refmodel.engine.interpreter.kernel import execute
from refmodel.engine.interpreter.program import PEAKS, SYNDROME, Program
from refmodel.reference.result import Result
from refmodel.schedules.adaptive import adaptive_groups
from refmodel.schedules.steps import column_group, is_adaptive
from refmodel.support.arrays import Array, Ints

NEVER = -(1 << 62)  # the peak of a probe that has not been computed

_LANES = 32
_MEMORY_VALUES = 1 << 24


def lanes_of(program: Program) -> int:
    """How many frames a run should have at most. Adaptive groups differ from frame to frame."""
    return 1 if is_adaptive(program.design) else max(1, min(_LANES, _MEMORY_VALUES // program.size))


class Run:
    """`run[name]` is a memory, as [cells, frames]. `done` counts the iterations.

    A frame goes on after it has ended. `result` and `peaks` keep what it had by then.
    """

    def __init__(self, program: Program, frames: Ints) -> None:
        self.program, self.design, self.done, count = program, program.design, 0, len(frames)
        self.memory = np.zeros((program.size, count), np.int32)
        self._registers = np.zeros((program.registers, count), np.int64)
        self._totals = np.full((PEAKS + program.peaks, count), NEVER, np.int64)
        self._history = np.full((HISTORY * TALLIES, count), -1, np.int64)
        self.peaks = self._totals[PEAKS:].T.copy()
        self.ended, self.converged = np.zeros((2, count), np.bool_)
        self.asked: dict[str, Array] = {}  # what `stop` was given at the last test
        outputs = np.zeros(frames.shape, np.uint8), np.zeros(frames.shape, np.int32)
        self.result = Result(*outputs, np.zeros(count, np.int32), np.zeros(count, np.bool_))
        self["channel"][:] = frames.T
        self.do(program.loading)
        used = program.matrix.used_columns
        self["hard"][used] = self.design.variable.decisions(self["posterior"][used])
        self.do(program.deciding)
        self._totals[:PEAKS] = 0

    def __getitem__(self, name: str) -> Array:
        return self.memory[self.program.cells[name]]

    def do(self, calls: Ints) -> None:
        """Make some calls."""
        p, changing = self.program, (self.memory, self._totals, self._registers)
        execute(p.code, p.spans, calls, p.edges, p.facts, *changing)

    def calls(self) -> Iterator[Ints]:
        """The next iteration. The caller does each part before it asks for another."""
        if is_adaptive(self.design):
            looked_at = self["posterior"][:, 0], self["v2c"][:, 0]
            for choice in adaptive_groups(self.design, lambda: looked_at):
                yield self.program.of_steps(column_group(choice.columns))
        else:
            yield self.program.iteration
        self.done += 1
        self["iteration"][:] = self.done

    def iterate(self) -> None:
        """Do the next iteration, and not its test."""
        for calls in self.calls():
            self.do(calls)

    def test(self) -> None:
        """Make the test that is due, if there is one."""
        decoder, totals = self.design.decoder, self._totals
        if not self.done and decoder.first_test:
            return
        self.do(self.program.deciding)
        self.do(self.program.checking)
        stop, self.converged = self._stop()
        if self.done:
            self._history = np.concatenate([totals[:TALLIES], self._history[:-TALLIES]])
        totals[:PEAKS] = 0
        stop &= decoder.early_stop and self.done >= decoder.first_test
        if (ends := ~self.ended & (stop | (self.done == decoder.iterations))).any():
            result, self.ended = self.result, self.ended | ends
            result.hard[ends] = self["hard"].T[ends]
            result.posterior[ends] = self["posterior"].T[ends]
            result.iterations[ends], result.converged[ends] = self.done, self.converged[ends]
            self.peaks[ends] = totals[PEAKS:].T[ends]

    def _stop(self) -> Array:
        graph, totals, code = self.design.datapath.graph("stop"), self._totals, self.design.code
        asked = {"iteration": self["iteration"].copy(), "history": self._history}
        asked |= {"syndrome": totals[[SYNDROME]], "tally": totals[:SYNDROME].copy()}
        if crc := self.design.decoder.crc:
            bits = self["hard"][code.information & ~code.filler]
            left = np.bitwise_xor.reduce(bits * remainders(len(bits), crc)[:, None])
            asked["crc"] = (left == 0)[None].astype(np.int64)
        self.asked = asked = {"crc": np.zeros_like(asked["syndrome"]), **asked}
        probes = self.program.probes.get(graph, ())
        wanted = [*graph.outputs["stop"], *graph.outputs["converged"], *(n for _, n in probes)]
        given = {n: asked[n.value[0]][n.value[1]] for n in needed(wanted) if n.op == "input"}
        values = evaluate_many(wanted, given, len(self.ended))
        for (k, _), value in zip(probes, values[2:], strict=True):
            np.maximum(totals[PEAKS + k], value, out=totals[PEAKS + k])
        return values[:2].astype(np.bool_)

    def tests(self) -> Iterator[int]:
        """Test and iterate without end, yielding the count of iterations after each test."""
        while True:
            self.test()
            yield self.done
            self.iterate()

    def finish(self) -> "Run":
        """Go on until every frame has ended."""
        next(done for done in self.tests() if self.ended.all())
        return self


def interpret(program: Program, frames: Ints) -> tuple[Result, Array]:
    """The results of [frames, N] channel values, and [frames, probes] peaks."""
    results, peaks, step = [], [], lanes_of(program)
    for first in range(0, len(frames), step):
        run = Run(program, frames[first : first + step]).finish()
        results.append(vars(run.result).values())
        peaks.append(run.peaks)
    return Result(*map(np.concatenate, zip(*results, strict=True))), np.concatenate(peaks)
