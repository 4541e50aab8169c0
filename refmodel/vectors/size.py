"""Refusing, before it starts, a run whose file would be too large."""

import os
from collections.abc import Mapping

import numpy as np

from refmodel.channel.frames import Batch, Frames
from refmodel.engine.decode import decode_timed
from refmodel.errors import InputError, byte_size
from refmodel.files import PathLike, free_bytes
from refmodel.hardware import Timing
from refmodel.limits import MAX_FRAMES, MAX_ITERATION_BYTES, MAX_TRACE_BYTES
from refmodel.vectors.chunks import filtered
from refmodel.vectors.contents import pieces
from refmodel.vectors.layout import LEVELS, Series, series_of

_SAMPLE_FRAMES = 16
_SAMPLE_BYTES = 1 << 24
_MAX_CYCLES = 2**31 - 1


def require_room(path: PathLike, timing: Timing, trace: str, frames: Frames) -> None:
    """Raise unless the file is within the limits and, by an estimate, fits the disk."""
    name, design = os.fspath(path), timing.design
    if not 1 <= frames.count <= MAX_FRAMES:
        raise InputError(f"{name}: there are {frames.count:,} frames; give 1 to {MAX_FRAMES:,}")
    limit, columns = design.decoder.iterations, design.code.matrix.columns
    groups = limit * columns if timing.adaptive else 0
    cycles = max(groups, limit) * timing.period + timing.span
    if limit * timing.period + timing.span > _MAX_CYCLES:
        raise InputError(f"{name}: a frame could last over the limit of {_MAX_CYCLES:,} cycles")
    _require_small_steps(name, timing, trace)

    free = free_bytes(path)
    most = {"frames": 1, "iterations": limit, "cycles": cycles, "groups": groups}
    if frames.count * _bytes(series_of(timing, trace, True), most) <= min(free, MAX_TRACE_BYTES):
        return

    sample = Batch(next(frames.batches()).channel[:_SAMPLE_FRAMES])
    result, lengths = decode_timed(timing, sample.channel)
    mean = {"frames": 1.0, "iterations": float(result.iterations.mean())}
    mean["cycles"] = float(lengths.mean())
    mean["groups"] = mean["cycles"] / timing.period if timing.adaptive else 0
    raw = {level: frames.count * _bytes(series_of(timing, level, True), mean) for level in LEVELS}
    if raw[trace] > MAX_TRACE_BYTES:
        room, size = float(MAX_TRACE_BYTES), f"{byte_size(raw[trace])} before compression"
        cause = f"over the limit of {byte_size(MAX_TRACE_BYTES)}"
    else:
        ratio = _stored_share(timing, trace, sample)
        room, size = free / ratio, f"about {byte_size(raw[trace] * ratio)}"
        cause = f"but the disk has {byte_size(free)} free"
    if raw[trace] > room:
        lower = LEVELS[: LEVELS.index(trace)]
        level = next((level for level in reversed(lower) if raw[level] <= room / 4), "io")
        advice = f"--trace {level} ({byte_size(raw[level])} before compression) or "
        raise InputError(
            f"{name}: {frames.count:,} frames at --trace {trace} would take {size}, {cause}; "
            f"try {advice if lower else ''}fewer frames"
        )


def _bytes(series: Mapping[str, Series], entries: Mapping[str, float]) -> float:
    return sum(each.entry_bytes * entries[each.axis] for each in series.values())


def _require_small_steps(name: str, timing: Timing, trace: str) -> None:
    """The tracer holds a phase's writes and a cycle's memories, whatever else it streams."""
    slots = max((len(phase.slots) for phase in timing.plan), default=0)
    if timing.timetable:
        slots = len(timing.writes("c2v").cycles)
    for path, series in series_of(timing, trace, False).items():
        held = series.entry_bytes * (slots if path.startswith("/writes") else 1)
        if series.axis == "cycles" and held > MAX_ITERATION_BYTES:
            raise InputError(
                f"{name}: {path} would take {byte_size(held)} at a time, over the limit of "
                f"{byte_size(MAX_ITERATION_BYTES)}; try --trace iterations or fewer units"
            )


def _stored_share(timing: Timing, trace: str, sample: Batch) -> float:
    """How much of its raw size a sample takes once it is compressed."""
    series, raw, stored = series_of(timing, trace, False), 0, 0
    for path, piece in pieces(timing, trace, [sample]):
        entries = np.asarray(piece, series[path].dtype)
        tiles = 1 + series[path].entry_bytes // 4096
        parts = np.array_split(entries, min(tiles, entries.shape[1]), 1) if tiles > 1 else [entries]
        raw += entries.nbytes
        stored += sum(len(filtered(part)) for part in parts)
        if raw > _SAMPLE_BYTES and path.startswith(("/memories/posterior", "/frames/cycles")):
            break
    return stored / raw
