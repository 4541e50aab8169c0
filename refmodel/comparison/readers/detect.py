"""Opening the hardware's file, by what it holds and not by its name."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import IO, TypeVar

import h5py

from refmodel.comparison.expected import Golden
from refmodel.comparison.readers.bits import Expect
from refmodel.comparison.readers.by_mode import Parted, StreamSpool
from refmodel.comparison.readers.dataset_frame import DatasetTrace
from refmodel.comparison.readers.datasets_by_mode import parted_datasets
from refmodel.comparison.readers.dump import Dump, is_dump
from refmodel.comparison.readers.dump_by_mode import parted_dump
from refmodel.comparison.readers.dut import DutTrace
from refmodel.comparison.readers.log import read_log
from refmodel.comparison.readers.spool import Spool
from refmodel.errors import InputError
from refmodel.files import PathLike, reading
from refmodel.hardware import Timing
from refmodel.limits import MAX_TRACE_BYTES
from refmodel.parsers.opening import File, head_of, opened, prefix_errors, refuse_mangled
from refmodel.parsers.tables.lines import is_text
from refmodel.support.vector_format import FORMAT
from refmodel.vectors.hdf5 import Hdf5File, NotHdf5Error
from refmodel.vectors.order import Order

Read = TypeVar("Read")
Spooled = TypeVar("Spooled", bound=Spool)

_VCD = (b"$date", b"$version", b"$timescale", b"$comment", b"$scope")
_FST = (b"\x00" * 7 + b"\x01\x49", b"\xfe")  # a header block of 329 bytes, or the whole file zipped


@contextmanager
def open_other(
    path: PathLike,
    timing: Timing,
    expect: Expect,
    signals: PathLike | None = None,
    strict: bool = False,
) -> Iterator[DutTrace]:
    """A log, a dump of bits, a waveform with its signal map, or an HDF5 file."""
    name = os.fspath(path)
    with ExitStack() as stack:
        yield _read(
            path,
            signals,
            stack,
            lambda file: DatasetTrace(file, timing, expect),
            lambda file, store: Dump(name, timing, file, expect, store),
            lambda origin: Spool(name, timing, origin, strict and signals is None),
        )


@contextmanager
def open_by_mode(
    path: PathLike,
    goldens: Sequence[Golden],
    order: Order,
    expect: Expect,
    signals: PathLike | None = None,
    strict: bool = False,
) -> Iterator[Parted]:
    """Any of those, holding a stream of frames in these modes."""
    name, timings = os.fspath(path), [golden.timing for golden in goldens]
    with ExitStack() as stack:
        read = _read(
            path,
            signals,
            stack,
            lambda file: parted_datasets(file, goldens, order, expect.bits, stack),
            lambda file, store: parted_dump(name, file, timings, order, expect, store),
            lambda origin: StreamSpool(name, timings, order, origin, strict and signals is None),
        )
        yield read.parted() if isinstance(read, StreamSpool) else read


def _read(
    path: PathLike,
    signals: PathLike | None,
    stack: ExitStack,
    datasets: Callable[[Hdf5File], Read],
    dump: Callable[[File, IO[bytes]], Read],
    spool: Callable[[str], Spooled],
) -> Read | Spooled:
    """The file as one of the three takes it, open for as long as `stack` is."""
    refuse_mangled(path)
    with reading(path):
        is_hdf5 = signals is None and os.path.isfile(path) and h5py.is_hdf5(path)
    if is_hdf5:
        return datasets(stack.enter_context(closing(Hdf5File(path))))
    if signals is not None:
        from refmodel.comparison.readers.waveform.sampler import read_waveform

        read_waveform(path, signals, writes := stack.enter_context(closing(spool("time"))))
        return writes
    with prefix_errors(path), opened(path, MAX_TRACE_BYTES) as file:
        _require_text(file)
        if is_dump(file):
            return dump(file, stack.enter_context(tempfile.TemporaryFile()))
        read_log(file, writes := stack.enter_context(closing(spool("line"))))
        return writes


def is_vector_file(path: PathLike) -> bool | None:
    """Whether a file says that it is a vector file, or None if it cannot be read."""
    if not os.path.isfile(path):  # opening a pipe may wait for ever
        return None
    try:
        with closing(Hdf5File(path)) as file:
            return file.attribute("/", "format") == FORMAT
    except InputError as error:
        return False if isinstance(error, NotHdf5Error) else None


def _require_text(file: File) -> None:
    head, text = head_of(file, 4096), is_text(file)
    if head.lstrip().startswith(_VCD) or (not text and head.startswith(_FST)):
        raise InputError("is a waveform: name its signals in a map, and give that as --signals")
    if not text:
        raise InputError("is not a write log, a dump of bits, a waveform or a whole HDF5 file")
