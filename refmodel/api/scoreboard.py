"""A scoreboard for a test bench in Python, such as cocotb's."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, closing
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from refmodel.api.compare import compared
from refmodel.channel.llr import channel_frames
from refmodel.comparison.arguments import options_of, runs_of
from refmodel.comparison.expected import Golden, Stored
from refmodel.comparison.outcome import Comparison
from refmodel.comparison.readers.bits import column_sets
from refmodel.comparison.readers.dut import ABSENT, is_signed, record_type
from refmodel.comparison.readers.spool import FINAL, Spool
from refmodel.comparison.simulator_values import count, flags, listed, number
from refmodel.design import Design, load_design
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike
from refmodel.hardware import timing_for
from refmodel.support.arrays import Array, Ints
from refmodel.vectors.read import open_vectors

_HELD_WRITES = 20_000


class Scoreboard:
    """Collects a test bench's writes and results, and compares them with the model's.

    `golden` is a design, or the path of a `.toml` design, for frames that the test makes up. Or it
    is a vector file, which is then open as `vectors`, for the test to take its stimulus from.

    >>> import refmodel
    >>> with refmodel.Scoreboard(refmodel.load_design()) as board:
    ...     frame = board.add_frame([5] * 648)
    ...     board.write(frame, 0, "c2v", 0, 0, [4, 4, "x", 4, 4, 4, 4])
    ...     first = board.compare().first
    >>> first.kind, first.lane
    ('unknown', 2)
    """

    def __init__(
        self,
        golden: PathLike | Design,
        *,
        by: str = "cycle",
        strict: bool = False,
        memories: Iterable[str] | None = None,
        ignore_stop: bool = False,
    ) -> None:
        if not isinstance(golden, Design) and os.fspath(golden).lower().endswith(".toml"):
            golden = load_design(golden)
        self._channels: list[Array] = []
        with ExitStack() as stack:
            if isinstance(golden, Design):
                golden.datapath.require_integers()
                self._golden = Golden(timing_for(golden), self._added, "the scoreboard")
            else:
                self.vectors = stack.enter_context(open_vectors(golden))
                self._golden = Stored(self.vectors)
            timing = self._golden.timing
            self._options = options_of(timing, by, strict, memories, ignore_stop=ignore_stop)
            spool = Spool("the scoreboard", timing, "write", strict)
            self._spool = stack.enter_context(closing(spool))
            self._files = stack.pop_all()
        self.design: Design = timing.design
        self._held: dict[str, list[tuple[int, tuple[Any, ...]]]] = defaultdict(list)
        self._count = 0

    def _added(self, frames: range) -> Ints:
        return np.array(self._channels[frames.start : frames.stop])

    def add_frame(self, channel: ArrayLike) -> int:
        """Take the next frame, as N quantised LLRs, and return its number."""
        if isinstance(self._golden, Stored):
            raise InputError("this scoreboard has a golden file's frames; give it a design instead")
        frames = channel_frames(self.design, channel)
        if len(frames) != 1:
            raise InputError(f"add_frame takes one frame, not {len(frames):,}")
        self._channels.append(frames[0].copy())
        self._golden.frames += 1
        return self._golden.frames - 1

    def expected(self, frame: int) -> dict[str, Any]:
        """The model's `hard`, `posterior`, `iterations`, `converged` and `cycles` for a frame."""
        (run,) = runs_of(self._golden, [frame])
        return {name: values[0].tolist() for name, values in self._golden.results(run).items()}

    def write(
        self, frame: int, cycle: int, memory: str, unit: int, address: Any, values: Any
    ) -> None:
        """Record one unit's write: an integer for each lane, or None or "x" if unknown.

        A cocotb value is read as two's complement, or as unsigned if it is an address or a state.
        """
        timing = self._golden.timing
        lanes = self._spool.lanes[one_of("the memory", memory, tuple(timing.ports))]
        given, signed = listed(values), is_signed(timing, memory)
        if not 0 < len(given) <= lanes:
            raise InputError(f"a write to {memory} has 1 to {lanes} values, not {len(given)}")
        row = [number(x, signed) for x in given] + [ABSENT] * (lanes - len(given))
        place = count("cycle", cycle), count("unit", unit), number(address, signed=False)
        self._held[memory].append((count("frame", frame), (self._count + 1, *place, row)))
        self._count += 1
        if self._count % _HELD_WRITES == 0:
            self._flush()

    def outputs(
        self,
        frame: int,
        *,
        hard: Any = None,
        posterior: Any = None,
        iterations: Any = None,
        converged: Any = None,
    ) -> None:
        """Record a frame's results. What is given for one frame must be given for all.

        `hard` has a bit for each column, or for each information bit. As one cocotb vector, it has
        the first in its lowest bit.
        """
        spool, frame = self._spool, count("frame", frame)
        given: dict[str, tuple[Ints, list[Any]]] = {}
        if posterior is not None:
            given[FINAL] = np.arange(spool.columns), listed(posterior)
        for name, value in (("iterations", iterations), ("converged", converged)):
            if value is not None:
                given[name] = np.arange(1), [value]
        if hard is not None:
            bits, sets = flags(hard), [columns for _, columns in column_sets(self.design.code)]
            fitting = next((each for each in sets if len(each) == len(bits)), sets[0])
            given["hard"] = fitting if spool.hard_columns is None else spool.hard_columns, bits
        for name, (columns, values) in given.items():
            if len(values) != len(columns):
                what = name.rpartition("/")[2]
                raise InputError(f"{what} has {len(values):,} values, not {len(columns):,}")
        for name, (columns, values) in given.items():
            records = np.zeros(len(columns), record_type(1))
            records["origin"], records["address"] = self._count, columns
            records["values"][:, 0] = [number(x, signed=name == FINAL) for x in values]
            spool.add(name, np.full(len(columns), frame), records)
            if name == "hard":
                spool.hard_columns = columns

    def _flush(self) -> None:
        for memory, held in self._held.items():
            frames, records = zip(*held, strict=True)
            dtype = record_type(self._spool.lanes[memory])
            self._spool.add(memory, np.array(frames), np.array(list(records), dtype))
        self._held.clear()

    def compare(self, frames: Iterable[int] | None = None, *, diagnose: bool = False) -> Comparison:
        """Compare what was recorded so far with all the frames, or with these."""
        self._flush()
        chosen = None if frames is None else runs_of(self._golden, frames)
        return compared(self._golden, self._spool, self._options, chosen, diagnose)

    def check(self, frames: Iterable[int] | None = None) -> Comparison:
        """Compare, and on a mismatch raise AssertionError with the report and its diagnosis."""
        if not (outcome := self.compare(frames, diagnose=True)):
            raise AssertionError(str(outcome))
        return outcome

    def close(self) -> None:
        """Release the files, as leaving a `with` block does."""
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
