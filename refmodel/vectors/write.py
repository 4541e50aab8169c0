"""Writing a vector file."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from refmodel.channel.frames import Batch, Frames, HeldFrames, no_frames
from refmodel.channel.llr import channel_frames
from refmodel.design import Design
from refmodel.design.text import stored_text
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike, replacing
from refmodel.hardware import Timing, timing_for
from refmodel.parsers.opening import prefix_errors
from refmodel.support.progress import progress
from refmodel.support.vector_format import FORMAT, MODES_VERSION, PLAIN_VERSION
from refmodel.vectors.chunks import FILTERS, Appender
from refmodel.vectors.contents import pieces
from refmodel.vectors.creating import creating
from refmodel.vectors.digest import Hasher, file_digest, text_digest
from refmodel.vectors.layout import INDEX, LEVELS, fixed_datasets, series_of
from refmodel.vectors.order import MODE_OF_FRAME, Order, group_of
from refmodel.vectors.size import require_room

_TOTALLED = ("/frames/iterations", "/frames/converged", "/frames/cycles")


@dataclass(frozen=True)
class Written:
    """A file's digest, and its totals over all frames."""

    digest: str
    frames: int
    iterations: int
    converged: int
    cycles: int
    raw_bytes: int
    clipped: int


def write_vectors(
    path: PathLike,
    design: Design,
    channel: ArrayLike,
    trace: str = "memories",
    *,
    codeword: ArrayLike | None = None,
    modes: ArrayLike | None = None,
) -> str:
    """Decode quantised frames, write their vector file, and return its digest.

    `trace` is `io`, `iterations`, `writes` or `memories`. `codeword` is what was sent, if known.
    A design with modes takes a list of frames: in the modes in turn, or else in `modes`.

    >>> import refmodel
    >>> design = refmodel.load_design()
    >>> len(refmodel.write_vectors("golden.h5", design, [[5] * 648], trace="writes"))
    64
    """
    one_of("trace", trace, LEVELS)
    if not design.modes:
        if modes is not None:
            raise InputError("modes gives each frame's mode, but the design has none")
        frames = _held(design, channel, codeword)
        return write_file(path, timing_for(design), frames, trace).digest
    rows = _rows("channel", channel)
    sent = None if codeword is None else _rows("codeword", codeword)
    if sent is not None and len(sent) != len(rows):
        raise InputError(f"codeword has {len(sent):,} frames, but channel has {len(rows):,}")
    order, sources = _order(modes, len(rows), len(design.modes)), []
    for number, (mode, own) in enumerate(zip(design.modes, order.frames, strict=True)):
        with prefix_errors(f"mode {number}"):
            given = [rows[f] for f in own], sent and [sent[f] for f in own]
            sources.append(_held(mode, *given) if len(own) else no_frames())
    return write_stream(path, [*map(timing_for, design.modes)], sources, order, trace).digest


def _held(design: Design, channel: ArrayLike, codeword: ArrayLike | None) -> Frames:
    design.datapath.require_integers()
    frames = channel_frames(design, channel)
    try:
        sent = None if codeword is None else np.atleast_2d(np.asarray(codeword))
    except ValueError:  # rows of several lengths
        sent = np.zeros(0)
    if sent is not None and (sent.shape != frames.shape or not np.isin(sent, (0, 1)).all()):
        raise InputError(f"codeword must be zeros and ones shaped {frames.shape}")
    return HeldFrames(Batch(frames, codeword=sent))


def _rows(name: str, frames: Any) -> list[Any]:
    if not np.iterable(frames) or not all(np.iterable(frame) for frame in frames):
        raise InputError(f"{name} must be a list of frames, since the design has modes")
    return list(frames)


def _order(modes: ArrayLike | None, frames: int, count: int) -> Order:
    if modes is None:
        return Order.in_turn(frames, count)
    given = np.asarray(modes)
    if given.shape != (frames,) or not np.isin(given, range(count)).all():
        raise InputError(f"modes must have a number from 0 to {count - 1} for each of the frames")
    return Order(given, count)


