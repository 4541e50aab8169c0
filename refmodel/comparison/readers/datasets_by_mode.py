"""An HDF5 file of frames in several modes: a group for each, or arrays that suit the largest."""

import math
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from refmodel.comparison.expected import Golden
from refmodel.comparison.outcome import Mismatch, surplus_frames
from refmodel.comparison.readers.bits import Expect
from refmodel.comparison.readers.by_mode import Parted, bit_sets
from refmodel.comparison.readers.dataset_frame import DatasetTrace
from refmodel.comparison.readers.datasets import require_readable
from refmodel.comparison.readers.dut import AXES
from refmodel.comparison.readers.strays import refuse_misnamed
from refmodel.errors import InputError
from refmodel.support.arrays import Ints, first_true
from refmodel.vectors.hdf5 import Hdf5File, pieces_of
from refmodel.vectors.layout import series_of
from refmodel.vectors.order import MODE_OF_FRAME, Order, group_of

_HARD = "/frames/hard"


def parted_datasets(
    file: Hdf5File, goldens: Sequence[Golden], order: Order, bits: str | None, stack: ExitStack
) -> Parted:
    """Either layout. The traces can be read for as long as `stack` is open."""
    require_readable(file)
    parted, grouped = Parted({}), file
    if "/modes" in file or MODE_OF_FRAME in file:
        parted.faults += _other_order(file, order)
    if "/modes" in file:
        ours = (MODE_OF_FRAME, *(f"{group_of(mode)}/" for mode in range(order.count)))
        parted.skipped += [path for path in file.sizes() if not path.startswith(ours)]
    else:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "modes.h5")
        with h5py.File(path, "w") as copy:
            _Flat(file, goldens, order, bits, parted).split(copy)
        grouped = stack.enter_context(closing(Hdf5File(path)))
    traces = {}
    for mode, golden in enumerate(goldens):
        if golden.frames or group_of(mode) in grouped:
            group = grouped.within(group_of(mode), f"{file.name}, mode {mode}")
            traces[mode] = DatasetTrace(group, golden.timing, Expect((golden.frames,), bits))
    used = [trace for mode, trace in traces.items() if goldens[mode].frames]
    held = frozenset().union(*(trace.paths for trace in used))
    for trace in (trace for trace in used if trace.paths != held):
        raise InputError(f"{trace.name}: has no {min(held - trace.paths)}, which another mode has")
    parted.traces = traces
    return parted


def _other_order(file: Hdf5File, order: Order) -> list[Mismatch]:
    table, source = file[MODE_OF_FRAME], f"{file.name}, {MODE_OF_FRAME}"
    if math.prod(table.shape) != len(table):
        raise InputError(f"{source}: is shaped {table.shape}, but must have one number a frame")
    theirs = np.ravel(table[: len(order)])
    if (wrong := theirs != order.modes[: len(theirs)]).any():
        frame = int(wrong.argmax())
        ours, actual = int(order.modes[frame]), _shown(theirs[frame])
        return [Mismatch("value", frame, "mode", expected=ours, actual=actual, source=source)]
    if len(theirs) < len(order):
        return [Mismatch("ended", len(theirs), "mode", source=source)]
    return [*filter(None, [surplus_frames(len(order), len(table), "mode", source)])]


def _shown(value: Any) -> int | str:
    return int(value) if np.isfinite(value) else "x"


