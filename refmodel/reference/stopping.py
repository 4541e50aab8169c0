"""The test after an iteration: `decide` on each column, `parity` on each row, then `stop`."""

from typing import NamedTuple

import numpy as np

from refmodel.codes.crc import remainder
from refmodel.datapath.functions import HISTORY, TALLIES
from refmodel.reference.units import PLACES, Frame
from refmodel.support.arrays import Bits


class Verdict(NamedTuple):
    """What a test found. `ends` is true if the frame ends there, by its stop rule or its limit."""

    iterations: int
    hard: Bits
    converged: bool
    ends: bool


class Tester:
    """Makes the tests of a frame that has just been loaded, and remembers what they need to."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.decoder = frame, frame.design.decoder
        self.history = [-1] * (HISTORY * TALLIES)
        zero_is = frame.design.variable.zero_is
        self.hard = [int(x < 0) if x else zero_is for x in frame.posterior]
        self._decide()
        frame.tally = [0] * PLACES

    def _decide(self) -> None:
        frame = self.frame
        for column, edges in enumerate(frame.column_edges):
            inputs = frame.read_column(column) | {"previous": [self.hard[column]]}
            decided = frame.run("decide", 1, inputs) if edges else {"hard": [0]}
            self.hard[column] = decided["hard"][0]
            frame.commit(("tally", *count) for count in enumerate(decided.get("tally", ())))

    def _syndrome(self, iterations: int) -> int:
        frame, failing = self.frame, 0
        for edges in filter(None, frame.row_edges):
            hard = [self.hard[frame.column_of[edge]] for edge in edges]
            inputs = frame.read_row(edges, iterations) | {"hard": hard}
            failing += frame.run("parity", len(edges), inputs)["fails"][0]
        return int(failing)

    def test(self, iterations: int) -> Verdict:
        """Test the frame as so many iterations have left it, and start its tallies afresh."""
        frame, decoder, code = self.frame, self.decoder, self.frame.design.code
        self._decide()
        hard = np.array(self.hard, np.uint8)
        right = decoder.crc and not remainder(hard[code.information & ~code.filler], decoder.crc)
        inputs = {"iteration": [iterations], "syndrome": [self._syndrome(iterations)]}
        inputs |= {"crc": [int(bool(right))], "tally": frame.tally, "history": self.history}
        said = frame.run("stop", 1, inputs)
        if iterations:
            self.history = frame.tally[:TALLIES] + self.history[:-TALLIES]
        frame.tally = [0] * PLACES
        stops = decoder.early_stop and said["stop"][0] and iterations >= decoder.first_test
        ends = bool(stops) or iterations == decoder.iterations
        return Verdict(iterations, hard, bool(said["converged"][0]), ends)
