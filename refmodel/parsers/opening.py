"""Opening a user's data file, be it a pipe or compressed, and naming it in every error."""

import gzip
import os
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, TypeAlias

from refmodel.errors import InputError, byte_size
from refmodel.files import PathLike, reading

File: TypeAlias = IO[bytes]

_GZIP = b"\x1f\x8b\x08"
_LFS_POINTER = b"version https://git-lfs."
# The signature holds a CR LF and a lone LF, so that any conversion of line endings shows.
_CONVERTED = re.compile(rb"\x89HDF(?!\r\n\x1a\n)[\r\n]+\x1a[\r\n]")


def refuse_mangled(path: PathLike) -> None:
    """Name what version control has done to a file. A pipe is left unread."""
    if os.path.isfile(path):
        with prefix_errors(path), open(path, "rb") as file:
            _require_intact(file)


def _require_intact(file: File) -> None:
    head = head_of(file, len(_LFS_POINTER))
    if head == _LFS_POINTER:
        raise InputError("is a Git LFS pointer, not the file itself; run git lfs pull")
    if _CONVERTED.match(head):
        raise InputError(
            'is an HDF5 file damaged by converting its line endings; put "*.h5 binary" in '
            ".gitattributes, and restore or remake the file"
        )


@contextmanager
def prefix_errors(path: PathLike) -> Iterator[None]:
    """Put `path` in front of any complaint about its content."""
    with reading(path):
        try:
            yield
        except InputError as error:
            joint = "," if str(error).startswith(("line ", "lines ", "frame ")) else ":"
            raise InputError(f"{os.fspath(path)}{joint} {error}") from None


@contextmanager
def opened(path: PathLike, limit: int, unzip: bool = True) -> Iterator[File]:
    """The file's content, seekable. A pipe or a gzip file may yield `limit` bytes."""
    with ExitStack() as stack:
        file: File = stack.enter_context(open(path, "rb"))
        if not file.seekable():
            file = _copy(file, stack.enter_context(tempfile.TemporaryFile()), limit)
        if unzip and head_of(file, len(_GZIP)) == _GZIP:
            try:
                packed = gzip.GzipFile(fileobj=file)
                file = _copy(packed, stack.enter_context(tempfile.TemporaryFile()), limit)
            except (EOFError, gzip.BadGzipFile, zlib.error):
                raise InputError("the gzip file is damaged or cut short") from None
        _require_intact(file)
        yield file


def _copy(source: "File | gzip.GzipFile", target: File, limit: int) -> File:
    while data := source.read(1 << 20):
        target.write(data)
        if target.tell() > limit:
            raise InputError(f"the content is over the limit of {byte_size(limit)}")
    target.seek(0)
    return target


def reader(file: File, position: int) -> Callable[[int], bytes]:
    """Reads on from `position`, whoever else moves about the same file."""

    def read(count: int) -> bytes:
        nonlocal position
        file.seek(position)
        data = file.read(count)
        position += len(data)
        return data

    return read


def head_of(file: File, count: int) -> bytes:
    """The first bytes of a file, which is left at its start."""
    file.seek(0)
    head = file.read(count)
    file.seek(0)
    return head


def size_of(file: File) -> int:
    """The length of a file, which is left at its start."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return size
