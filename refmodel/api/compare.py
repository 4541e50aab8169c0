"""Comparing hardware with a golden vector file."""

from collections.abc import Iterable
from dataclasses import replace

from refmodel.api.compare_modes import ByMode
from refmodel.comparison import notes
from refmodel.comparison.arguments import Counted, options_of, runs_of
from refmodel.comparison.expected import Golden, Stored
from refmodel.comparison.explain import explained
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Comparison
from refmodel.comparison.readers.bits import BITS, Expect
from refmodel.comparison.readers.detect import is_vector_file, open_by_mode, open_other
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.errors import InputError, one_of
from refmodel.files import PathLike
from refmodel.support.progress import progress
from refmodel.support.ranges import Ranges
from refmodel.vectors.read import Stream, Vectors, name_of, open_vectors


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
    ignore_stop: bool = False,
    bits: str | None = None,
) -> Comparison:
    """Compare a write log, a dump of bits, an HDF5 file or a waveform with a golden vector file.

    `by` is "cycle", "order", "layer", "iteration" or "outputs". A waveform needs `signals`, the
    path of its signal map. `frames` and `memories` narrow the comparison. `cycle_offset` is the
    hardware's number for cycle 0, and `negate` is for hardware whose positive LLR means bit 1.
    `ignore_stop` runs each frame for as many iterations as the hardware did. `bits` is "frame" or
    "information", for a dump that could be either.

    >>> import refmodel
    >>> design, channel = refmodel.load_design(), [[7] * 648]
    >>> _ = refmodel.write_vectors("golden.h5", design, channel)
    >>> _ = refmodel.write_vectors("rtl.h5", design.changed({"check.rounding": "ceil"}), channel)
    >>> outcome = refmodel.compare("golden.h5", "rtl.h5")
    >>> outcome.match, outcome.first.cycle, outcome.first.expected, outcome.first.actual
    (False, 0, 5, 6)
    """
    with _open_golden(golden, other) as vectors:
        models = [Stored(part) for part in vectors.modes or [vectors]]
        model = models[0]
        options = options_of(model.timing, by, strict, memories, cycle_offset, negate, ignore_stop)
        chosen = (
            None if frames is None else runs_of(Counted(name_of(vectors), vectors.frames), frames)
        )
        counts = (vectors.frames, *(run.stop for run in (chosen or [])[-1:]))
        expect = Expect(counts, bits and one_of("bits", bits, BITS))
        if isinstance(vectors, Stream):
            with open_by_mode(other, models, vectors.order, expect, signals, strict) as parted:
                stream = ByMode(compared, models, vectors.order, parted, options)
                return stream.outcome(chosen, diagnose)
        with open_other(other, model.timing, expect, signals, strict) as opened:
            return compared(model, opened, options, chosen, diagnose)


def _open_golden(golden: PathLike, other: PathLike) -> Vectors:
    try:
        return open_vectors(golden)
    except InputError as error:
        if is_vector_file(golden) is False and is_vector_file(other):
            raise InputError(f"{error}; the golden file comes first: swap the two") from None
        raise


def compared(
    golden: Golden, other: DutTrace, options: Options, chosen: list[range] | None, diagnose: bool
) -> Comparison:
    """`compare`, on open files. With no frames chosen, the hardware must have just the golden's."""
    outcome = _compared(golden, other, options, chosen, diagnose)
    first, code = outcome.first, golden.timing.design.code
    if first is None or first.edge is None or first.row is None:
        return outcome
    # The file numbers the edges that pruning drops too.
    return replace(outcome, first=replace(first, edge=int(code.kept_edges[first.edge])))


def _compared(
    golden: Golden, other: DutTrace, options: Options, chosen: list[range] | None, diagnose: bool
) -> Comparison:
    if not golden.frames:
        raise InputError(f"{golden.name}: has no frames, so there is nothing to compare")
    runs, scope = chosen or [range(golden.frames)], Scope(other, options, golden.input_paths)
    scope.require_asked()
    walk, frames = Walk(golden, other, options, scope), sum(map(len, runs))
    with progress("Comparing", frames) as advance:
        first = walk.first_mismatch(runs, advance)
    surplus, left = other.surplus(golden.frames), scope.not_compared
    if surplus and chosen:
        surplus, left = None, [*left, f"frames that are not in {golden.name}"]
    first = explained(walk.expected, first) if first else surplus
    counts = {name: walk.tally[name] for name in ("frames", "writes", "values")}
    if not (first or counts["writes"] or counts["values"]):
        raise InputError(f"{other.name}: has no value to compare: give the frames' results too")
    counts["golden_frames"] = golden.frames
    remarks = [*other.notes, *notes.only_inputs(scope), *notes.of_frames(walk)]
    remarks += notes.too_many(surplus, first, golden.frames)
    outcome = Comparison(
        not first, first, scope.level, counts, scope.parts, diagnose, [], [], remarks, left
    )
    if not first:
        return outcome

    absent = [
        *notes.left_out(other, scope, first, runs[-1][-1]),
        *notes.only_results(other, options),
    ]
    outcome = _noted(
        outcome,
        *absent,
        *notes.other_inputs(other, first),
        *notes.other_order(golden, other, first),
        *notes.unsigned(golden.timing, first),
        *([] if first is surplus else notes.other_stop(golden, other, options, first)),
        *([] if diagnose else notes.other_start(golden, other, options, first)),
        *notes.stored_place(golden.timing, first),
    )
    only_surplus = surplus and counts["frames"] == frames
    if not diagnose or absent or only_surplus:
        return outcome

    from refmodel.diagnose.search import Search

    found = Search(golden, other, options, runs, first).run()
    if surplus:
        partial = (f"{label} explains only the golden file's frames." for label in found.alone)
        return _noted(outcome, *partial)
    outcome = replace(outcome, explained_by=found.alone, explained_together=found.pairs)
    return _noted(outcome, *found.notes)


def _noted(outcome: Comparison, *more: str) -> Comparison:
    return replace(outcome, notes=[*outcome.notes, *more])
