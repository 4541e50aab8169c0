"""An HDF5 file with any of a vector file's datasets. Its design and digest are never read."""

import math

import numpy as np

from refmodel.comparison.outcome import Mismatch, surplus_frames
from refmodel.comparison.readers.bits import Expect, Reading, Words, by_rows, reading_of, readings
from refmodel.comparison.readers.dut import ABSENT, AXES, LARGEST, UNKNOWN, DutTrace, Options
from refmodel.comparison.readers.strays import refuse_misnamed
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.limits import MAX_FRAMES, MAX_TRACE_BYTES, MAX_UPDATES
from refmodel.support.arrays import Array, Ints
from refmodel.support.vector_format import FORMAT, MODES_VERSION, PLAIN_VERSION
from refmodel.vectors.hdf5 import Hdf5File
from refmodel.vectors.layout import fixed_datasets, series_of
from refmodel.vectors.read import require_version

_HARD = "/frames/hard"


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size != 1]


def require_readable(file: Hdf5File) -> int | None:
    """Refuse a vector file of a later release. Return the version of any other vector file."""
    version = file.attribute("/", "format_version")
    if file.attribute("/", "format") != FORMAT or not isinstance(version, int):
        return None
    if version > PLAIN_VERSION:
        require_version(file, version)
    return version


