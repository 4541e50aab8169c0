"""Reading a vector file."""

import json
from functools import cached_property
from types import TracebackType
from typing import Self, TypeVar

import numpy as np

from refmodel.codes.code import Code
from refmodel.codes.matrix import Matrix, check_size
from refmodel.datapath.source import Source
from refmodel.design import Design, design_from_text
from refmodel.design.design import ModalDesign
from refmodel.design.text import shared_by
from refmodel.errors import InputError
from refmodel.files import PathLike
from refmodel.hardware import Timing, timing_for
from refmodel.hardware.folding.schedule import Schedule
from refmodel.limits import MAX_EDGES, MAX_FRAMES, MAX_MODES
from refmodel.support.arrays import Array, frozen
from refmodel.support.progress import progress
from refmodel.support.vector_format import FORMAT, MODES_VERSION, PLAIN_VERSION
from refmodel.vectors.by_frame import ByFrame
from refmodel.vectors.digest import DIGESTED, Hasher, file_digest, text_digest
from refmodel.vectors.hdf5 import Dataset, Hdf5File, pieces_of
from refmodel.vectors.layout import LEVELS, series_of
from refmodel.vectors.order import MODE_OF_FRAME, Order, group_of

T = TypeVar("T", str, int)


def require_version(file: Hdf5File, version: int) -> None:
    """Refuse a vector file that this release cannot read."""
    if version != (PLAIN_VERSION if file.attribute("/", "modes") is None else MODES_VERSION):
        raise InputError(
            f"{file.name}: has format version {version}, but this release reads {PLAIN_VERSION}, "
            f"or {MODES_VERSION} for a file of modes; upgrade refmodel"
        )


