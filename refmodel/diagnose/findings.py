"""What a diagnosis says: all that explains the hardware, or else as much as is true."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from refmodel.comparison.matching.scope import MODES, Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Cause, place
from refmodel.comparison.readers.dut import Options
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
    notes = [*_partly(trials, _best(trials, leads))]
    if cut_short:
        notes.append("The search reached its limit of effort, and left some guesses untried.")
    if not trials.scope(trials.options).traced and not any(isinstance(x, Cause) for x in notes):
        notes.append(
            "Outputs alone do not show which operation differs. Give a write log or /iterations, "
            "or run both sides for one iteration."
        )
    return Findings(notes=[*notes, *_looser(trials)])


def _best(trials: Trials, leads: list[Verdict]) -> Verdict:
    """The fewest slips that put most right. Fewer wrong values alone prove nothing."""
    start, soft = trials.lead, trials.evidence(trials.lead).soft
    assert start.score and start.first
    best = start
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
    return best


def _partly(trials: Trials, best: Verdict) -> Iterator[str]:
    start, before = trials.lead, trials.lead.score
    assert before and best.score and best.first
    frames = f"the {len(trials.frames)} frames tried" if trials.frames[1:] else "the frame tried"
    if rest := [*_besides_values(trials, best)]:
        changed = f" once you make this change: {' with '.join(best.labels)}" * bool(best.slips)
        yield Cause(f"Every value of {frames} is right{changed}.")
        yield from _advice(trials, best)
        yield from rest
        return
    if best is not start:
        labels = " with ".join(best.labels)
        yield f"{labels} explains only as far as {place(best.first) or best.first.source}."
        if best.score.right_frames > before.right_frames:
            yield (
                f"That puts the values of {best.score.right_frames} of {frames} right, where the "
                f"design has {before.right_frames}."
            )
        moved = best.first.kind in ("missing", "extra", "address")
        if moved and best.first.memory in best.timing.ports and best.options.by in MODES[:3]:
            yield (
                "What differs there is a write's time or place. Settle the arithmetic first, with "
                "--by iteration --ignore-stop."
            )
        yield from _advice(trials, best)
    elif 0 < before.right_frames < len(trials.frames) and not trials.scope(start.options).traced:
        yield f"The design gets {before.right_frames} of {frames} right."
    if trials.evidence(best).traces and 0 < best.score.right_iterations < len(before.wrong) - 3:
        yield f"In {frames}, every value is right until iteration {best.score.right_iterations}."


def _besides_values(trials: Trials, best: Verdict) -> Iterator[str]:
    """If its values are all right, how the hardware still differs: in stopping, timing or both."""
    assert best.score
    options, evidence, stops = best.options, trials.evidence(best), trials.only_stops_wrongly(best)
    if not stops and (any(best.score.wrong) or not evidence.traces or not best.slips):
        return
    ways = (
        replace(options, by=by, ignore_stop=ignore)
        for by in MODES[MODES.index(options.by) : -1] or [options.by]
        for ignore in dict.fromkeys((stops or options.ignore_stop, True))
    )
    way = next((each for each in ways if _level_met(trials, best, each, [trials.frames])), None)
    only = "only " * bool(way and way.by == options.by)
    if stops:
        later = evidence.counts - best.score.counts
        how = f"when it stops: later in {(later > 0).sum()}, and sooner in {(later < 0).sum()}"
        yield (
            f"The hardware differs {only}in {how if later.any() else 'its converged flag'}. "
            "No setting gives that: write its rule as a datapath's `stop`."
        )
    elif way and way.ignore_stop != options.ignore_stop:
        yield f"The hardware differs {only}in when it stops. Give its counts of iterations too."
    if way and way.by != options.by:
        ignore = " --ignore-stop" * way.ignore_stop
        closer = f" They also match --by {way.by}." * (way.by != "iteration")
        yield (
            "The hardware's timing is not the design's. Until [hardware] describes it, compare "
            f"the values with --by iteration{ignore}.{closer}"
        )


def _level_met(trials: Trials, verdict: Verdict, options: Options, runs: list[range]) -> str | None:
    """How deep a comparison goes, if it finds no mismatch."""
    assert verdict.replay
    with suppress(InputError):
        inputs = trials.golden.input_paths if verdict.replay is trials.golden else []
        scope = Scope(trials.other, options, inputs)
        walk = Walk(verdict.replay, trials.other, options, scope, hasty=True)
        if scope.level != "inputs" and walk.first_mismatch(runs) is None:
            return scope.level
    return None


def _looser(trials: Trials) -> Iterator[str]:
    if trials.start.first and trials.start.first.kind == "ended":
        return
    for by in MODES[MODES.index(trials.options.by) + 1 :]:
        if level := _level_met(trials, trials.start, replace(trials.options, by=by), trials.runs):
            yield _STILL_RIGHT[level].format(by)
            return
