"""A VCD or FST, sampled just before each clock edge as a register would."""

import os
from collections import Counter, defaultdict
from contextlib import ExitStack
from typing import Any

import numpy as np

from refmodel.comparison.readers.dut import LARGEST, UNKNOWN, is_signed, record_type
from refmodel.comparison.readers.spool import Spool
from refmodel.comparison.readers.waveform.buses import Signals
from refmodel.comparison.readers.waveform.declarations import declarations
from refmodel.comparison.readers.waveform.library import Value, waves_in
from refmodel.comparison.readers.waveform.names import Names
from refmodel.comparison.readers.waveform.signal_map import load_signal_map
from refmodel.errors import InputError
from refmodel.files import PathLike
from refmodel.parsers.opening import prefix_errors

_HELD_VALUES = 1 << 17


def read_waveform(path: PathLike, map_path: PathLike, spool: Spool) -> None:
    """Put the writes of the ports that the map names in the spool."""
    signal_map = load_signal_map(map_path, spool.timing.ports)
    with ExitStack() as stack:
        with prefix_errors(path), open(path, "rb") as file:
            waves = stack.enter_context(waves_in(os.fspath(path)))
            names = Names(waves.variables, declarations(file), signal_map.scope)
        signals = Signals(names, signal_map)
        with prefix_errors(map_path):
            sampler = _Sampler(signals, spool)
        clock = signals.sources[sampler.buses["clock"].columns.start]
        with prefix_errors(path):
            for time, raw in waves.edges(signals.variables, clock, signal_map.edge == "rising"):
                if raw is None:
                    sampler.dropped["times when the clock became x or z"] += sampler.frame >= 0
                else:
                    sampler.edge(time, signals.sample(raw))
    sampler.flush()
    spool.ports = signal_map.ports
    spool.paths = frozenset(f"/frames/{name}" for name in signal_map.outputs)
    spool.skipped += [f"{what}: {count:,}" for what, count in sampler.dropped.items() if count]
    if names.unscoped:
        spool.notes.append(f"{min(names.unscoped)} was used, though not in {signal_map.scope}.")


class _Sampler:
    """Counts frames and cycles, and keeps the samples that hold a write."""

    def __init__(self, signals: Signals, spool: Spool) -> None:
        self.map, self.spool = signals.map, spool
        self.buses = {key: signals.bus(key) for key in self.map.signals if "." not in key}
        for name in self.map.ports:
            units = spool.units[name]
            for key in (f"{name}.write", f"{name}.address"):
                self.buses[key] = signals.bus(key, units, shared=True)
            self.buses[f"{name}.data"] = signals.bus(f"{name}.data", units, spool.lanes[name])
        self.columns: dict[str, Any] = dict.fromkeys(("valid", *self.map.outputs), np.arange(1))
        if "hard" in self.map.outputs:
            self.columns["hard"] = spool.hard_bus(signals.width("outputs.hard"))
        for name, columns in self.columns.items() if self.map.outputs else ():
            self.buses[f"outputs.{name}"] = signals.bus(f"outputs.{name}", len(columns))
        self.frame = self.cycle = -1  # a cycle of -1 is between frames
        self.valid = self.started = False
        self.held: dict[str, list[tuple[int, int, int, list[Value]]]] = defaultdict(list)
        self.dropped: Counter[str] = Counter()
        widest = max(
            spool.columns, *(units * spool.lanes[name] for name, units in spool.units.items())
        )
        self.most = max(1, _HELD_VALUES // widest)

    def edge(self, time: int, sample: list[Value]) -> None:
        """Take the signals as they are just before a clock edge."""
        buses, begun = self.buses, self.frame >= 0
        if self.map.outputs:
            valid = buses["outputs.valid"].high(sample)
            if valid and not self.valid and begun:
                self._hold("outputs", time, 0, sample)
            self.dropped["outputs before the first frame"] += valid and not (self.valid or begun)
            self.dropped["cycles with valid at x or z"] += begun and buses["outputs.valid"].unknown(
                sample
            )
            self.valid = valid
        cycle = self._cycle(sample)
        for name in self.map.ports:
            if (enable := buses[f"{name}.write"]).quiet(sample):
                continue
            if cycle is not None:
                self._hold(name, time, cycle, sample)
            elif "running" in buses and buses["running"].high(sample) and self._lost(sample):
                raise InputError(
                    f"at time {time}, {name} is written while running is high, but the frame or "
                    "the cycle is x or z"
                )
            elif begun or not enable.unknown(sample):  # all is x until the first reset
                self.dropped[f"cycles outside a frame that write {name}"] += 1

    def _lost(self, sample: list[Value]) -> bool:
        return any(
            self.buses[key].unknown(sample) for key in ("frame", "cycle") if key in self.buses
        )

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
            columns = np.broadcast_to(self.columns[name], data.shape[:2])
            return np.ones(columns.shape, np.bool_), columns, data
        encoding = self.map.encoding if is_signed(self.spool.timing, name) else "unsigned"
        data = self.buses[f"{name}.data"].values(samples, encoding)
        enable, address = (
            np.broadcast_to(self.buses[f"{name}.{key}"].values(samples)[..., 0], data.shape[:2])
            for key in ("write", "address")
        )
        active = enable != int(self.buses[f"{name}.write"].inverted)
        return active, np.where(enable == UNKNOWN, UNKNOWN, address), data
