"""What `refmodel decode -o` writes: the frames' results, with no trace and no timing."""

import json
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from refmodel.errors import InputError
from refmodel.files import PathLike, replacing
from refmodel.reference.result import Result
from refmodel.support.arrays import Array

_Writer: TypeAlias = Callable[[Path, Iterable[Result]], None]

_MAT_BYTES = 400_000_000


def _fields(result: Result) -> dict[str, Array]:
    return {**vars(result), "converged": result.converged.astype(np.uint8)}


def _hdf5(path: Path, results: Iterable[Result]) -> None:
    from refmodel.vectors.chunks import Appender
    from refmodel.vectors.creating import creating
    from refmodel.vectors.layout import Series

    with creating(path) as (file, check):
        appenders: dict[str, Appender] = {}
        for result in results:
            for name, values in _fields(result).items():
                if name not in appenders:
                    series = Series("frames", values.shape[1:], values.dtype.str)
                    appenders[name] = Appender(file, f"/frames/{name}", series)
                appenders[name].append(values)
                check()
        for appender in appenders.values():
            appender.flush()


class _Spools(ExitStack):
    """A temporary file for each field, since the fields come interleaved but go out whole."""

    def __init__(self, encode: Callable[[Array], bytes]) -> None:
        super().__init__()
        self._encode = encode
        self.files: dict[str, IO[bytes]] = {}
        self.last: dict[str, Array] = {}
        self.frames = 0

    def add(self, fields: dict[str, Array]) -> None:
        """Take the next frames."""
        self.frames, self.last = self.frames + len(fields["hard"]), fields
        for name, values in fields.items():
            if name not in self.files:
                self.files[name] = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self.files[name].write(self._encode(values))

    def copy(self, name: str, file: IO[bytes], skip: int = 0) -> None:
        """Write a field's bytes, but for the first `skip`."""
        self.files[name].seek(skip)
        shutil.copyfileobj(self.files[name], file)


class JsonSpool(_Spools):
    """Gathers results on disk, to write as one JSON object with a list for each field."""

    def __init__(self) -> None:
        super().__init__(_json_items)

    def gathering(self, results: Iterable[Result]) -> Iterator[Result]:
        """Pass the results on, so that another writer can have them too."""
        for result in results:
            self.add(vars(result))
            yield result

    def write(self, file: IO[bytes], **totals: float) -> None:
        """The lists, then the `totals` of the whole run."""
        for index, name in enumerate(self.files):
            file.write(f'{"," if index else "{"}"{name}":['.encode())
            self.copy(name, file, skip=len(b","))
            file.write(b"]")
        for name, value in totals.items():
            file.write(f',"{name}":{value}'.encode())
        file.write(b"}\n")


def _json_items(values: Array) -> bytes:
    return b"," + json.dumps(values.tolist(), separators=(",", ":"))[1:-1].encode()


def _json(path: Path, results: Iterable[Result]) -> None:
    with JsonSpool() as spool, open(path, "wb") as file:
        for result in results:
            spool.add(vars(result))
        spool.write(file)


def _write_array(file: IO[bytes], spools: _Spools, name: str) -> None:
    like = spools.last[name]
    shape = spools.frames, *like.shape[1:]
    header = {"descr": like.dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    spools.copy(name, file)


def _npz(path: Path, results: Iterable[Result]) -> None:
    with _Spools(np.ndarray.tobytes) as spools, zipfile.ZipFile(path, "w") as archive:
        for result in results:
            spools.add(vars(result))
        for name in spools.files:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                _write_array(member, spools, name)


def _npy(path: Path, results: Iterable[Result]) -> None:
    with _Spools(np.ndarray.tobytes) as spools, open(path, "wb") as file:
        for result in results:
            spools.add({"hard": result.hard})
        _write_array(file, spools, "hard")


def _text(separator: str) -> _Writer:
    def write(path: Path, results: Iterable[Result]) -> None:
        with open(path, "wb") as file:
            for result in results:
                lines = np.full((*result.hard.shape, 2), ord(separator), np.uint8)
                lines[..., 0], lines[:, -1, 1] = result.hard + ord("0"), ord("\n")
                file.write(lines.data)

    return write


def _mat(path: Path, results: Iterable[Result]) -> None:
    from scipy.io import savemat

    held, size = [], 0
    for result in results:
        held.append(_fields(result))
        size += result.hard.nbytes + result.posterior.nbytes
        if size > _MAT_BYTES:
            raise InputError("the results are too large for a .mat file; MATLAB reads .h5 too")
    arrays = {name: np.concatenate([part[name] for part in held]) for name in held[0]}
    savemat(str(path), arrays, appendmat=False, oned_as="column")


_WRITERS: dict[str, _Writer] = {
    ".h5": _hdf5,
    ".hdf5": _hdf5,
    ".npz": _npz,
    ".mat": _mat,
    ".json": _json,
    ".npy": _npy,
    ".csv": _text(","),
    ".txt": _text(" "),
}


def write_results(path: PathLike, results: Iterable[Result]) -> None:
    """Write by the name's ending. `.npy`, `.csv` and `.txt` hold only the hard decisions."""
    writer = _WRITERS.get(Path(path).suffix.lower() or ".txt")
    if writer is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(_WRITERS)}")
    with replacing(path) as partial:
        writer(partial, results)
