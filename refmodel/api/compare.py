"""Comparing hardware with a golden vector file."""

from collections.abc import Iterable
from dataclasses import replace

from refmodel.comparison import notes
from refmodel.comparison.arguments import options_of, runs_of
from refmodel.comparison.expected import Stored
from refmodel.comparison.explain import explained
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Comparison
from refmodel.comparison.readers.detect import is_vector_file, open_other
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.errors import InputError
from refmodel.files import PathLike
from refmodel.support.progress import progress
from refmodel.support.ranges import Ranges
from refmodel.vectors.read import Vectors, name_of, open_vectors, timing_of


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


def compared(
    vectors: Vectors, other: DutTrace, options: Options, chosen: list[range] | None, diagnose: bool
) -> Comparison:
    """`compare`, on open files. With no frames chosen, the hardware must have just the golden's."""
    if not vectors.frames:
        raise InputError(f"{name_of(vectors)}: has no frames, so there is nothing to compare")
    expected, runs = Stored(vectors), chosen or [range(vectors.frames)]
    scope = Scope(other, options, expected.input_paths)
    walk = Walk(expected, other, options, scope)
    frames = sum(map(len, runs))
    with progress("Comparing", frames) as advance:
        first = walk.first_mismatch(runs, advance)
    surplus = None if chosen else other.surplus(vectors.frames)
    first = explained(expected, first) if first else surplus
    counts = {name: walk.tally[name] for name in ("frames", "writes", "values")}
    counts["golden_frames"] = vectors.frames
    remarks = [*notes.only_inputs(scope), *notes.too_many(surplus, first, vectors.frames)]
    outcome = Comparison(
        not first, first, scope.level, counts, scope.parts, diagnose, notes=remarks
    )
    if not first:
        return outcome

    absent = list(notes.left_out(other, scope, first, runs[-1][-1]))
    outcome = _noted(
        outcome,
        *absent,
        *notes.other_inputs(other, first),
        *notes.unsigned(expected.timing, first),
        *([] if diagnose else notes.other_start(expected, other, options, first)),
        *notes.stored_place(expected.timing, first),
    )
    only_surplus = surplus and counts["frames"] == frames
    if not diagnose or absent or only_surplus:
        return outcome

    from refmodel.diagnose.search import Search

    found = Search(expected, other, options, runs, first).run()
    if surplus:
        partial = (f"{label} explains only the golden file's frames." for label in found.alone)
        return _noted(outcome, *partial)
    outcome = replace(outcome, explained_by=found.alone, explained_together=found.pairs)
    return _noted(outcome, *found.notes)


def _noted(outcome: Comparison, *more: str) -> Comparison:
    return replace(outcome, notes=[*outcome.notes, *more])
