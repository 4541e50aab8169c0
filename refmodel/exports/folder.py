"""Putting an export in a folder, whole or not at all, among files that are not ours."""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from filelock import SoftFileLock

from refmodel.errors import InputError, notice
from refmodel.files import PathLike, read_text, reason

MANIFEST = "manifest.json"
FORMAT = "ldpc-refmodel-export"
FORMAT_VERSION = 1

Entry: TypeAlias = dict[str, Any]

_MANIFEST_BYTES = 32_000_000
_OUR_NAME = re.compile(r"(\w+/)?\w+\.[a-z]+", re.ASCII)


class Folder:
    """New files wait in `stage`, inside the folder, until `commit` moves them into place.

    Only the files that the folder's manifest lists are ever replaced or removed.
    """

    def __init__(self, path: Path, stage: Path) -> None:
        self.path, self.stage = path, stage
        self.entries: dict[str, Entry] = {}
        self.restorable = False  # whether `stage` holds the only copy of an earlier file

    def require_free(self, names: Iterable[str]) -> None:
        """Refuse to replace a file that no export wrote."""
        ours = self._earlier()[1]
        for name in names:
            target = self.path / name
            if os.path.lexists(target) and (name not in ours or target.is_dir()):
                raise _in_the_way(target)

    def write(self, name: str, entry: Mapping[str, Any], chunks: Iterable[bytes]) -> None:
        """Stage a file, and note its size and digest."""
        digest = hashlib.sha256()
        (self.stage / name).parent.mkdir(exist_ok=True)
        with open(self.stage / name, "wb") as file:
            for chunk in chunks:
                file.write(chunk)
                digest.update(chunk)
            size = file.tell()
        self.entries[name] = {"name": name, **entry, "bytes": size, "sha256": digest.hexdigest()}

    def commit(self, heading: Mapping[str, Any]) -> dict[str, Any]:
        """Replace the earlier export, and return the manifest.

        An earlier export with the same heading differs only in format, so its files stay.
        """
        with SoftFileLock(self.path / ".export.lock.partial", timeout=60):
            self.require_free(self.entries)
            before, earlier = self._earlier()
            same = before.get("complete") and all(before.get(k) == v for k, v in heading.items())
            others = {n: e for n, e in earlier.items() if n not in self.entries}
            kept = {n: e for n, e in others.items() if same and _intact(self.path / n, e)}
            files = [*kept.values(), *self.entries.values()]
            manifest = _manifest(True, heading, files)
            leaving = [n for n in earlier if n not in kept and (self.path / n).is_file()]
            self._swap(leaving, manifest, [{"name": n} for n in {**earlier, **self.entries}])
        if stale := [name for name in leaving if name not in self.entries]:
            notice(f"{self.path}: removed {len(stale)} file(s) of an earlier, different export")
        return manifest

    def _swap(self, leaving: list[str], manifest: Mapping[str, Any], either: list[Entry]) -> None:
        """Every old file leaves before a new one comes, under a manifest that says incomplete."""
        old, target = self.stage / "earlier", self.path / MANIFEST
        old.mkdir()
        for name, contents in (("unfinished", _manifest(False, {}, either)), (MANIFEST, manifest)):
            (self.stage / name).write_text(json.dumps(contents, indent=1) + "\n", newline="\n")
        if target.exists():
            shutil.copy2(target, old / MANIFEST)
        moves = [(self.path / name, old / name) for name in reversed(leaving)]
        moves += [(self.stage / name, self.path / name) for name in self.entries]
        begun = 0
        try:
            self.restorable = True
            os.replace(self.stage / "unfinished", target)
            for source, destination in moves:
                destination.parent.mkdir(exist_ok=True)
                begun += 1
                os.replace(source, destination)
            os.replace(self.stage / MANIFEST, target)
        except BaseException:
            for source, destination in reversed(moves[:begun]):
                if not os.path.lexists(source):
                    os.replace(destination, source)
            if (old / MANIFEST).exists():
                os.replace(old / MANIFEST, target)
            else:
                target.unlink(missing_ok=True)
            self.restorable = False
            raise
        self.restorable = False

    def _earlier(self) -> tuple[dict[str, Any], dict[str, Entry]]:
        """The folder's manifest, and its entries by name."""
        path = self.path / MANIFEST
        if not os.path.lexists(path):
            return {}, {}
        try:
            manifest = json.loads(read_text(path, _MANIFEST_BYTES)) if path.is_file() else {}
            if manifest["format"] != FORMAT:
                raise _in_the_way(path)
            entries = {e["name"]: e for e in manifest["files"] if _OUR_NAME.fullmatch(e["name"])}
        except (ValueError, KeyError, TypeError, RecursionError):
            raise _in_the_way(path) from None
        return manifest, {name: entry for name, entry in entries.items() if name != MANIFEST}


def _manifest(complete: bool, heading: Mapping[str, Any], files: list[Entry]) -> dict[str, Any]:
    version = {"format": FORMAT, "format_version": FORMAT_VERSION}
    return {**version, "complete": complete, **heading, "files": files}


def _intact(path: Path, entry: Entry) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == entry.get("sha256")
    return False


def _in_the_way(path: Path) -> InputError:
    return InputError(f"{path}: is not from an earlier export; move it, or name another folder")


@contextmanager
def staging(output: PathLike) -> Iterator[Folder]:
    """A folder to export to. Unless the block commits, it is left as it was, or not made."""
    path, folder = Path(output), None
    if os.path.lexists(path) and not path.is_dir():
        raise InputError(f"{path}: is a file; name a folder to write in")
    made = [each for each in (path, *path.parents) if not each.exists()]
    try:
        path.mkdir(parents=True, exist_ok=True)
        folder = Folder(path, Path(tempfile.mkdtemp(".partial", ".export.", path)))
        yield folder
    except OSError as error:
        raise InputError(f"{path}: cannot write: {reason(error)}") from None
    finally:
        if folder and not folder.restorable:
            shutil.rmtree(folder.stage, ignore_errors=True)
        for each in made:
            with suppress(OSError):
                each.rmdir()  # only if it is empty