class _Flat:
    """Datasets that run through the whole stream, with each entry shaped for the largest mode."""

    def __init__(
        self,
        file: Hdf5File,
        goldens: Sequence[Golden],
        order: Order,
        bits: str | None,
        parted: Parted,
    ) -> None:
        self.file, self.goldens, self.order, self.parted = file, goldens, order, parted
        timings = [golden.timing for golden in goldens]
        self.series = [series_of(timing, "memories", True) for timing in timings]
        sets = bit_sets(timings, bits).values()
        self.hard: list[list[tuple[int, ...]]] = [[(len(c),) for c in each] for each in sets]
        sizes = file.sizes()
        fixed = [path for path in sizes if path.startswith(("/code/", "/schedule/"))]
        refuse_misnamed(file.name, sizes, self.series[0], [MODE_OF_FRAME, *fixed])
        self.paths = [p for p in self.series[0] if p in file and "groups" not in p]
        parted.skipped += [path for path in sizes if path not in (*self.paths, MODE_OF_FRAME)]

    def split(self, copy: Any) -> None:
        """Write a group for each mode."""
        groups = [copy.create_group(group_of(mode)) for mode in range(self.order.count)]
        axes = {self.series[0][path].axis for path in self.paths}
        starts = {axis: self._starts(axis) for axis in AXES if axis in axes}
        starts["frames"] = np.arange(len(self.order) + 1)
        for path in self.paths:
            dataset, axis, shapes = self.file[path], self.series[0][path].axis, self._shapes(path)
            if dataset.unwritten:
                raise InputError(f"{self.file.name}: {path} was declared, but never written")
            bounds = starts[axis].clip(max=len(dataset))
            if axis == "frames":
                name, source = path.split("/")[2], f"{self.file.name}, {path}"
                extra = surplus_frames(len(self.order), len(dataset), name, source)
                self.parted.faults += filter(None, [extra])
            for group, frames, shape in zip(groups, self.order.frames, shapes, strict=True):
                along = path.removeprefix("/frames/first_") + "s"
                if along in starts:
                    sizes = np.diff(starts[along])[frames]
                    group[path[1:]] = (np.cumsum(sizes) - sizes)[frames < len(dataset)]
                else:
                    self._copy(path, group, frames, bounds, shape)

    def _shapes(self, path: str) -> list[tuple[int, ...]]:
        """Of an entry, in each mode."""
        choices = self.hard if path == _HARD else [[each[path].shape for each in self.series]]
        largest = [tuple(map(max, zip(*shapes, strict=True))) for shapes in choices]
        if (shape := self.file[path].shape)[1:] not in largest:
            needed = ", ".join(map(str, (self.series[0][path].axis, *largest[0])))
            raise InputError(
                f"{self.file.name}: {path} is shaped {shape}, but the golden file has modes, "
                f"and the largest needs ({needed})"
            )
        return choices[largest.index(shape[1:])]

    def _starts(self, axis: str) -> Ints:
        """Where each frame starts, by the file's own word or else the model's; then the end."""
        count, first = len(self.order), f"/frames/first_{axis[:-1]}"
        end = max(len(self.file[p]) for p in self.paths if self.series[0][p].axis == axis)
        path = next((path for path in (first, f"/frames/{axis}") if path in self.paths), None)
        if path:
            self._shapes(path)
            given = np.nan_to_num(self.file[path][: count + 1].astype(np.float64), nan=-1)
            values = given.clip(-1, end).astype(np.int64)
        else:
            values = np.zeros(count, np.int64)
            for golden, frames in zip(self.goldens, self.order.frames, strict=True):
                values[frames] = golden.lengths(axis, len(frames))
        starts = values if path == first else np.cumsum(values) - values
        if (np.diff(starts, prepend=0) < 0).any():
            raise InputError(f"{self.file.name}: {path} does not put the frames in order")
        if len(starts) and starts[0]:
            self.parted.skipped.append(f"the {starts[0]:,} {axis} that {path} puts before frame 0")
        return np.append(starts, np.full(count + 1 - len(starts), end)).clip(max=end)

    def _copy(
        self, path: str, group: Any, frames: Ints, bounds: Ints, shape: tuple[int, ...]
    ) -> None:
        dataset, used = self.file[path], (slice(None), *map(slice, shape))
        rows, done = int(np.diff(bounds)[frames].sum()), 0
        own = group.create_dataset(path[1:], (rows, *shape), dataset.dtype)
        none = -1 if path.endswith(("layer", "columns")) else 0
        for frame in frames.tolist():
            row = int(bounds[frame])
            for piece in pieces_of(dataset, row, int(bounds[frame + 1])):
                own[done : done + len(piece)] = piece[used]
                idle = piece != none
                idle[used] = False
                if idle.any():
                    at = first_true(idle)
                    source = f"{self.file.name}, {path}{[row + at[0], *at[1:]]}"
                    name, actual = path.split("/")[2], _shown(piece[at])
                    fault = Mismatch("extra", frame, name, actual=actual, source=source)
                    self.parted.spare.append(fault)
                done, row = done + len(piece), row + len(piece)
