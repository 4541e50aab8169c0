"""A VCD or FST, sampled just before each clock edge as a register would."""

import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pywellen

from refmodel.comparison.readers.buses import Signals, Value
from refmodel.comparison.readers.dut import LARGEST, UNKNOWN, record_type
from refmodel.comparison.readers.signal_map import load_signal_map
from refmodel.comparison.readers.spool import Spool
from refmodel.errors import InputError
from refmodel.files import PathLike, reading
from refmodel.hardware import Timing

_HELD_VALUES = 1 << 17


def read_waveform(path: PathLike, map_path: PathLike, timing: Timing, spool: Spool) -> None:
    """Put the writes of the ports that the map names in the spool."""
    signal_map = load_signal_map(map_path)
    with reading(path), open(path, "rb"):
        pass
    with _guarded(os.fspath(path)):
        waves = pywellen.Waveform(os.fspath(path), multi_threaded=False, stream_only=True)
        signals = Signals(list(waves.all_vars()), signal_map)
        try:
            sampler = _Sampler(signals, timing, spool)
        except InputError as error:
            raise InputError(f"{signal_map.name}: {error}") from None
        distinct = {str(variable.signal_id): variable for variable in signals.chosen}
        waves.stream_time_steps(sampler.step, list(distinct.values()))
    sampler.flush()
    spool.ports = signal_map.ports
    spool.paths = frozenset(f"/frames/{name}" for name in signal_map.outputs)


@contextmanager
def _guarded(name: str) -> Iterator[None]:
    """The library prints its complaints, and skips what it cannot parse: make those errors."""
    sys.stdout.flush()
    sys.stderr.flush()
    cause = ""
    with tempfile.TemporaryFile() as printed:
        saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
        try:
            for descriptor in saved:
                os.dup2(printed.fileno(), descriptor)
            yield
        except BaseException as error:  # a Rust panic is not an Exception
            if type(error).__name__ not in ("PanicException", "RuntimeError"):
                raise
            cause = str(error).strip().rpartition("\n")[2]
        finally:
            for descriptor, copy in saved.items():
                os.dup2(copy, descriptor)
                os.close(copy)
        printed.seek(0)
        warning = printed.readline(200).decode(errors="replace")
    if warning.startswith("WARN: time"):
        cause = cause or warning[6:].partition(". ")[0]
    if cause:
        raise InputError(f"{name}: is not a sound VCD or FST ({cause[:100]})")


class _Sampler:
    """Follows the clock, counts frames and cycles, and keeps the samples that hold a write."""

    def __init__(self, signals: Signals, timing: Timing, spool: Spool) -> None:
        self.map, self.spool = signals.map, spool
        self.buses = {key: signals.bus(key) for key in self.map.signals if "." not in key}
        for name in self.map.ports:
            units = timing.memories[name].units
            for key in (f"{name}.write", f"{name}.address"):
                self.buses[key] = signals.bus(key, units, shared=True)
            self.buses[f"{name}.data"] = signals.bus(f"{name}.data", units, spool.lanes[name])
        for name in ("valid", *self.map.outputs) if self.map.outputs else ():
            count = spool.columns if name == "hard" else 1
            self.buses[f"outputs.{name}"] = signals.bus(f"outputs.{name}", count)
        self.ids = [variable.signal_id for variable in signals.chosen]
        self.clock = self.ids[self.buses["clock"].columns.start]
        self.active = int(self.map.edge == "rising")
        self.before: list[Value] | None = None  # while the clock is at its other level
        self.frame = self.cycle = -1  # a cycle of -1 is between frames
        self.valid = self.started = False
        self.held: dict[str, list[tuple[int, int, int, list[Value]]]] = defaultdict(list)
        widest = max(timing.memories[name].units * spool.lanes[name] for name in timing.memories)
        self.most = max(1, _HELD_VALUES // widest)

    def step(self, time: int, values: Any, _: object) -> None:
        """Take the signals as they are at the end of a time step."""
        clock = values[self.clock]
        if clock == self.active and self.before is not None:
            self._edge(time, self.before)
        self.before = [values[each] for each in self.ids] if clock == 1 - self.active else None

    def _edge(self, time: int, sample: list[Value]) -> None:
        buses = self.buses
        if self.map.outputs:
            valid = buses["outputs.valid"].high(sample)
            if valid and not self.valid and self.frame >= 0:
                self._hold("outputs", time, 0, sample)
            self.valid = valid
        if (cycle := self._cycle(sample)) is not None:
            for name in self.map.ports:
                if not buses[f"{name}.write"].quiet(sample):
                    self._hold(name, time, cycle, sample)

    def _number(self, key: str, sample: list[Value]) -> int | None:
        """A counter, unless it is unknown, or an `integer` below 0."""
        value = sample[self.buses[key].columns.start]
        return value if isinstance(value, int) and value < LARGEST else None

    def _cycle(self, sample: list[Value]) -> int | None:
        """The cycle that this edge ends, if it is in a frame."""
        buses, last = self.buses, self.cycle
        running = "running" not in buses or buses["running"].high(sample)
        cycle: int | None
        if "cycle" in buses:
            cycle = self._number("cycle", sample) if running else None
        elif "start" in buses:
            if buses["start"].high(sample):
                self.cycle, self.started = -1, True
                return None
            cycle = last + 1 if self.started else None
        else:
            cycle = last + 1 if running else None
        self.cycle = -1 if cycle is None else cycle
        if cycle is None:
            return None
        if "frame" in buses:
            if (frame := self._number("frame", sample)) is None:
                return None
            self.frame = frame
        elif last < 0 or cycle < last:
            self.frame += 1
        return cycle if running else None

    def _hold(self, name: str, time: int, cycle: int, sample: list[Value]) -> None:
        self.held[name].append((self.frame, cycle, time, sample))
        if len(self.held[name]) >= self.most:
            self.flush()

    def flush(self) -> None:
        """Unpack the samples that are held, and spool them."""
        for name, held in self.held.items():
            frames, cycles, times = np.array([each[:3] for each in held], np.int64).T
            samples = [each[3] for each in held]
            for port in self.map.outputs if name == "outputs" else (name,):
                active, address, data = self._port(port, samples)
                at, unit = np.nonzero(active)
                records = np.empty(len(at), record_type(data.shape[2]))
                records["origin"], records["cycle"], records["unit"] = times[at], cycles[at], unit
                records["address"], records["values"] = address[active], data[active]
                self.spool.add(port, frames[at], records)
        self.held.clear()

    def _port(self, name: str, samples: list[list[Value]]) -> tuple[Any, Any, Any]:
        """By sample and unit: whether it writes, where, and what."""
        if name in self.map.outputs:
            data = self.buses[f"outputs.{name}"].values(samples)
            columns = np.broadcast_to(np.arange(data.shape[1]), data.shape[:2])
            return np.ones(columns.shape, np.bool_), columns, data
        data = self.buses[f"{name}.data"].values(samples, self.map.encoding)
        enable, address = (
            np.broadcast_to(self.buses[f"{name}.{key}"].values(samples)[..., 0], data.shape[:2])
            for key in ("write", "address")
        )
        active = enable != int(self.buses[f"{name}.write"].inverted)
        return active, np.where(enable == UNKNOWN, UNKNOWN, address), data
