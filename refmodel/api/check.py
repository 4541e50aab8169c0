"""`refmodel.check`."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from refmodel.api.result import Part, Report
from refmodel.design import Design, load_design
from refmodel.design.files_named import protect_design
from refmodel.errors import InputError, printable
from refmodel.files import PathLike, refuse_overwriting
from refmodel.vectors.check.intended import Intended
from refmodel.vectors.check.junit import is_report, write_junit
from refmodel.vectors.check.suite import SUFFIXES, Verdict, check_paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Checked(Report):
    """`passed` and `failed` count the `files`. It is true only if none failed."""

    _inches = 7, 4

    def __bool__(self) -> bool:
        return not self.failed

    def _parts(self) -> Iterator[Part]:
        yield ["status", "file"], [(file.status, printable(file.message)) for file in self.files]
        yield f"{self.passed} passed, {self.failed} failed"

    def _draw(self, figure: "Figure") -> None:
        axes, names = figure.subplots(), [printable(file.file) for file in self.files]
        colours = ["C2" if file.status == "passed" else "C3" for file in self.files]
        axes.barh(names, [file.seconds for file in self.files], color=colours)
        axes.set(xlabel="seconds to replay; red if it failed")


def check(
    paths: PathLike | Iterable[PathLike],
    *,
    design: Design | PathLike | None = None,
    junit: PathLike | None = None,
) -> Checked:
    """Verify vector files' digests, and replay each from its own contents.

    A folder stands for the vector files in it. A file that cannot be read counts as failed.

    >>> import refmodel
    >>> _ = refmodel.write_vectors("golden.h5", refmodel.load_design(), [[5] * 648], trace="io")
    >>> refmodel.check("golden.h5").passed
    1
    """
    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    return checked([os.fspath(path) for path in named], design, junit, lambda _: None)


def checked(
    paths: Sequence[str],
    design: Design | PathLike | None,
    junit: PathLike | None,
    tell: Callable[[Verdict], None],
) -> Checked:
    """`check`, telling each verdict as it comes."""
    file = None if isinstance(design, Design | None) else os.fspath(design)

    def report(verdicts: list[Verdict]) -> None:
        if junit is not None:
            write_junit(junit, verdicts)

    if junit is not None:
        refuse_overwriting(junit, *paths, file)
        if os.fspath(junit).lower().endswith(SUFFIXES):  # as `--junit *.h5` would give
            raise InputError(f"{junit}: --junit names the XML file to write, not a vector file")
    # However this run ends, an earlier run's report must not stand for it.
    stale = junit is not None and is_report(junit)
    if stale:
        report([Verdict("check", "error", "the run did not finish")])
    try:
        if not paths:
            raise InputError("name a vector file, or a folder of them")
        design = design if isinstance(design, Design | None) else load_design(design)
        intended = None if design is None else Intended(file or "the one given", design)
    except InputError as error:
        if stale or not os.path.isfile(junit or ""):  # any other file may be the design's matrix
            report([Verdict(file or "check", "error", str(error))])
        raise
    if design and junit is not None:
        protect_design(junit, design, file)
    verdicts = []
    for verdict in check_paths(paths, intended):
        verdicts.append(verdict)
        tell(verdict)
    report(verdicts)
    passed = sum(verdict.status == "passed" for verdict in verdicts)
    files = [dataclasses.asdict(verdict) for verdict in verdicts]
    return Checked({"passed": passed, "failed": len(verdicts) - passed, "files": files})
