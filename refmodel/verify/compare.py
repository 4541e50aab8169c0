"""Comparing hardware with a golden vector file."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral

from refmodel.support.errors import InputError, brief, nearest
from refmodel.support.files import PathLike
from refmodel.support.progress import progress
from refmodel.support.ranges import Ranges
from refmodel.vectorfile.read import Vectors, name_of, open_vectors, timing_of
from refmodel.verify import notes
from refmodel.verify.expected import Stored
from refmodel.verify.explain import explained
from refmodel.verify.matching.walk import MODES, Scope, Walk
from refmodel.verify.outcome import Cause, Comparison, Mismatch
from refmodel.verify.readers.detect import is_vector_file, open_other
from refmodel.verify.readers.other import Options, Other
from refmodel.verify.readers.spool import MEMORIES

MAX_OFFSET = 100_000_000


def compare(
    golden: PathLike,
    other: PathLike,
    *,
    by: str = "cycle",
    strict: bool = False,
    diagnose: bool = False,
    signals: PathLike | None = None,
    frames: Iterable[int] | Ranges | None = None,
    memories: Iterable[str] | None = None,
    cycle_offset: int = 0,
    negate: bool = False,
) -> Comparison:
    """Compare a write log, an HDF5 file or a waveform with a golden vector file.

    `by` is "cycle", "order", "layer", "iteration" or "outputs". A waveform needs `signals`, the
    path of its signal map. `frames` and `memories` narrow the comparison. `cycle_offset` is the
    hardware's number for cycle 0, and `negate` is for hardware whose positive LLR means bit 1.

    >>> import refmodel
    >>> design, channel = refmodel.load_design(), [[7] * 648]
    >>> _ = refmodel.write_vectors("golden.h5", design, channel)
    >>> _ = refmodel.write_vectors("rtl.h5", design.changed({"check.rounding": "ceil"}), channel)
    >>> outcome = refmodel.compare("golden.h5", "rtl.h5")
    >>> outcome.match, outcome.first.cycle, outcome.first.expected, outcome.first.actual
    (False, 0, 5, 6)
    """
    options = options_of(by, strict, memories, cycle_offset, negate)
    with _open_golden(golden, other) as vectors:
        chosen = None if frames is None else runs_of(vectors, frames)
        with open_other(other, timing_of(vectors), vectors.frames, signals) as opened:
            return compared(vectors, opened, options, chosen, diagnose)


def _open_golden(golden: PathLike, other: PathLike) -> Vectors:
    try:
        return open_vectors(golden)
    except InputError as error:
        if is_vector_file(golden) is False and is_vector_file(other):
            raise InputError(f"{error}; the golden file comes first: swap the two") from None
        raise


def one_of(what: str, word: str, choices: tuple[str, ...]) -> str:
    """`word`, which is refused unless it is one of the choices."""
    if word not in choices:
        raise InputError(
            f"{what} is {brief(word)}, but must be one of {', '.join(choices)}; "
            f"the nearest is {nearest(str(word), choices)}"
        )
    return word


def options_of(
    by: str, strict: bool, memories: Iterable[str] | None, cycle_offset: int, negate: bool
) -> Options:
    """A caller's options, checked."""
    given = MEMORIES if memories is None else [memories] if isinstance(memories, str) else memories
    names = {one_of("a memory", name, MEMORIES) for name in given}
    if not isinstance(cycle_offset, Integral) or abs(cycle_offset) > MAX_OFFSET:
        raise InputError(
            f"the cycle offset is {brief(cycle_offset)}, but must be an integer within "
            f"{MAX_OFFSET:,} of 0"
        )
    chosen = tuple(name for name in MEMORIES if name in names)
    return Options(one_of("by", by, MODES), strict, int(cycle_offset), negate, chosen)


def runs_of(vectors: Vectors, frames: Iterable[int] | Ranges) -> list[range]:
    """A caller's frames, checked, as rising runs."""
    if isinstance(frames, Ranges):
        runs_of(vectors, [frames.last_named])
        return [range(start, min(stop, vectors.frames)) for start, stop in frames.runs]
    chosen: set[int] = set()
    for frame in frames:
        if not isinstance(frame, Integral) or not 0 <= frame < vectors.frames:
            raise InputError(
                f"{name_of(vectors)}: has frames 0 to {vectors.frames - 1}, not {brief(frame)}"
            )
        chosen.add(int(frame))
    if not chosen:
        raise InputError("no frames were chosen, so there is nothing to compare")
    starts = sorted(frame for frame in chosen if frame - 1 not in chosen)
    stops = sorted(frame + 1 for frame in chosen if frame + 1 not in chosen)
    return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]


def compared(
    vectors: Vectors, other: Other, options: Options, chosen: list[range] | None, diagnose: bool
) -> Comparison:
    """`compare`, on open files. With no frames chosen, the hardware must have just the golden's."""
    if not vectors.frames:
        raise InputError(f"{name_of(vectors)}: has no frames, so there is nothing to compare")
    expected, runs = Stored(vectors), chosen or [range(vectors.frames)]
    scope = Scope(other, options, expected.input_paths)
    walk = Walk(expected, other, options, scope)
    with progress("Comparing", sum(map(len, runs))) as advance:
        first = walk.first_mismatch(runs, advance)
    surplus = None if chosen else other.surplus(vectors.frames)
    if surplus and not first:
        first = Mismatch("extra", surplus[0], surplus[1], source=surplus[2])
    first = first and explained(expected, first)
    counts = {name: walk.tally[name] for name in ("frames", "writes", "values")}
    counts["golden_frames"] = vectors.frames
    remarks = _extent(vectors, scope, first, surplus[0] if surplus else None)
    absent = [*notes.left_out(other, scope, first, runs[-1][-1])] if first else []
    if first:
        remarks += [*absent, *notes.other_inputs(other, first)]
        remarks += notes.unsigned(expected.timing, first)
        remarks += [] if diagnose else notes.other_start(expected, other, options, first)
        remarks += notes.stored_place(expected.timing, first)
    outcome = Comparison(
        not first, first, scope.level, counts, scope.parts, diagnose, notes=remarks
    )
    only_surplus = surplus and walk.tally["frames"] == sum(map(len, runs))
    if not (first and diagnose) or absent or only_surplus:
        return outcome

    from refmodel.verify.diagnosis.search import Search

    found = Search(expected, other, options, runs, first).run()
    if surplus:
        partial = [f"{label} explains only the golden file's frames." for label in found.alone]
        return replace(outcome, notes=remarks + partial)
    return replace(
        outcome,
        explained_by=found.alone,
        explained_together=found.pairs,
        notes=remarks + found.notes,
    )


def _extent(
    vectors: Vectors, scope: Scope, first: Mismatch | None, surplus: int | None
) -> list[str]:
    """Notes on a file that holds too little, or too much."""
    found = []
    if scope.level == "inputs":
        found.append("The hardware's file holds only inputs: nothing decoded was compared.")
    if surplus is not None:
        last = vectors.frames - 1
        note = f"The hardware has a frame {surplus}, but the golden frames are 0 to {last}."
        found.append(Cause(note) if first and first.frame == surplus else note)
    return found
