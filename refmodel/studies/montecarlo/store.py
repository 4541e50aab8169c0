"""Finished blocks, kept so that a later run need not repeat them."""

import base64
import dataclasses
import hashlib
import json
import os
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from refmodel.channel.noise import Link
from refmodel.errors import InputError, brief
from refmodel.files import PathLike, read_text, reading, reason, write_text
from refmodel.limits import MAX_DESIGN_BYTES
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.tally import Block, Tally

FORMAT, FORMAT_VERSION = "ldpc-refmodel-results", 1


class Store(Protocol):
    """Blocks, by the model and the link that gave them."""

    def blocks(self, model: Model, link: Link) -> Iterator[Block]:
        """Those that are kept, in the order of their adding."""

    def add(self, model: Model, link: Link, block: Block) -> None:
        """Keep another."""


def _point(link: Link) -> tuple[str, float]:
    if name := link.channel.probability_name:
        return name, link.probability
    return "ebn0", float(link.ebn0) + 0.0


def _series(model: Model, link: Link) -> dict[str, Any]:
    channel = {**dict([_point(link)]), **link.channel.settings, "seed": int(link.seed)}
    return {**channel, "model": model.settings}


def _name(model: Model, link: Link) -> str:
    digest = hashlib.sha256(json.dumps(_series(model, link), sort_keys=True).encode())
    axis, value = _point(link)
    return f"{value:g}{'dB' if axis == 'ebn0' else ''}-{digest.hexdigest()[:24]}"


class MemoryStore:
    """Lets a point be extended, for as long as the process lasts."""

    def __init__(self) -> None:
        self._blocks: dict[str, list[Block]] = defaultdict(list)

    def blocks(self, model: Model, link: Link) -> Iterator[Block]:
        """Those that are kept, in the order of their adding."""
        return iter(tuple(self._blocks[_name(model, link)]))

    def add(self, model: Model, link: Link, block: Block) -> None:
        """Keep another."""
        self._blocks[_name(model, link)].append(block)


class FolderStore:
    """A folder with `run.json`, and a file of lines in `counts/` for each model and link.

    Lines are only appended, and each has a checksum, so a kill costs at most the last one.
    """

    def __init__(self, folder: PathLike, owner: Mapping[str, object]) -> None:
        """Open or start the folder. One that was started for another `owner` is refused."""
        self.folder = Path(folder)
        owner = {name: str(value) for name, value in owner.items()}
        manifest = self.folder / "run.json"
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder}: is a file; name a folder for the results")
        if manifest.exists():
            self._refuse_another(_owner_in(manifest), owner)
        else:
            fields = {"format": FORMAT, "format_version": FORMAT_VERSION, "owner": owner}
            write_text(manifest, json.dumps(fields, indent=1) + "\n")

    def _refuse_another(self, there: Mapping[str, object], here: Mapping[str, object]) -> None:
        for name in {**here, **there}:
            old, new = (str(each.get(name, "not set"))[:60] for each in (there, here))
            if there.get(name) != here.get(name):
                change = "the code differs" if name == "code" else f"{name} was {old}, not {new}"
                raise InputError(
                    f"{self.folder}: holds the results of another design or run ({change}); "
                    "name another folder"
                )

    def _path(self, model: Model, link: Link) -> Path:
        return self.folder / "counts" / f"{_name(model, link)}.txt"

    def blocks(self, model: Model, link: Link) -> Iterator[Block]:
        """Those that are kept. A damaged line is passed over, so its block is run again."""
        path = self._path(model, link)
        if not path.exists():
            return
        with reading(path), open(path, "rb") as file:
            for line in file:
                checksum, _, text = line.strip().partition(b" ")
                if checksum == _checksum(path, text) and "tally" in (record := json.loads(text)):
                    yield _block(record)

    def add(self, model: Model, link: Link, block: Block) -> None:
        """Keep another."""
        path = self._path(model, link)
        outcomes = base64.b64encode(block.outcomes).decode()
        record = {"first": block.first, "tally": vars(block.tally), "outcomes": outcomes}
        try:
            path.parent.mkdir(exist_ok=True)
            with open(path, "a+b") as file:
                if file.tell():
                    file.seek(-1, os.SEEK_END)
                    start = b"" if file.read(1) == b"\n" else b"\n"  # after a line cut short
                else:
                    start = _line(path, _series(model, link))
                file.write(start + _line(path, record))
        except OSError as error:
            raise InputError(f"{path}: cannot write: {reason(error)}") from None


def _owner_in(manifest: Path) -> Mapping[str, object]:
    text = read_text(manifest, MAX_DESIGN_BYTES)
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{manifest}: is damaged, or not refmodel's; name another folder")
    if fields.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{manifest}: has format version {brief(fields.get('format_version'))}, but this "
            f"release reads up to {FORMAT_VERSION}; upgrade refmodel"
        )
    if not isinstance(owner := fields.get("owner"), dict):
        raise InputError(f"{manifest}: is damaged: it does not say what was run")
    return owner


def _checksum(path: Path, text: bytes) -> bytes:
    # With the name in it, a line from another file does not pass.
    return b"%08x" % zlib.crc32(path.name.encode() + text)


def _line(path: Path, record: Mapping[str, Any]) -> bytes:
    text = json.dumps(record, separators=(",", ":")).encode()
    return _checksum(path, text) + b" " + text + b"\n"


def _block(record: Mapping[str, Any]) -> Block:
    sums = {each.name: record["tally"][each.name] for each in dataclasses.fields(Tally)}
    sums["iterations"] = {int(taken): frames for taken, frames in sums["iterations"].items()}
    return Block(record["first"], Tally(**sums), base64.b64decode(record["outcomes"]))
