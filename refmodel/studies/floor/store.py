"""Finished rounds, kept so that a later run need not decode them again."""

import hashlib
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.files import PathLike, replacing
from refmodel.studies.floor.mixture import Mixture
from refmodel.studies.floor.sampling import Block, Failures
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.store import FolderStore


class Rounds:
    """A file in `rounds/` for each round, named after all that its results depend on.

    It holds the failures' numbers and weights. Their frames are drawn again when it is read.
    """

    def __init__(self, folder: PathLike, design: Design, link: Link) -> None:
        """Open or start the folder. One that was started for another run is refused."""
        channel = {**link.channel.settings, "seed": link.seed}
        owner = {"command": "floor", **Model(design).settings, **channel}
        self._folder = FolderStore(folder, owner).folder / "rounds"

    def _path(self, mixture: Mixture, blocks: Sequence[tuple[int, ...]]) -> Path:
        setting = mixture.setting
        digest = hashlib.sha256(f"{setting.key()} {mixture.digest} {blocks}".encode()).hexdigest()
        return self._folder / f"{setting.link.ebn0 + 0.0:g}dB-{blocks[0][0]}-{digest[:24]}.npz"

    def read(self, mixture: Mixture, blocks: Sequence[tuple[int, ...]]) -> list[Block] | None:
        """The blocks' results, or None if the file is missing or damaged."""
        try:
            with open(self._path(mixture, blocks), "rb") as file, np.load(file) as saved:
                counts = saved["counts"]
                ends = counts[:-1, 0].cumsum()
                columns = [np.split(saved[field.name], ends) for field in fields(Failures)]
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
            return None
        rows = zip(counts.tolist(), zip(*columns, strict=True), strict=True)
        return [Block(Failures(*arrays), *count[1:]) for count, arrays in rows]

    def add(self, mixture: Mixture, blocks: Sequence[tuple[int, ...]], done: list[Block]) -> None:
        """Keep a round."""
        counts = [(b.failures.number.size, b.iterations, b.weighed) for b in done]
        failures = Failures.joined([block.failures for block in done])
        with replacing(self._path(mixture, blocks)) as partial, open(partial, "wb") as file:
            np.savez_compressed(file, counts=np.array(counts), **vars(failures))