class Vectors:
    """An open vector file: `design`, `trace`, `digest`, `frames`, and its datasets by path.

    A file of a design with modes has one of these for each, as `modes`.

    >>> import refmodel
    >>> _ = refmodel.write_vectors("golden.h5", refmodel.load_design(), [[5] * 648])
    >>> with refmodel.open_vectors("golden.h5") as vectors:
    ...     vectors.frames, vectors.trace, vectors["/memories/c2v"][0].shape
    (1, 'memories', (27, 12, 8))
    """

    modes: tuple["Vectors", ...] = ()

    def __init__(self, file: Hdf5File) -> None:
        self._file = file
        if file.attribute("/", "format") != FORMAT:
            raise InputError(f"{file.name}: is not a vector file: its format is not {FORMAT}")
        require_version(file, self._attribute("/", "format_version", int))
        self.trace: str = self._attribute("/", "trace", str)
        self.digest: str = self._attribute("/", "digest", str)
        self._open()

    def _open(self) -> None:
        file, text = self._file, self._attribute("/", "design", str)
        if text_digest(text) != self._attribute("/", "design_digest", str):
            raise self._damaged("its design does not match design_digest")
        self.frames: int = len(file["/frames/llr"])
        if self.trace not in LEVELS or not 0 <= self.frames <= MAX_FRAMES:
            raise self._damaged("its trace level or its number of frames is not possible")
        self.design: Design = design_from_text(
            text, f"{file.name}, design", self._code(), self._timetable
        )

    def __getitem__(self, path: str) -> Dataset:
        return self._file[path]

    def __contains__(self, path: str) -> bool:
        return path in self._file

    def close(self) -> None:
        """Release the file, as leaving a `with` block does."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self._file.name}: the file is damaged: {cause}")

    def _attribute(self, path: str, name: str, kind: type[T]) -> T:
        value = self._file.attribute(path, name)
        if not isinstance(value, kind):
            raise self._damaged(f"the attribute {name} of {path} is missing")
        return value

    def _whole(self, path: str, dimensions: int, length: int | None = None) -> Array:
        dataset = self[path]
        fits = len(dataset.shape) == dimensions and length in (None, len(dataset))
        if not fits or dataset.dtype.kind == "f" or np.prod(dataset.shape) > 5 * MAX_EDGES:
            raise self._damaged(f"{path} is {dataset.dtype} shaped {dataset.shape}")
        return np.asarray(dataset)

    def _code(self) -> Code:
        rows, columns = (self._attribute("/code", name, int) for name in ("rows", "columns"))
        lifting = self._file.attribute("/code", "lifting")
        row = self._whole("/code/row", 1)
        column = self._whole("/code/column", 1, len(row))
        try:
            check_size(rows, columns)
            matrix = Matrix(
                rows, columns, row, column, lifting if isinstance(lifting, int) else None
            )
        except InputError as error:
            raise self._damaged(str(error)) from None
        information, punctured, filler = (
            frozen(self._whole(f"/code/{name}", 1, columns), np.bool_)
            for name in ("information", "punctured", "filler")
        )
        sent = frozen(np.flatnonzero(~punctured & ~filler), np.int32)
        return Code(self._file.name, matrix, sent, filler, information)

    def _timetable(self) -> Source:
        """As it would be saved."""
        keys = ["blocks", *["variable_blocks"] * ("/schedule/variable_blocks" in self)]
        saved = {key: self._whole(f"/schedule/{key}", 2).tolist() for key in keys}
        text = json.dumps({"period": self._stored_timing()[0], **saved})
        return Source("", text, f"{self._file.name}, /schedule")

    def _stored_timing(self) -> tuple[int, int]:
        period = self._attribute("/schedule", "period", int)
        return period, self._attribute("/schedule", "variable_start", int)

    def _verify(self) -> None:
        datasets = {path: self[path] for path in sorted(DIGESTED) if path in self}
        hashers = {path: Hasher(dataset.shape[1:]) for path, dataset in datasets.items()}
        values = sum(int(np.prod(dataset.shape)) for dataset in datasets.values())
        with progress("Verifying", values) as advance:
            for path, dataset in datasets.items():
                for piece in pieces_of(dataset):
                    hashers[path].update(piece)
                    advance(piece.size)
        if file_digest(hashers, *self._stored_timing()) != self.digest:
            raise self._damaged("its datasets do not match its digest")

    @cached_property
    def _timing(self) -> Timing:
        schedule, hardware = None, self.design.hardware
        if self.design.decoder.schedule == "flooding" and hardware.architecture == "row-parallel":
            from refmodel.hardware.folding.legality import require_legal

            slots = (self._whole(f"/schedule/{n}", 2) for n in ("check_rows", "variable_columns"))
            schedule = Schedule(next(slots), next(slots), *self._stored_timing())
            latencies = hardware.check_latency, hardware.variable_latency
            require_legal(self.design.code.matrix, schedule, *latencies, self._file.name)
        timing = timing_for(self.design, schedule)
        if (timing.period, timing.variable_start) != self._stored_timing():
            raise self._damaged("its period is not that of its design")
        return timing

    @cached_property
    def _fitted_timing(self) -> Timing:
        timing = self._timing
        lengths = {"frames": self.frames}
        for axis in ("iterations", "cycles"):
            lengths[axis] = sum(int(piece.sum()) for piece in pieces_of(self[f"/frames/{axis}"]))
        for path, series in series_of(timing, self.trace, "/frames/codeword" in self).items():
            if path not in DIGESTED and path not in self:
                continue
            shape = lengths.setdefault(series.axis, len(self[path])), *series.shape
            if self[path].shape != shape:
                raise self._damaged(f"{path} is shaped {self[path].shape}, not {shape}")
        return timing


class Stream(Vectors):
    """A file of modes. Each is a group that is laid out as a whole file of one design is."""

    def _open(self) -> None:
        file, count = self._file, self._attribute("/", "modes", int)
        table = file[MODE_OF_FRAME]
        self.frames = len(table)
        plain = len(table.shape) == 1 and table.dtype.kind == "i"
        if not (plain and 1 <= count <= MAX_MODES and self.frames <= MAX_FRAMES):
            raise self._damaged("its number of modes or of frames is not possible")
        groups = (file.within(group_of(k), f"{file.name}, mode {k}") for k in range(count))
        self.modes = tuple(map(Vectors, groups))
        modes, held = np.asarray(table), [each.frames for each in self.modes]
        inside = ((modes >= 0) & (modes < count)).all()
        if not inside or np.bincount(modes, minlength=count).tolist() != held:
            raise self._damaged(f"{MODE_OF_FRAME} does not list the frames that its modes hold")
        self.order = Order(modes, count)
        designs = [each.design for each in self.modes]
        if any(each.trace != self.trace for each in self.modes):
            raise self._damaged("its modes differ in their trace level")
        if (shared := shared_by(designs)) is None:
            raise self._damaged("its modes differ in more than a mode may set")
        self.design = ModalDesign(designs, shared)

    def _joins(self, path: str) -> bool:
        named = path.lstrip("/").startswith("frames/") and "first_" not in path
        return named and all(path in each for each in self.modes)

    def __getitem__(self, path: str) -> Dataset:
        if self._joins(path):
            return Dataset(
                self._file.name, path, ByFrame([m[path] for m in self.modes], self.order)
            )
        if path not in self._file and path in self.modes[0]:
            raise InputError(f"{self._file.name}: each mode has its own {path}; ask modes[N]")
        return self._file[path]

    def __contains__(self, path: str) -> bool:
        return self._joins(path) or path in self._file

    def close(self) -> None:
        for each in self.modes:
            each.close()
        super().close()

    def _verify(self) -> None:
        for each in self.modes:
            each._verify()
        if self.order.digest(each.digest for each in self.modes) != self.digest:
            raise self._damaged("its modes and their order do not match its digest")


def located(vectors: Vectors, frame: int) -> tuple[int | None, Vectors, int]:
    """A frame's mode if it has one, the part of the file that holds it, and its place there."""
    if not isinstance(vectors, Stream):
        return None, vectors, frame
    mode = int(vectors.order.modes[frame])
    return mode, vectors.modes[mode], int(vectors.order.places[frame])


def open_vectors(path: PathLike, *, verify: bool = True) -> Vectors:
    """Open a vector file. Unless `verify` is false, read it all once to check its digest.

    >>> import refmodel
    >>> _ = refmodel.write_vectors("golden.h5", refmodel.load_design(), [[5] * 648], trace="io")
    >>> with refmodel.open_vectors("golden.h5") as vectors:
    ...     vectors["/frames/iterations"][:].tolist()
    [1]
    """
    file = Hdf5File(path)
    try:
        vectors = Vectors(file) if file.attribute("/", "modes") is None else Stream(file)
        if verify:
            vectors._verify()
    except BaseException:
        file.close()
        raise
    return vectors


def timing_of(vectors: Vectors) -> Timing:
    """The file's timing, from its own schedule, after checking that its datasets fit it."""
    return vectors._fitted_timing


def stored_timing(vectors: Vectors) -> Timing:
    """The file's timing, whether or not its datasets fit it."""
    return vectors._timing


def attribute_of(vectors: Vectors, path: str, name: str) -> str | int | None:
    """An attribute of a dataset or group, or None if there is none."""
    return vectors._file.attribute(path, name)


def name_of(vectors: Vectors) -> str:
    """The file's path, for messages."""
    return vectors._file.name
