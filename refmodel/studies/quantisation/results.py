"""A study's findings as plain data, in format version 1. Every output is made from these."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from refmodel.design import Design
from refmodel.design.design import modes_of
from refmodel.design.text import stored_text
from refmodel.studies.montecarlo.intervals import Estimate
from refmodel.studies.montecarlo.summary import Row, cycles_by_iterations, summarise
from refmodel.studies.quantisation.assess import Assessment, Assessor, Reference, best_trade_offs
from refmodel.studies.quantisation.costs import cost, memories, totals
from refmodel.studies.quantisation.curve import Curve, Reading
from refmodel.studies.quantisation.floor import CAUSES, Floor
from refmodel.studies.quantisation.loss import Loss
from refmodel.studies.quantisation.search import Search, Tried
from refmodel.support.arrays import Ints

FORMAT, FORMAT_VERSION = "ldpc-refmodel-study", 1
MOST_BINS = 128

Results: TypeAlias = Mapping[str, Any]


def results_of(
    base: Design,
    assessor: Assessor,
    assessed: Sequence[Assessment],
    search: Search | None,
    rank_by: str,
) -> dict[str, Any]:
    """Everything that was found."""
    trials = assessor.trials
    used = (r for each in assessed for r in (each.reference, each.common, *each.yardsticks) if r)
    references = list({id(reference): reference for reference in used}.values())
    places = {id(reference): place for place, reference in enumerate(references)}
    designs = [_design(each, assessor, places, rank_by) for each in assessed]
    _mark_best(designs)
    for entry, found in zip(designs, assessed, strict=True):
        entry["winner"] = bool(
            search and search.winner and search.winner.leader.variant == found.variant
        )
    yardsticks = {id(each) for found in assessed for each in found.yardsticks}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "code": modes_of(base)[0].code.name,
        "design": stored_text(base),
        "target_fer": trials.goal.rate,
        "count": trials.goal.kind,
        "precision_db": trials.goal.precision,
        "channel": trials.channel.kind,
        **trials.channel.settings,
        "channel_name": trials.channel.name,
        "seed": trials.seed,
        "ranked_by": "gap_db" if any(each["modes"] for each in designs) else "ebn0",
        "cost_name": rank_by,
        "max_floor": assessor.limit.rate if assessor.limit else None,
        "designs": designs,
        "float_models": [
            _float_model(each, assessor.needed(each) if id(each) in yardsticks else None)
            for each in references
        ],
        "search": _search(search) if search else None,
    }


def _mark_best(designs: Sequence[dict[str, Any]]) -> None:
    """Among the designs for one code, or one family. Alone among other codes, none is marked."""
    rivals = defaultdict(list)
    for each in designs:
        rivals[tuple(mode["gap_reference"] for mode in each["modes"] or [each])].append(each)
    for group in rivals.values():
        floored = (each["floor_limit"] and not each["floor_limit"]["met"] for each in group)
        points = [
            (e["cost"], None if out else e["gap_db"]) for e, out in zip(group, floored, strict=True)
        ]
        for each, best in zip(group, best_trade_offs(points), strict=True):
            each["best_trade_off"] = best and (len(group) > 1 or len(rivals) == 1)


def _loss(name: str, loss: Loss | None) -> dict[str, Any]:
    return {
        f"{name}_db": loss.db.value if loss else None,
        f"{name}_db_interval": [loss.db.low, loss.db.high] if loss else None,
    }


def _needs(found: Assessment, member: int, assessor: Assessor, places: Mapping[int, int]) -> Row:
    """The Eb/N0 is the reference's plus the gap, so that the two always rank designs alike."""
    gap, yardstick = found.gaps[member], found.yardsticks[member]
    own = found.loss.ebn0 if found.loss and member == found.worst else None
    ebn0 = assessor.needed(yardstick).value + gap.db.value if gap else own
    link = assessor.trials.link(yardstick.model, ebn0 or 0)
    scales = {name: None if ebn0 is None else value for name, value in link.place.items()}
    return {
        "ebn0": scales.pop("ebn0"),
        **_loss("gap", gap),
        "gap_reference": places[id(yardstick)],
        **scales,
    }


