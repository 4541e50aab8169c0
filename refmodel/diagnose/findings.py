"""What a diagnosis says: all that explains the hardware, or else as much as is true."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from refmodel.comparison.matching.scope import MODES, Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Cause, place
from refmodel.diagnose.hazards import stale_blocks
from refmodel.diagnose.trial import BY_CHANCE, Trials, Verdict
from refmodel.errors import InputError

_IF_MEANT = " Only if the hardware is meant to differ in that way, compare with --by {}."
_STILL_RIGHT = {
    "order": "The writes have the right values and order, whatever their cycles." + _IF_MEANT,
    "layer": "Each address gets the right values, whatever the order of writes." + _IF_MEANT,
    "iteration": "Each iteration ends with the right values, whatever came before." + _IF_MEANT,
    "outputs": "The fault does not reach these frames' decoded outputs, so --by {} would miss it.",
}


@dataclass
class Findings:
    """What reproduces the hardware, alone or together, and what else is worth knowing."""

    alone: list[str] = field(default_factory=list)
    pairs: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def explaining(trials: Trials, whole: list[Verdict]) -> Findings:
    """Each of these reproduces all that the hardware did."""
    labels = list(dict.fromkeys(tuple(verdict.labels) for verdict in whole))
    notes = [note for verdict in whole for note in _advice(trials, verdict)]
    slips = [slip for verdict in whole for slip in verdict.slips]
    if all(slip.steers and "variable.zero_is" not in slip.settings for slip in slips):
        notes.append("The hardware differs from the design only in when it stops.")
    return Findings(
        [each[0] for each in labels if len(each) == 1],
        [list(each) for each in labels if len(each) > 1],
        list(dict.fromkeys(notes)),
    )


def _advice(trials: Trials, verdict: Verdict) -> Iterator[str]:
    if verdict.note:
        yield f"With {' and '.join(verdict.labels)}, the hardware {verdict.note}."
    yield from stale_blocks(trials.golden.timing, verdict.timing)
    if (offset := verdict.options.cycle_offset) != trials.options.cycle_offset:
        yield f"The hardware's cycle {offset} is cycle 0: compare with --cycle-offset {offset}."
    if verdict.options.negate != trials.options.negate:
        way = "with" if verdict.options.negate else "without"
        yield f"Every LLR and message has the other sign: compare {way} --negate."
    file = PurePath(verdict.timing.design.datapath.file or "").name
    for slip in verdict.slips:
        if slip.negated:
            yield "The hardware decodes the negated channel values: a positive LLR means bit 0."
        if slip.line and not slip.edit:
            name = slip.label.partition("=")[0].partition(".")[2]
            yield f"{name} is the constant of {file}, line {slip.line}."


def built_in(whole: list[Verdict]) -> Findings:
    """Each of these edits to the built-in datapath reproduces all that the hardware did."""
    heading = "No setting explains it, but a change to what `refmodel datapath` prints does:"
    return Findings(notes=[Cause(heading), *(f"  {each.labels[0]}" for each in whole)])


def failing(trials: Trials, leads: list[Verdict], cut_short: bool) -> Findings:
    """Nothing reproduces it all. Each of the `leads` adds a slip to the one before."""
    notes = [*_partly(trials, leads)]
    if cut_short:
        notes.append("The search reached its limit of effort, and left some guesses untried.")
    if not trials.scope(trials.options).traced and not any(isinstance(x, Cause) for x in notes):
        notes.append(
            "Outputs alone do not show which operation differs. Give a write log or /iterations, "
            "or run both sides for one iteration."
        )
    return Findings(notes=[*notes, *_looser(trials)])


def _partly(trials: Trials, leads: list[Verdict]) -> Iterator[str]:
    """The fewest slips that put most right. Fewer wrong values alone prove nothing."""
    start, soft = trials.lead, trials.evidence(trials.lead).soft
    assert start.score and start.first
    best, before = start, start.score
    for lead in leads:
        score = trials.score(lead)
        assert score and best.score and best.first and lead.first
        gain = score.right_frames - best.score.right_frames
        later = (lead.first.frame or 0) > (best.first.frame or 0)
        if soft:
            mends = gain > 0 or later or score.right_iterations > best.score.right_iterations
        else:
            mends = gain > BY_CHANCE and 2 * gain >= len(trials.frames) - best.score.right_frames
            mends |= later and all(slip.steers for slip in lead.slips)
        sooner = trials.scope(lead.options).traced and lead.reach <= best.reach
        best = replace(lead, score=score) if mends and gain >= 0 and not sooner else best
    assert best.score and best.first
    frames = f"the {len(trials.frames)} frames tried" if trials.frames[1:] else "the frame tried"
    if best is not start:
        labels = " with ".join(best.labels)
        yield f"{labels} explains only as far as {place(best.first) or best.first.source}."
        if best.score.right_frames > before.right_frames:
            yield (
                f"That puts {best.score.right_frames} of {frames} right, where the design has "
                f"{before.right_frames}."
            )
        yield from _advice(trials, best)
    elif 0 < before.right_frames < len(trials.frames) and not trials.scope(start.options).traced:
        yield f"The design gets {before.right_frames} of {frames} right."
    if trials.only_stops_wrongly(best):
        later = trials.evidence(best).counts - best.score.counts
        how = f"when it stops: later in {(later > 0).sum()}, and sooner in {(later < 0).sum()}"
        yield Cause(
            f"Every value of {frames} is {'right' if best is start else 'then right'}, and the "
            f"hardware differs only in {how if later.any() else 'its converged flag'}. "
            "No setting gives that: write its rule as a datapath's `stop`."
        )
    elif trials.evidence(best).traces and 0 < best.score.right_iterations < len(before.wrong) - 3:
        yield f"In {frames}, every value is right until iteration {best.score.right_iterations}."


def _looser(trials: Trials) -> Iterator[str]:
    golden, other = trials.golden, trials.other
    if trials.start.first and trials.start.first.kind == "ended":
        return
    for by in MODES[MODES.index(trials.options.by) + 1 :]:
        options = replace(trials.options, by=by)
        with suppress(InputError):
            scope = Scope(other, options, golden.input_paths)
            walk = Walk(golden, other, options, scope, hasty=True)
            if scope.level != "inputs" and walk.first_mismatch(trials.runs) is None:
                yield _STILL_RIGHT[scope.level].format(by)
                return
