"""Reading text however it was saved, and writing without ever losing an earlier file."""

import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from refmodel.errors import InputError, byte_size

PathLike: TypeAlias = str | os.PathLike[str]


def reason(error: OSError) -> str:
    """The operating system's words for an error, without Python's or HDF5's around them."""
    text = os.strerror(error.errno) if error.errno else str(error).splitlines()[0]
    return text[:1].lower() + text[1:]


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Report a failure to open or read `path` as bad input."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {reason(error)}") from None


def read_text(path: PathLike, limit: int) -> str:
    """A small text file, with plain newlines, ordinary spaces and ASCII minus signs.

    What is not Unicode is taken as Windows-1252. Held to just these encodings, charset-normalizer
    misread 15 of 938 design files, all in UTF-8 with a minus sign. chardet read them all, but
    takes 0.1 s to start, which every command would pay.
    """
    with reading(path), open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size  # 0 for a pipe
        data = b"" if size > limit else file.read(-1 if size else limit + 1)
    if max(size, len(data)) > limit:
        raise InputError(f"{os.fspath(path)}: the file is over the limit of {byte_size(limit)}")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\xa0", " ").replace("\u2212", "-").replace("\ufeff", "")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a path to write, which replaces `path` only if the block ends without an error.

    The path ends in `.partial`, so a killed run leaves nothing that passes for a whole file.
    """
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            if os.path.isdir(path):
                raise InputError(f"{os.fspath(path)}: is a folder; name a file to write")
            yield from _through_device(path)
        else:
            yield from _beside(Path(os.path.realpath(path)))
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot write: {reason(error)}") from None


def _beside(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    # A name may have 255 bytes, and a character may take four.
    partial = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.partial")
    try:
        partial.touch(exist_ok=False)
        yield partial
        with open(partial, "r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, partial)
        os.replace(partial, target)
    finally:
        with suppress(OSError):
            partial.unlink()


def _through_device(path: PathLike) -> Iterator[Path]:
    # Renaming onto a pipe or /dev/null would replace the device itself.
    with tempfile.TemporaryDirectory() as folder:
        partial = Path(folder, "output.partial")
        yield partial
        with open(partial, "rb") as source, open(path, "wb") as device:
            shutil.copyfileobj(source, device)


def write_text(path: PathLike, text: str) -> None:
    """Replace `path` with UTF-8 text, or leave it as it was."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Replace files that belong together. None is replaced until all are safely written."""
    with ExitStack() as stack:
        for path, data in contents.items():
            with open(stack.enter_context(replacing(path)), "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())


def free_bytes(path: PathLike) -> int:
    """The free space on the disk that would hold `path`."""
    folder = Path(os.path.realpath(path)).parent
    while not folder.exists():
        folder = folder.parent
    return shutil.disk_usage(folder).free


def refuse_overwriting(output: PathLike, *inputs: PathLike | None) -> None:
    """Refuse an output that is one of the job's own inputs."""
    for source in inputs:
        with suppress(OSError):
            if source is not None and os.path.samefile(output, source):
                raise InputError(f"{os.fspath(output)}: is also an input; name another output")


def check_writable(path: PathLike) -> None:
    """Refuse an output now, rather than after a long run."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file to write")
    folder = next(each for each in path.absolute().parents if each.exists())
    if not folder.is_dir():
        raise InputError(f"{path}: cannot write: {folder} is not a folder")
    if not os.access(path if path.exists() and not path.is_file() else folder, os.W_OK):
        raise InputError(f"{path}: cannot write: permission denied")
