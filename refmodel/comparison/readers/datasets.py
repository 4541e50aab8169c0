"""An HDF5 file with any of a vector file's datasets. Its design and digest are never read."""

import math

import numpy as np

from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import (
    AXES,
    LARGEST,
    UNKNOWN,
    DutTrace,
    Options,
)
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.limits import MAX_TRACE_BYTES, MAX_UPDATES
from refmodel.support.arrays import Array, Ints
from refmodel.support.vector_format import FORMAT, FORMAT_VERSION
from refmodel.vectors.hdf5 import Hdf5File, pieces_of
from refmodel.vectors.layout import fixed_datasets, series_of


class Datasets(DutTrace):
    """The datasets that a file shares with a vector file of this timing."""

    def __init__(self, file: Hdf5File, timing: Timing, golden_frames: int) -> None:
        self.file, self.name, self.timing = file, file.name, timing
        self.golden_frames = golden_frames
        version = file.attribute("/", "format_version")
        ours = file.attribute("/", "format") == FORMAT
        if ours and isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{self.name}: has format version {version}, but this release reads up to "
                f"{FORMAT_VERSION}; upgrade refmodel"
            )
        known = series_of(timing, "memories", True)
        self.series = {p: s for p, s in known.items() if s.axis != "groups" and p in file}
        self.paths = frozenset(self.series)
        self.ports = tuple(
            name
            for name in timing.memories
            if self.paths & {f"/writes/{name}/address", f"/writes/{name}/data"}
        )
        for path, values in fixed_datasets(timing).items():
            held = self.table(path) if path.startswith("/code") else None
            if held is not None and not np.array_equal(held.ravel(), values):
                raise InputError(f"{self.name}: is for another code: its {path} differs")
        self.starts = {axis: self._own_starts(axis) for axis in AXES}

    def table(self, path: str) -> Ints | None:
        if path not in self.file:
            return None
        if math.prod(self.file[path].shape) > 2 * MAX_UPDATES:
            raise InputError(f"{self.name}: {path} is too large, at {self.file[path].shape}")
        return self._integers(path, np.asarray(self.file[path]))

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
        pieces = (piece.astype(np.float64).ravel() for piece in pieces_of(self.file[path]))
        numbers = np.nan_to_num(np.concatenate([np.zeros(0), *pieces]), nan=-1)
        values = numbers.clip(-1, MAX_TRACE_BYTES).astype(np.int64)
        starts = values if path == first else (np.cumsum(values) - values)
        if (np.diff(starts, prepend=0) < 0).any():
            raise InputError(f"{self.name}: {path} does not put the frames in order")
        return np.asarray(starts)

    @property
    def finds_own_frames(self) -> bool:
        axes = {series.axis for series in self.series.values()}
        return all(self.starts[axis] is not None for axis in AXES if axis in axes)

    def _require_shape(self, path: str, wanted: tuple[int, ...], advice: str = "") -> None:
        shape = self.file[path].shape
        if [n for n in shape[1:] if n != 1] != [n for n in wanted if n != 1]:
            if shape[::-1][1:] == wanted:
                advice = "; its axes are reversed, as MATLAB saves them"
            needed = ", ".join(map(str, (self.series[path].axis, *wanted)))
            raise InputError(
                f"{self.name}: {path} is shaped {shape}, but the golden file needs ({needed})"
                + advice
            )

    def own_slots(self, memory: str, options: Options) -> Ints | None:
        """The file's nodes by address, where the comparison may follow them, not the golden's."""
        schedule = self.timing.design.decoder.schedule
        if options.by in ("cycle", "order") or schedule not in ("flooding", "layered"):
            return None
        by_row = self.timing.memories[memory].node == "row"
        slots = self.table("/schedule/check_rows" if by_row else "/schedule/variable_columns")
        nodes = len(self.timing.memories[memory].lanes) - 1
        fits = slots is not None and slots.ndim == 2 and ((slots >= -1) & (slots < nodes)).all()
        return slots if fits else None

    def require_fit(self, options: Options) -> None:
        for path, series in self.series.items():
            if series.axis != "cycles" and path != "/memories/channel":
                self._require_shape(path, series.shape)
            elif options.by == "cycle":
                advice = "; to compare other hardware, use --by iteration or --by outputs"
                self._require_shape(path, series.shape, advice)

    def require_port(self, memory: str, options: Options) -> None:
        """Refuse writes that cannot be followed without their cycles."""
        address, data = f"/writes/{memory}/address", f"/writes/{memory}/data"
        if not {address, data} <= self.paths:
            raise InputError(f"{self.name}: --by {options.by} needs both {address} and {data}")
        slots, shape = self.own_slots(memory, options), self.series[data].shape
        self._require_shape(address, ())
        self._require_shape(data, shape if slots is None else (slots.shape[1], *shape[1:]))

    def read(self, path: str, start: int, stop: int) -> Array:
        """Some entries, as far as they go."""
        values = self._integers(path, self.file[path][start : max(start, stop)])
        shape = self.series[path].shape
        fits = math.prod(values.shape[1:]) == math.prod(shape)
        return values.reshape(len(values), *shape) if fits else values

    def entries(self, path: str, frames: range) -> Array:
        return self.read(path, frames.start, frames.stop)

    def surplus(self, frames: int) -> Mismatch | None:
        for path, series in self.series.items():
            if series.axis == "frames" and len(self.file[path]) > frames:
                name = path.rpartition("/")[2]
                return Mismatch("extra", frames, name, source=f"{self.name}, {path}")
        return None
