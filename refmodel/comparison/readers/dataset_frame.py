"""One frame of an HDF5 file's traces."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.comparison.readers.datasets import Datasets
from refmodel.comparison.readers.dut import (
    ABSENT,
    ALWAYS,
    DutFrame,
    Options,
    lanes_of,
    negated,
    nonzero,
    record_type,
)
from refmodel.engine.trace import Writes
from refmodel.support.arrays import Array, Ints

_PIECE_VALUES = 1 << 19


@dataclass
class DatasetFrame(DutFrame):
    """`spans` has the file's rows for the frame, along the cycles and the iterations."""

    file: Datasets
    spans: dict[str, range]
    expected_cycles: int
    options: Options

    def _extent(self, path: str) -> tuple[int, range]:
        """The row of the frame's cycle or iteration 0, and which of them the file holds."""
        axis = self.file.series[path].axis
        span, size = self.spans[axis], self.file.count(path)
        offset = self.options.cycle_offset if axis == "cycles" else 0
        zero, low, high = span.start + offset, span.start, span.stop
        if offset and len(span) == self.expected_cycles:  # the whole trace is shifted
            low, high = max(zero, 0) if span.start else 0, high + offset
        elif offset and span.stop == ALWAYS.stop and span.start:
            low = zero
        return zero, range(low - zero, max(min(high, size), low) - zero)

    def length(self, path: str) -> int:
        return self._extent(path)[1].stop

    def rows(self, path: str, rows: range) -> Array:
        zero, held = self._extent(path)
        start, stop = max(rows.start, held.start), min(rows.stop, held.stop)
        values = self.file.read(path, zero + start, zero + stop)
        if self.options.negate and (word := self.file.series[path].format) and word.signed:
            values = negated(values)
        if start > rows.start:  # a negative offset has cut the first cycles off
            lost = np.full((min(start, rows.stop) - rows.start, *values.shape[1:]), ABSENT)
            values = np.concatenate([lost.astype(np.int32), values])
        return values

    def _path(self, memory: str) -> str:
        data = f"/writes/{memory}/data"
        return data if data in self.file.paths else f"/writes/{memory}/address"

    def own_slots(self, memory: str) -> Ints | None:
        return self.file.own_slots(memory, self.options)

    def has_data(self, memory: str) -> bool:
        return f"/writes/{memory}/data" in self.file.paths

    def source(self, memory: str, origin: int | None = None) -> str:
        return f"{self.file.name}, /writes/{memory}" + ("" if origin is None else f"[{origin}]")

    def ended(self, memory: str, cycle: int | None) -> bool:
        path = self._path(memory)
        return self.is_last(path) and (cycle is None or cycle >= self.length(path))

    def is_last(self, path: str) -> bool:
        return self.spans[self.file.series[path].axis].stop >= self.file.count(path)

    def beside(self, memory: str, cycles: range, expected: Writes) -> Iterator[Array] | None:
        held = {
            part: self.rows(path, cycles)
            for part in ("address", "data")
            if (path := f"/writes/{memory}/{part}") in self.file.paths
        }
        if all(np.array_equal(values, getattr(expected, part)) for part, values in held.items()):
            return None
        address, data = held.get("address", expected.address), held.get("data", expected.data)
        return iter([self._records(memory, cycles.start, address, data)])

    def records(self, memory: str, cycles: range = ALWAYS) -> Iterator[Array]:
        address, data = f"/writes/{memory}/address", f"/writes/{memory}/data"
        if self.options.by != "cycle":
            self.file.require_port(memory, self.options)
        if address not in self.file.paths:
            return
        held, shape = self._extent(address)[1], self.file.timing.memories[memory].write_shape
        stop, step = min(cycles.stop, held.stop), max(1, _PIECE_VALUES // math.prod(shape))
        for first in range(max(cycles.start, held.start), stop, step):
            part = range(first, min(first + step, stop))
            values = np.full((len(part), *shape), ABSENT, np.int32)
            if data in self.file.paths:
                values = self.rows(data, part)
            if len(records := self._records(memory, first, self.rows(address, part), values)):
                yield self._placed(memory, records)

    def _records(self, memory: str, first: int, address: Ints, data: Array) -> Array:
        lanes, count = lanes_of(self.file.timing)[memory], min(len(address), len(data))
        units = math.prod(data.shape[1:]) // lanes
        address, data = address[:count], data[:count].reshape(count, units, lanes)
        active = ((address != -1) & (address != ABSENT))[:, None].repeat(units, axis=1)
        if self.options.strict:
            active |= nonzero(data).any(axis=2)
        cycle, unit = np.nonzero(active)
        records = np.empty(len(cycle), record_type(lanes))
        records["origin"] = self._extent(self._path(memory))[0] + first + cycle
        records["cycle"], records["unit"], records["address"] = first + cycle, unit, address[cycle]
        records["values"] = data[active]
        return records

    def _placed(self, memory: str, records: Array) -> Array:
        """The writes at the units and addresses where the golden file has their nodes."""
        own = self.file.own_slots(memory, self.options)
        if own is None:
            return records
        inside = (records["address"] >= 0) & (records["address"] < len(own))
        nodes = own[np.where(inside, records["address"], 0), records["unit"]]
        golden = self.file.timing.writes(memory).nodes
        address, unit = np.divmod(np.argsort(golden, axis=None), golden.shape[1])
        ordered = np.sort(golden, axis=None)
        rank = ordered.searchsorted(nodes).clip(max=ordered.size - 1)
        inside &= (nodes < 0) | (ordered[rank] == nodes)  # the golden has no pruned node
        records["address"] = np.where(inside, address[rank], -1)
        records["unit"] = np.where(inside, unit[rank], records["unit"])
        return records.compress(~inside | (nodes >= 0))


class DatasetTrace(Datasets):
    """Those datasets, cut into frames."""

    def frame(self, frame: int, spans: Mapping[str, range], options: Options) -> DutFrame:
        own = {}
        for axis, starts in self.starts.items():
            if starts is None:
                last = frame == self.golden_frames - 1
                own[axis] = range(spans[axis].start, ALWAYS.stop if last else spans[axis].stop)
            else:
                bounds = [*starts[frame : frame + 2].tolist(), ALWAYS.stop, ALWAYS.stop]
                own[axis] = range(bounds[0], bounds[1])
        if "/iterations/groups" in self.paths:
            own["groups"] = range(
                *map(self._groups_before, (own["iterations"].start, own["iterations"].stop))
            )
        return DatasetFrame(self, own, len(spans["cycles"]), options)

    @cached_property
    def _group_starts(self) -> Ints:
        counts = self.read("/iterations/groups", 0, self.count("/iterations/groups"))
        return np.append(0, np.cumsum(counts.clip(0), dtype=np.int64))

    def _groups_before(self, iteration: int) -> int:
        starts = self._group_starts
        return int(starts[iteration]) if iteration < len(starts) else ALWAYS.stop
