"""Writing a vector file."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from refmodel.channel.frames import Batch, Frames, HeldFrames
from refmodel.channel.llr import channel_frames
from refmodel.design import Design
from refmodel.design.text import stored_text
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike, replacing
from refmodel.hardware import Timing, timing_for
from refmodel.support.progress import progress
from refmodel.support.vector_format import FORMAT, FORMAT_VERSION
from refmodel.vectors.chunks import FILTERS, Appender
from refmodel.vectors.contents import pieces
from refmodel.vectors.creating import creating
from refmodel.vectors.digest import Hasher, file_digest, text_digest
from refmodel.vectors.layout import LEVELS, fixed_datasets, series_of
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
) -> str:
    """Decode quantised frames, write their vector file, and return its digest.

    `trace` is `io`, `iterations`, `writes` or `memories`. `codeword` is what was sent, if known.

    >>> import refmodel
    >>> design = refmodel.load_design()
    >>> len(refmodel.write_vectors("golden.h5", design, [[5] * 648], trace="writes"))
    64
    """
    one_of("trace", trace, LEVELS)
    design.datapath.require_integers()
    frames = channel_frames(design, channel)
    sent = None if codeword is None else np.atleast_2d(np.asarray(codeword))
    if sent is not None and (sent.shape != frames.shape or not np.isin(sent, (0, 1)).all()):
        raise InputError(f"codeword must be zeros and ones shaped {frames.shape}")
    batch = Batch(frames, codeword=sent)
    return write_file(path, timing_for(design), HeldFrames(batch), trace).digest


def write_file(path: PathLike, timing: Timing, frames: Frames, trace: str) -> Written:
    """Stream the frames' trace to `path`, which is replaced only by a whole file."""
    require_room(path, timing, trace, frames)
    batches = frames.batches()
    first = next(batches)
    series = series_of(timing, trace, first.codeword is not None)
    hashers = {name: Hasher(each.shape) for name, each in series.items()}
    totals: Counter[str] = Counter()

    def counted() -> Iterator[Batch]:
        for batch in itertools.chain([first], batches):
            totals["clipped"] += batch.clipped
            yield batch

    with (
        replacing(path) as partial,
        creating(partial) as (file, check),
        progress("Writing vectors", frames.count) as advance,
    ):
        for name, values in fixed_datasets(timing).items():
            file.create_dataset(name, data=values, track_times=False, **FILTERS)
            hashers[name] = Hasher(values.shape[1:])
            hashers[name].update(values)
        appenders = {name: Appender(file, name, each) for name, each in series.items()}
        for name, piece in pieces(timing, trace, counted()):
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
        _describe(file, timing, trace, digest)
    iterations, converged, cycles = (totals[name] for name in _TOTALLED)
    return Written(
        digest, frames.count, iterations, converged, cycles, totals["bytes"], totals["clipped"]
    )


def _describe(file: Any, timing: Timing, trace: str, digest: str) -> None:
    """The attributes. They go in last, so that a file cut short is not a vector file at all."""
    matrix, text = timing.design.code.matrix, stored_text(timing.design)
    numbers: Mapping[str, Mapping[str, int | None]] = {
        "/code": {"rows": matrix.rows, "columns": matrix.columns, "lifting": matrix.lifting},
        "/schedule": {"period": timing.period, "variable_start": timing.variable_start},
        "/": {"format_version": FORMAT_VERSION},
    }
    for group, values in numbers.items():
        for name, value in values.items():
            if value is not None:
                file.require_group(group).attrs.create(name, value, dtype="<i4")
    file.attrs.update(
        trace=trace, design=text, design_digest=text_digest(text), digest=digest, format=FORMAT
    )