class Datasets(DutTrace):
    """The datasets that a file shares with a vector file of this timing."""

    def __init__(self, file: Hdf5File, timing: Timing, expect: Expect) -> None:
        super().__init__(file.name, timing)
        self.file, self.golden_frames = file, expect.frames[0]
        if require_readable(file) == MODES_VERSION:
            raise InputError(f"{self.name}: is for a design with modes, but the golden file is not")
        known, self._fixed = series_of(timing, "memories", True), fixed_datasets(timing)
        self._sizes = file.sizes()  # which has a dataset of two names under only one
        self.series = {p: each for p, each in known.items() if p in self._sizes or p in file}
        self._sizes |= {path: math.prod(file[path].shape) for path in self.series}
        self.paths = frozenset(self.series)
        self.ports = tuple(name for name in timing.ports if self.paths & _parts(name))
        refuse_misnamed(self.name, self._sizes, known, self._fixed)
        for path, values in self._fixed.items():
            held = self.table(path) if path.startswith("/code") else None
            if held is not None and not np.array_equal(held.ravel(), values):
                raise InputError(f"{self.name}: is for another code: its {path} differs")
        self._bits = self._bits_of(expect) if _HARD in self.paths else None
        self._steps = {path: step for path in self.series if (step := self._step(path))}
        self.starts = {axis: self._own_starts(axis) for axis in AXES}

    def _bits_of(self, expect: Expect) -> Reading | None:
        """How hard decisions are held, if not as a row of N for each frame."""
        code, dataset = self.timing.design.code, self.file[_HARD]
        shape, row = dataset.shape, math.prod(dataset.shape[1:])
        if row == code.matrix.columns and expect.bits != "information":
            return None
        widths = [1] + [8 * dataset.dtype.itemsize] * (dataset.dtype.kind in "iu")
        ways = [Words(width, math.prod(shape), row) for width in widths]
        if len(_squeezed(shape)) > 1:
            reading = next(filter(by_rows, readings(code, ways, expect)), None)
        else:
            try:
                reading = reading_of(code, ways, expect)
            except InputError as error:
                raise InputError(f"{self.name}, {_HARD}: {error}") from None
        if reading:
            self.hard_columns = reading.columns
            self.notes.append(f"{_HARD} was read as {reading}.")
            if reading.words.total * reading.words.width > reading.frames * len(reading.columns):
                self.skipped.append("the bits past the ends of frames")
        return reading

    def _step(self, path: str) -> int:
        """The values in one entry, if a dataset is one long vector, such as MATLAB's 1 by N."""
        shape, series = self.file[path].shape, self.series[path]
        size = math.prod(series.shape)
        if len(_squeezed(shape)) > 1 or _squeezed(shape[1:]) == _squeezed(series.shape):
            return 0
        return size if series.axis == "frames" or size == 1 else 0

    def count(self, path: str) -> int:
        """How many entries a dataset has."""
        if path == _HARD and self._bits:
            return self._bits.frames
        step = self._steps.get(path)
        return self._sizes[path] // step if step else len(self.file[path])

    def held(self) -> list[str]:
        return list(self._sizes)

    def used(self, compared: list[str], options: Options) -> set[str]:
        used = {path for path in self._fixed if options.by == "cycle" or path.startswith("/code")}
        used |= set(compared)
        for name in self.ports:
            if f"/writes/{name}" in compared:
                followed = self.own_slots(name, options) is not None
                used |= _parts(name) | set([self._slot_table(name)] * followed)
        axes = {series.axis for path, series in self.series.items() if path in used}
        return used | {f"/frames/first_{axis[:-1]}" for axis in axes}

    def table(self, path: str) -> Ints | None:
        if path not in self._sizes and path not in self.file:
            return None
        if math.prod(self.file[path].shape) > 2 * MAX_UPDATES:
            raise InputError(f"{self.name}: {path} is too large, at {self.file[path].shape}")
        values = self._integers(path, np.asarray(self.file[path]))
        shape = self._fixed[path].shape if path in self._fixed else values.shape
        return values.reshape(shape) if _squeezed(shape) == _squeezed(values.shape) else values

    def _integers(self, path: str, values: Array) -> Ints:
        """Any type of number as signed integers. MATLAB saves doubles, with NaN for x."""
        if values.dtype.kind == "i" and values.dtype.itemsize <= 2:
            return values
        if values.dtype.kind in "ub" and values.dtype.itemsize <= 2:
            return values.astype(np.int32)
        wide = values.astype(np.float64).clip(-LARGEST, LARGEST)
        whole = np.where(np.isnan(wide), UNKNOWN, wide)
        if (broken := whole != np.rint(whole)).any():
            raise InputError(
                f"{self.name}: {path} holds {whole[broken][0]}, not an integer in LSBs"
            )
        return whole.astype(np.int32)

    def _own_starts(self, axis: str) -> Ints | None:
        """Where each frame starts along an axis, if the file says."""
        first, lengths = f"/frames/first_{axis[:-1]}", f"/frames/{axis}"
        path = first if first in self.paths else lengths
        if path not in self.paths or not any(s.axis == axis for s in self.series.values()):
            return None
        self._require_shape(path, ())
        given = self._raw(path, 0, min(self.golden_frames + 1, MAX_FRAMES)).astype(np.float64)
        values = np.nan_to_num(given.ravel(), nan=-1).clip(-1, MAX_TRACE_BYTES).astype(np.int64)
        starts = values if path == first else (np.cumsum(values) - values)
        if (np.diff(starts, prepend=0) < 0).any():
            raise InputError(f"{self.name}: {path} does not put the frames in order")
        if len(starts) and starts[0]:
            self.skipped.append(f"the {starts[0]:,} {axis} that {path} puts before frame 0")
        return np.asarray(starts)

    def finds_frames(self, axis: str) -> bool:
        return self.starts[axis] is not None or all(s.axis != axis for s in self.series.values())

    def _fits(self, path: str, wanted: tuple[int, ...]) -> bool:
        if path == _HARD and self._bits:
            return True
        if step := self._steps.get(path):
            return self._sizes[path] % step == 0
        return _squeezed(self.file[path].shape[1:]) == _squeezed(wanted)

    def _require_shape(self, path: str, wanted: tuple[int, ...], advice: str = "") -> None:
        shape = self.file[path].shape
        if not self._fits(path, wanted):
            if shape[::-1][1:] == wanted:
                advice = "; its axes are reversed, as MATLAB saves them"
            needed = ", ".join(map(str, (self.series[path].axis, *wanted)))
            raise InputError(
                f"{self.name}: {path} is shaped {shape}, but the golden file needs ({needed})"
                + advice
            )

    def _slot_table(self, memory: str) -> str:
        by_row = self.timing.memories[memory].node == "row"
        return "/schedule/check_rows" if by_row else "/schedule/variable_columns"

    def own_slots(self, memory: str, options: Options) -> Ints | None:
        """The file's nodes by address, where the comparison may follow them, not the golden's."""
        path, nodes = self._slot_table(memory), len(self.timing.memories[memory].lanes) - 1
        if options.by in ("cycle", "order") or path not in self._fixed:
            return None
        ours = self.timing.writes(memory).nodes
        if self.timing.timetable or np.bincount(ours[ours >= 0]).max() > 1:
            return None  # a node alone does not tell the slot
        slots = self.table(path)
        fits = slots is not None and slots.ndim == 2 and ((slots >= -1) & (slots < nodes)).all()
        return slots if fits else None

    def same_slots(self) -> bool:
        """Whether it has the golden file's whole `/schedule`, but for the cycles."""
        tables = [p for p in self._fixed if p.startswith("/schedule") and "cycles" not in p]
        held = ((self.table(path), self._fixed[path]) for path in tables)
        return bool(tables) and all(a is not None and np.array_equal(a, b) for a, b in held)

    def follows(self, memory: str, options: Options) -> bool:
        placed = self.own_slots(memory, options) is not None or self.same_slots()
        return placed and _parts(memory) <= self.paths

    def require_fit(self, options: Options) -> None:
        for path, series in self.series.items():
            if series.axis != "cycles" and path != "/memories/channel":
                self._require_shape(path, series.shape)
            elif options.by == "cycle":
                advice = "; to compare other hardware, use --by iteration or --by outputs"
                self._require_shape(path, series.shape, advice)

    def require_port(self, memory: str, options: Options) -> None:
        """Refuse writes that cannot be followed without their cycles."""
        address, data = sorted(_parts(memory))
        if not {address, data} <= self.paths:
            raise InputError(f"{self.name}: --by {options.by} needs both {address} and {data}")
        slots, shape = self.own_slots(memory, options), self.series[data].shape
        self._require_shape(address, ())
        self._require_shape(data, shape if slots is None else (slots.shape[1], *shape[1:]))
        if self.count(address) != self.count(data):
            raise InputError(
                f"{self.name}: {address} has {self.count(address):,} cycles, "
                f"but {data} has {self.count(data):,}"
            )

    def _raw(self, path: str, start: int, stop: int, step: int = 0) -> Array:
        """Some entries, or of a vector some runs of `step` values."""
        dataset, stop = self.file[path], max(start, stop)
        if dataset.unwritten:
            raise InputError(f"{self.name}: {path} was declared, but its values were never written")
        if not (step := step or self._steps.get(path, 0)):
            return np.asarray(dataset[start:stop])
        along = slice(start * step, stop * step)
        values = dataset[tuple(slice(None) if size == 1 else along for size in dataset.shape)]
        flat = values.ravel()[along] if self._sizes[path] == 1 else values.ravel()
        return np.asarray(flat.reshape(-1, step))

    def read(self, path: str, start: int, stop: int) -> Array:
        """Some entries, as far as they go."""
        values, shape = self._integers(path, self._raw(path, start, stop)), self.series[path].shape
        fits = math.prod(values.shape[1:]) == math.prod(shape)
        return values.reshape(len(values), *shape) if fits else values

    def entries(self, path: str, frames: range, expected: Array | None = None) -> Array:
        if path != _HARD or not (reading := self._bits):
            return self.read(path, frames.start, frames.stop)
        count, width = max(min(frames.stop, reading.frames) - frames.start, 0), reading.words.width
        step = 1 if len(_squeezed(self.file[path].shape)) < 2 else 0
        each = width * (step or reading.words.row)  # bits in one entry of the dataset
        first, last = frames.start * reading.stride, (frames.start + count) * reading.stride
        words = self._raw(path, first // each, -(-last // each), step).reshape(-1, 1)
        bits = words >> np.arange(width, dtype=words.dtype) & 1 if width > 1 else words
        given = self._integers(path, bits).ravel()[first % each :][: last - first]
        hard = np.full((count, *self.series[path].shape), ABSENT, np.int32)
        hard[:, reading.columns] = given.reshape(count, reading.stride)[:, : len(reading.columns)]
        return hard

    def surplus(self, frames: int) -> Mismatch | None:
        found = (
            surplus_frames(frames, self.count(path), path.split("/")[2], f"{self.name}, {path}")
            for path, series in self.series.items()
            if series.axis == "frames"
        )
        return next(filter(None, found), None)


def _parts(memory: str) -> set[str]:
    return {f"/writes/{memory}/address", f"/writes/{memory}/data"}
