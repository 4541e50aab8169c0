"""`refmodel.export`."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from refmodel.api.result import Part, Report
from refmodel.errors import byte_size, one_of
from refmodel.exports import export as exporting
from refmodel.exports.folder import MANIFEST
from refmodel.exports.options import CHECK_WORDS, ENCODINGS, FORMATS, PACKS
from refmodel.exports.request import Request
from refmodel.exports.tables.traces import MEMORIES
from refmodel.files import PathLike
from refmodel.support.ranges import Ranges
from refmodel.vectors.layout import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Export(Report):
    """The manifest of an export, and its `folder`."""

    _inches = 7, 3

    def _by_format(self) -> dict[str, list[Any]]:
        files = defaultdict(list)
        for file in self.files:
            files[file.format].append(file)
        return files

    def _parts(self) -> Iterator[Part]:
        yield f"Wrote {self.folder}, where {MANIFEST} describes each file"
        rows = [
            (kind, str(len(of)), byte_size(_bytes(of)), ", ".join(file.name for file in of[-2:]))
            for kind, of in self._by_format().items()
        ]
        yield ["format", "files", "size", "such as"], rows

    def _draw(self, figure: "Figure") -> None:
        axes, formats = figure.subplots(), self._by_format()
        axes.barh(list(formats), [_bytes(files) for files in formats.values()])
        axes.set(xlabel="bytes")


def _bytes(files: list[Any]) -> int:
    return sum(file.bytes for file in files)


def export(
    file: PathLike,
    output: PathLike = "bench",
    *,
    format: str | Iterable[str] = "readmemh",
    frames: str | int | Iterable[int | str] | None = None,
    cycles: str | int | Iterable[int | str] | None = None,
    memory: str | Iterable[str] = (),
    trace: str | None = None,
    encoding: str = ENCODINGS[0],
    check_word: str | None = None,
    pack: str = "value",
    rom_pack: str = "entry",
) -> Export:
    """Write a vector file as test-bench files, ROMs and HDL packages, in the folder `output`.

    >>> import refmodel
    >>> _ = refmodel.write_vectors("golden.h5", refmodel.load_design(), [[5] * 648], trace="io")
    >>> written = refmodel.export("golden.h5", "bench", format="csv")
    >>> "frames_hard.csv" in [file.name for file in written.files]
    True
    """
    request = Request(
        _words("--format", format, FORMATS) or FORMATS[:1],
        Ranges.of("--frames", frames),
        Ranges.of("--cycles", cycles),
        _words("--memory", memory, tuple(MEMORIES)),
        trace and one_of("--trace", trace, LEVELS),
        one_of("--encoding", encoding, ENCODINGS),
        check_word and one_of("--check-word", check_word, CHECK_WORDS),
        one_of("--pack", pack, PACKS),
        one_of("--rom-pack", rom_pack, PACKS),
    )
    return Export({"folder": os.fspath(output), **exporting.export(file, output, request)})


def _words(option: str, given: str | Iterable[str], choices: tuple[str, ...]) -> tuple[str, ...]:
    words = [given] if isinstance(given, str) else given
    return tuple(dict.fromkeys(one_of(option, word, choices) for word in words))
