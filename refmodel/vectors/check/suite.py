"""Checking many vector files. One that cannot be read does not stop the others."""

import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from refmodel.errors import InputError
from refmodel.files import reason
from refmodel.vectors.check.intended import Intended
from refmodel.vectors.check.lifting import false_lifting
from refmodel.vectors.check.replay import Difference, first_difference
from refmodel.vectors.order import Order, group_of
from refmodel.vectors.read import Stream, Vectors, name_of, open_vectors

SUFFIXES = (".h5", ".hdf5")


@dataclass(frozen=True)
class Verdict:
    """What became of one file, or of a folder that could not be searched or held none."""

    file: str
    status: Literal["passed", "mismatch", "error"]
    message: str
    digest: str | None = None
    first: Difference | None = None
    seconds: float = 0.0


def check_paths(paths: Iterable[str], intended: Intended | None = None) -> Iterator[Verdict]:
    """A verdict for each file, once, and at least one for each folder."""
    seen = set()
    for path in paths:
        for found in _search(path) if os.path.isdir(path) else [path]:
            if isinstance(found, Verdict):
                yield found
            elif (real := os.path.realpath(found)) not in seen:
                seen.add(real)
                yield _check_file(found, intended)


def _search(top: str) -> list[str | Verdict]:
    """The vector files in and below a folder, by name. Hidden ones are editors' and tools' own."""
    found: list[str | Verdict] = []
    visited = set()

    def unreadable(error: OSError) -> None:
        found.append(Verdict(error.filename, "error", f"{error.filename}: {reason(error)}"))

    for folder, folders, files in os.walk(top, onerror=unreadable, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        names = (n for n in sorted(files) if n.lower().endswith(SUFFIXES) and n[0] != ".")
        found += [os.path.join(folder, name) for name in names]
    nothing = f"{top}: holds no {' or '.join(SUFFIXES)} file, so there is nothing to check"
    return found or [Verdict(top, "error", nothing)]


def _check_file(path: str, intended: Intended | None = None) -> Verdict:
    """Verify a file's digests, replay it from its own contents, and hold it to any design."""
    started = time.perf_counter()
    try:
        with open_vectors(path) as vectors:
            faults, first = _faults(vectors)
            if intended and (differences := "; ".join(intended.differences(vectors))):
                faults.append(f"its design is not {intended.name}: {differences}")
    except InputError as error:
        message = str(error) if str(error).startswith(path) else f"{path}: {error}"
        return Verdict(path, "error", message, seconds=time.perf_counter() - started)
    seconds = time.perf_counter() - started
    if faults:
        message = f"{path}: {'; '.join(faults)}"
        return Verdict(path, "mismatch", message, vectors.digest, first, seconds)
    held = f"{vectors.frames:,} frame{'s' * (vectors.frames > 1)}, trace {vectors.trace}"
    held += f", {len(vectors.modes):,} modes" if vectors.modes[1:] else ""
    return Verdict(path, "passed", f"{path}: {held}", vectors.digest, None, seconds)


def _faults(vectors: Vectors) -> tuple[list[str], Difference | None]:
    """What is wrong in a file, or in the mode that first goes wrong."""
    if not vectors.frames:
        raise InputError(f"{name_of(vectors)}: holds no frames, so there is nothing to check")
    found = []
    for mode, part in enumerate(vectors.modes or [vectors]):
        # A false lifting size spoils the timing, and so the replay.
        faults = list(false_lifting(part))
        first = None if faults else first_difference(part)
        if isinstance(vectors, Stream):
            faults = [f"mode {mode}: {fault}" for fault in faults]
            first = first and _in_stream(first, mode, vectors.order)
        if faults or first:
            found.append(([*faults, str(first)] if first else faults, first))
    return min(found, key=lambda f: f[1].place.get("frame", -1) if f[1] else -1, default=([], None))


def _in_stream(first: Difference, mode: int, order: Order) -> Difference:
    place = first.place | {"mode": mode}
    if "frame" in place:
        frames = order.frames[mode]
        place["frame"] = int(frames[place["frame"]]) if place["frame"] < len(frames) else len(order)
    return replace(first, dataset=group_of(mode) + first.dataset, place=place)
