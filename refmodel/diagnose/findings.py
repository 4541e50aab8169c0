"""What a diagnosis says: all that explains the hardware, or else as much as is true."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from refmodel.comparison.matching.scope import MODES, Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Cause, place
from refmodel.diagnose.hazards import stale_blocks
from refmodel.diagnose.trial import Trials, Verdict
from refmodel.errors import InputError

_BY_CHANCE = 2  # frames whose hard outputs a wrong design may happen to mend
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
    return Findings(
        [each[0] for each in labels if len(each) == 1],
        [list(each) for each in labels if len(each) > 1],
        list(dict.fromkeys(note for verdict in whole for note in _advice(trials, verdict))),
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


def failing(trials: Trials, leads: list[Verdict]) -> Findings:
    """Nothing reproduces it all. Each of the `leads` adds a slip to the one before."""
    return Findings(notes=[*_partly(trials, leads), *_looser(trials)])


def _partly(trials: Trials, leads: list[Verdict]) -> Iterator[str]:
    """The fewest slips that put most right. Fewer wrong values alone prove nothing."""
    start, soft = trials.lead, trials.evidence(trials.lead).soft
    assert start.score and start.first
    best, before = start, start.score
    for lead in leads:
        score = trials.score(lead)
        assert score and best.score and best.first and lead.first
        gain = score.right_frames - best.score.right_frames
        if soft:
            later = (lead.first.frame or 0) > (best.first.frame or 0)
            mends = gain > 0 or later or score.right_iterations > best.score.right_iterations
        else:
            mends = gain > _BY_CHANCE and 2 * gain >= len(trials.frames) - best.score.right_frames
        best = replace(lead, score=score) if mends and gain >= 0 else best
    assert best.score and best.first
    frames = f"frames {trials.frames[0]} to {trials.frames[-1]}"
    if best is not start:
        labels = " with ".join(best.labels)
        yield f"{labels} explains only as far as {place(best.first) or best.first.source}."
        if best.score.right_frames > before.right_frames:
            yield (
                f"Of {frames}, {best.score.right_frames} are then right, and without it "
                f"{before.right_frames}."
            )
        yield from _advice(trials, best)
    if soft and not any(best.score.wrong[:-1]) and best.score.wrong[-1]:
        if best is not start:
            yield f"Every value of {frames} is then right: all that differs is when they stop."
        yield "No built-in stop rule gives the hardware's counts: write its own `stop`."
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