def write_file(path: PathLike, timing: Timing, frames: Frames, trace: str) -> Written:
    """Stream the frames' trace to `path`, which is replaced only by a whole file."""
    require_room(path, timing, trace, frames)
    with (
        replacing(path) as partial,
        creating(partial) as (file, check),
        progress("Writing vectors", frames.count) as advance,
    ):
        return _fill(file, timing, frames, trace, check, advance)


def write_stream(
    path: PathLike, timings: Sequence[Timing], sources: Sequence[Frames], order: Order, trace: str
) -> Written:
    """Likewise for modes, each of which fills a group of its own."""
    if not len(order):
        raise InputError(f"{path}: there are no frames")
    with (
        replacing(path) as partial,
        creating(partial) as (file, check),
        progress("Writing vectors", len(order)) as advance,
    ):
        parts = []
        for mode, (timing, frames) in enumerate(zip(timings, sources, strict=True)):
            if frames.count:  # in the room that the earlier modes have left
                require_room(path, timing, trace, frames)
            group = file.create_group(group_of(mode))
            parts.append(_fill(group, timing, frames, trace, check, advance))
        table = order.modes.astype(INDEX)
        file.create_dataset(MODE_OF_FRAME, data=table, track_times=False, **FILTERS)
        digests, *counts = zip(*(vars(part).values() for part in parts), strict=True)
        for name, value in (("modes", order.count), ("format_version", MODES_VERSION)):
            file.attrs.create(name, value, dtype="<i4")
        digest = order.digest(digests)
        file.attrs.update(trace=trace, digest=digest, format=FORMAT)
    return Written(digest, *map(sum, counts))


def _fill(
    group: Any,
    timing: Timing,
    frames: Frames,
    trace: str,
    check: Callable[[], None],
    advance: Callable[[int], None],
) -> Written:
    """Write one design's datasets in a file, or in a group of one."""
    batches = frames.batches()
    first = list(itertools.islice(batches, 1))
    series = series_of(timing, trace, not frames.count or first[0].codeword is not None)
    hashers = {name: Hasher(each.shape) for name, each in series.items()}
    totals: Counter[str] = Counter()

    def counted() -> Iterator[Batch]:
        for batch in itertools.chain(first, batches):
            totals["clipped"] += batch.clipped
            yield batch

    for name, values in fixed_datasets(timing).items():
        group.create_dataset(name[1:], data=values, track_times=False, **FILTERS)
        hashers[name] = Hasher(values.shape[1:])
        hashers[name].update(values)
    appenders = {name: Appender(group, name[1:], each) for name, each in series.items()}
    for name, piece in pieces(timing, trace, counted()) if frames.count else ():
        entries = piece.astype(series[name].dtype, copy=False)
        hashers[name].update(entries)
        appenders[name].append(entries)
        check()
        totals["bytes"] += entries.nbytes
        if name in _TOTALLED:
            totals[name] += int(entries.sum())
        if name == "/frames/cycles":
            advance(len(entries))
    for appender in appenders.values():
        appender.flush()
    digest = file_digest(hashers, timing.period, timing.variable_start)
    _describe(group, timing, trace, digest)
    iterations, converged, cycles = (totals[name] for name in _TOTALLED)
    return Written(
        digest, frames.count, iterations, converged, cycles, totals["bytes"], totals["clipped"]
    )


def _describe(file: Any, timing: Timing, trace: str, digest: str) -> None:
    """The attributes. They go in last, so that a file cut short is not a vector file at all."""
    matrix, text = timing.design.code.matrix, stored_text(timing.design)
    numbers: Mapping[str, Mapping[str, int | None]] = {
        "code": {"rows": matrix.rows, "columns": matrix.columns, "lifting": matrix.lifting},
        "schedule": {"period": timing.period, "variable_start": timing.variable_start},
        ".": {"format_version": PLAIN_VERSION},
    }
    for group, values in numbers.items():
        for name, value in values.items():
            if value is not None:
                file.require_group(group).attrs.create(name, value, dtype="<i4")
    file.attrs.update(
        trace=trace, design=text, design_digest=text_digest(text), digest=digest, format=FORMAT
    )