def _design(
    found: Assessment, assessor: Assessor, places: Mapping[int, int], rank_by: str
) -> dict[str, Any]:
    variant, inside = found.variant, found.inside
    design, sizes = variant.member(found.worst), memories(variant)
    common = {
        **_loss("reference_loss", found.common_loss),
        "reference": places.get(id(found.common)),
    }
    modes = [
        {"code": each.code.name, **_needs(found, place, assessor, places)}
        for place, each in enumerate(variant.members)
    ]
    held = assessor.held_to_limit(variant, found.yardsticks)
    return {
        "settings": dict(variant.settings),
        **_needs(found, found.worst, assessor, places),
        **_loss("loss", found.loss),
        "memory_bits": sum(sizes.values()),
        "memories": sizes,
        "bill": totals(variant),
        "cost": cost(variant, rank_by),
        "float_model": places[id(found.reference)],
        **(common if found.common else {}),
        "modes": modes if len(modes) > 1 else [],
        "worst_mode": found.worst if len(modes) > 1 else None,
        "precise": all(
            each.precise for each in (found.loss, found.common_loss, *found.gaps) if each
        ),
        "mean_iterations": found.effort["mean_iterations"],
        "mean_cycles": found.effort["mean_cycles"],
        "bits_per_cycle": found.bits_per_cycle,
        "saturation": inside.saturation,
        "floor": _floor(found.floor) if found.floor else None,
        "floor_limit": {**vars(held), "rate_interval": [*held.rate_interval]} if held else None,
        "probed_to": _reading(found.deepest),
        "points": _points(found.curve),
        "watched_frames": inside.frames,
        "convergence": asdict(inside.convergence),
        "histograms": {
            stage: _histogram(counts, design.format.of(stage).low)
            for stage, counts in inside.histograms.items()
        },
    }


def _reading(reading: Reading) -> dict[str, Any]:
    value, low, high = reading.interval
    return {**reading._asdict(), "rate": value or high, "rate_interval": [low, high]}


def _floor(floor: Floor) -> dict[str, Any]:
    evidence = {"retried": floor.retried, "rescued": floor.rescued}
    return {
        **_reading(floor.reading),
        "cause": CAUSES[floor.stage],
        "stage": floor.stage,
        **evidence,
    }


def _points(curve: Curve) -> list[Row]:
    cycles = cycles_by_iterations(curve.model.design)
    return [summarise(each.link, each.tally, cycles) for _, each in sorted(curve.samples.items())]


def _histogram(counts: Ints, low: int) -> dict[str, Any]:
    """Bins of `width` values from `first`, over the values that were seen."""
    first, last = np.flatnonzero(counts)[[0, -1]].tolist()
    width = -(-(last - first + 1) // MOST_BINS)
    bins = np.add.reduceat(counts[: last + 1], np.arange(first, last + 1, width))
    limits = [low, low + len(counts) - 1]
    return {"limits": limits, "first": low + first, "width": width, "counts": bins.tolist()}


def _float_model(reference: Reference, needed: Estimate | None) -> dict[str, Any]:
    code = reference.model.design.code
    return {
        "settings": {**reference.model.settings, "code": code.name},
        "information_bits": code.information_bits,
        "transmitted_bits": code.transmitted.size,
        "ebn0": needed.value if needed else reference.ebn0,
        "ebn0_interval": [needed.low, needed.high] if needed else None,
        "points": _points(reference.curve),
        "convergence": asdict(reference.convergence),
    }


def _tried(tried: Tried, search: Search) -> dict[str, Any]:
    return {
        "settings": dict(tried.leader.variant.settings),
        "memory_bits": cost(tried.leader.variant),
        "cost": search.cost(tried.leader.variant),
        "tunings": tried.entered,
        **_reading(tried.leader.reading),
        "verdict": tried.verdict,
        **_loss("loss", tried.loss),
        "seed": tried.seed,
    }


def _search(search: Search) -> dict[str, Any]:
    winner = search.winner
    return {
        "budget_db": search.budget,
        "ebn0": search.ebn0[search.screen.order[0]],
        "winner": _tried(winner, search) if winner else None,
        "winner_is_given": bool(winner and winner.leader.variant == search.tunings.given()),
        "posterior_is_sign": not search.space.posterior_matters,
        "narrow_channels": search.narrow_channels,
        "tried": [_tried(each, search) for each in search.tried],
    }
