"""What `refmodel decode -o` writes: the frames' results, with no trace and no timing."""

import json
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from refmodel.model.result import Result
from refmodel.support.arrays import Array
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, replacing

Writer: TypeAlias = Callable[[Path, Iterable[Result]], None]

_MAT_BYTES = 400_000_000


def _fields(result: Result) -> dict[str, Array]:
    return {**vars(result), "converged": result.converged.astype(np.uint8)}


def _hdf5(path: Path, results: Iterable[Result]) -> None:
    from refmodel.vectorfile.chunks import Appender
    from refmodel.vectorfile.creating import creating
    from refmodel.vectorfile.layout import Series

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


def _spooled(
    stack: ExitStack, results: Iterable[Result], encode: Callable[[Array], bytes]
) -> Iterator[tuple[str, int, Array, IO[bytes]]]:
    """Each field's name, length, last piece and bytes. They come interleaved, but go out whole."""
    spools: dict[str, IO[bytes]] = {}
    count, last = 0, {}
    for result in results:
        count, last = count + len(result.hard), vars(result)
        for name, values in last.items():
            if name not in spools:
                spools[name] = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            spools[name].write(encode(values))
    for name, spool in spools.items():
        spool.seek(0)
        yield name, count, last[name], spool


def _array_header(file: Any, count: int, like: Array) -> None:
    header = {"descr": like.dtype.str, "fortran_order": False, "shape": (count, *like.shape[1:])}
    np.lib.format.write_array_header_1_0(file, header)


def _npz(path: Path, results: Iterable[Result]) -> None:
    with ExitStack() as stack, zipfile.ZipFile(path, "w") as archive:
        for name, count, like, spool in _spooled(stack, results, np.ndarray.tobytes):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                _array_header(member, count, like)
                shutil.copyfileobj(spool, member)


def _npy(path: Path, results: Iterable[Result]) -> None:
    with ExitStack() as stack, open(path, "wb") as file:
        _, count, like, spool = next(_spooled(stack, results, np.ndarray.tobytes))
        _array_header(file, count, like)
        shutil.copyfileobj(spool, file)


def write_json(
    file: IO[bytes], results: Iterable[Result], totals: Callable[[], dict[str, float]] = dict
) -> None:
    """One JSON object with a list for each field, then the `totals` of the whole run."""

    def items(values: Array) -> bytes:
        return b"," + json.dumps(values.tolist(), separators=(",", ":"))[1:-1].encode()

    with ExitStack() as stack:
        for index, (name, _, _, spool) in enumerate(_spooled(stack, results, items)):
            file.write(f'{"," if index else "{"}"{name}":['.encode())
            spool.seek(1)
            shutil.copyfileobj(spool, file)
            file.write(b"]")
    file.write("".join(f',"{name}":{value}' for name, value in totals().items()).encode() + b"}\n")


def _json(path: Path, results: Iterable[Result]) -> None:
    with open(path, "wb") as file:
        write_json(file, results)


def _text(separator: str) -> Writer:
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


WRITERS: dict[str, Writer] = {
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
    writer = WRITERS.get(Path(path).suffix.lower() or ".txt")
    if writer is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(WRITERS)}")
    with replacing(path) as partial:
        writer(partial, results)
