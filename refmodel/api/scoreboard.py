"""A scoreboard for a test bench in Python, such as cocotb's."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from refmodel.api.compare import compared
from refmodel.api.compare_modes import ByMode
from refmodel.channel.llr import channel_frames
from refmodel.comparison.arguments import Counted, options_of, runs_of
from refmodel.comparison.expected import Golden, Stored
from refmodel.comparison.outcome import Comparison
from refmodel.comparison.readers.bits import column_sets
from refmodel.comparison.readers.by_mode import StreamSpool
from refmodel.comparison.readers.dut import ABSENT, is_signed, record_type
from refmodel.comparison.readers.spool import FINAL, Spool
from refmodel.comparison.simulator_values import count, flags, listed, number
from refmodel.design import Design, load_design
from refmodel.design.design import modes_of, one_mode
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike
from refmodel.hardware import timing_for
from refmodel.support.arrays import Array, Ints
from refmodel.vectors.order import Order
from refmodel.vectors.read import Stream, open_vectors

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
        self._channels: list[list[Array]] = []  # by mode
        self._modes: list[int] = []  # by frame, of those that were added
        self._goldens: list[Golden] = []
        with ExitStack() as stack:
            if isinstance(golden, Design):
                design, order = golden, Order(np.zeros(0, int), len(golden.modes))
                for mode in modes_of(golden):
                    mode.datapath.require_integers()
                    added = partial(self._added, len(self._channels))
                    self._goldens.append(Golden(timing_for(mode), added, "the scoreboard"))
                    self._channels.append([])
            else:
                vectors = self.vectors = stack.enter_context(open_vectors(golden))
                self._goldens += map(Stored, vectors.modes or [vectors])
                design = vectors.design
                if isinstance(vectors, Stream):
                    order = vectors.order
            timings = [each.timing for each in self._goldens]
            self._options = options_of(timings[0], by, strict, memories, ignore_stop=ignore_stop)
            spool = (
                StreamSpool("the scoreboard", timings, order, "write", strict)
                if design.modes
                else Spool("the scoreboard", timings[0], "write", strict)
            )
            self._spool = stack.enter_context(closing(spool))
            self._files = stack.pop_all()
        self.design: Design = design if design.modes else timings[0].design
        self._held: dict[str, list[tuple[int, tuple[Any, ...]]]] = defaultdict(list)
        self._count = 0

    def _added(self, mode: int, frames: range) -> Ints:
        return np.array(self._channels[mode][frames.start : frames.stop])

    def add_frame(self, channel: ArrayLike, mode: int | None = None) -> int:
        """Take the next frame, as N quantised LLRs, and return its number.

        Where the design has modes, give the frame's, unless no other has its length.
        """
        if not self._channels:
            raise InputError("this scoreboard has a golden file's frames; give it a design instead")
        if mode is None and self.design.modes[1:]:
            sizes = [each.code.matrix.columns for each in self.design.modes]
            if sizes.count(size := np.size(channel)) != 1:
                raise InputError(
                    f"give the frame's mode, 0 to {len(sizes) - 1}: add_frame(llr, mode)"
                )
            mode = sizes.index(size)
        frames, mode = channel_frames(one_mode(self.design, mode), channel), mode or 0
        if len(frames) != 1:
            raise InputError(f"add_frame takes one frame, not {len(frames):,}")
        self._channels[mode].append(frames[0].copy())
        self._goldens[mode].frames += 1
        self._modes.append(mode)
        return len(self._modes) - 1

    def _stream(self) -> StreamSpool | None:
        """The spool, knowing every frame so far, if there are modes."""
        if not isinstance(spool := self._spool, StreamSpool):
            return None
        if len(self._modes) > len(spool.order):
            spool.order = Order(np.array(self._modes), spool.order.count)
        return spool

    def _runs(self, frames: Iterable[int]) -> list[range]:
        name = self._goldens[0].name.removesuffix(", mode 0")
        return runs_of(Counted(name, sum(each.frames for each in self._goldens)), frames)

    def _place(self, frame: int) -> tuple[int, int]:
        """A frame's mode, and its number among that mode's."""
        ((frame,),), stream = self._runs([frame]), self._stream()
        if stream is None:
            return 0, frame
        return int(stream.order.modes[frame]), int(stream.order.places[frame])

    def expected(self, frame: int) -> dict[str, Any]:
        """The model's `hard`, `posterior`, `iterations`, `converged` and `cycles` for a frame."""
        mode, place = self._place(frame)
        results = self._goldens[mode].results(range(place, place + 1))
        return {name: values[0].tolist() for name, values in results.items()}

    def write(
        self, frame: int, cycle: int, memory: str, unit: int, address: Any, values: Any
    ) -> None:
        """Record one unit's write: an integer for each lane, or None or "x" if unknown.

        A cocotb value is read as two's complement, or as unsigned if it is an address or a state.
        """
        timing = self._spool.timing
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
        if stream := self._stream():
            if not 0 <= frame < len(stream.order):  # it has no mode, and is a mismatch
                stream.add("iterations", np.array([frame]), np.zeros(1, record_type(1)))
                return
            spool = stream.parts[stream.order.modes[frame]]
        given: dict[str, tuple[Ints, list[Any]]] = {}
        if posterior is not None:
            given[FINAL] = np.arange(spool.columns), listed(posterior)
        for name, value in (("iterations", iterations), ("converged", converged)):
            if value is not None:
                given[name] = np.arange(1), [value]
        if hard is not None:
            bits, sets = (
                flags(hard),
                [columns for _, columns in column_sets(spool.timing.design.code)],
            )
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
            self._spool.add(name, np.full(len(columns), frame), records)
            if name == "hard":
                spool.hard_columns = columns

    def _flush(self) -> None:
        self._stream()
        for memory, held in self._held.items():
            frames, records = zip(*held, strict=True)
            dtype = record_type(self._spool.lanes[memory])
            self._spool.add(memory, np.array(frames), np.array(list(records), dtype))
        self._held.clear()

    def compare(self, frames: Iterable[int] | None = None, *, diagnose: bool = False) -> Comparison:
        """Compare what was recorded so far with all the frames, or with these."""
        self._flush()
        chosen = None if frames is None else self._runs(frames)
        if stream := self._stream():
            modes = ByMode(compared, self._goldens, stream.order, stream.parted(), self._options)
            return modes.outcome(chosen, diagnose)
        return compared(self._goldens[0], self._spool, self._options, chosen, diagnose)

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
