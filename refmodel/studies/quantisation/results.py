"""A study's findings as plain data, in format version 1. Every output is made from these."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from refmodel.design import Design
from refmodel.design.text import stored_text
from refmodel.hardware.folding.cost import memory_bits
from refmodel.studies.montecarlo.summary import Row, cycles_by_iterations, summarise
from refmodel.studies.quantisation.assess import Assessment, Reference, best_trade_offs
from refmodel.studies.quantisation.curve import Curve, Reading
from refmodel.studies.quantisation.floor import CAUSES, Floor
from refmodel.studies.quantisation.loss import Loss
from refmodel.studies.quantisation.search import Search, Tried
from refmodel.studies.quantisation.trials import Trials
from refmodel.support.arrays import Ints

FORMAT, FORMAT_VERSION = "ldpc-refmodel-study", 1
MOST_BINS = 128

Results: TypeAlias = Mapping[str, Any]


def results_of(
    base: Design, trials: Trials, assessed: Sequence[Assessment], search: Search | None
) -> dict[str, Any]:
    """Everything that was found."""
    used = (r for each in assessed for r in (each.reference, each.common) if r)
    references = list({id(reference): reference for reference in used}.values())
    places = {id(reference): place for place, reference in enumerate(references)}
    designs = [_design(each, places) for each in assessed]
    # Losses against different float models cannot be ranked, but the Eb/N0 that each needs can.
    common = "reference_" if assessed[0].common else ""
    alike = len({id(each.common or each.reference) for each in assessed}) == 1
    ranked_by = f"{common}loss_db" if alike else "ebn0"
    best = best_trade_offs((each["memory_bits"], each[ranked_by]) for each in designs)
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "code": base.code.name,
        "design": stored_text(base),
        "target_fer": trials.goal.rate,
        "count": trials.goal.kind,
        "precision_db": trials.goal.precision,
        "channel": trials.channel.kind,
        **trials.channel.settings,
        "channel_name": trials.channel.name,
        "seed": trials.seed,
        "ranked_by": ranked_by,
        "designs": [each | {"best_trade_off": b} for each, b in zip(designs, best, strict=True)],
        "float_models": [_float_model(reference) for reference in references],
        "search": _search(search) if search else None,
    }


def _loss(name: str, loss: Loss | None) -> dict[str, Any]:
    return {
        f"{name}_db": loss.db.value if loss else None,
        f"{name}_db_interval": [loss.db.low, loss.db.high] if loss else None,
    }


def _design(found: Assessment, places: Mapping[int, int]) -> dict[str, Any]:
    design, inside, losses = found.variant.design, found.inside, (found.loss, found.common_loss)
    common = {
        **_loss("reference_loss", found.common_loss),
        "reference": places.get(id(found.common)),
    }
    return {
        "settings": dict(found.variant.settings),
        **_loss("loss", found.loss),
        "memory_bits": found.memory_bits,
        "memories": memory_bits(design),
        "ebn0": found.loss.ebn0 if found.loss else None,
        "float_model": places[id(found.reference)],
        **(common if found.common else {}),
        "precise": all(each.precise for each in losses if each),
        "mean_iterations": found.effort["mean_iterations"],
        "mean_cycles": found.effort["mean_cycles"],
        "bits_per_cycle": design.code.information_bits / found.effort["mean_cycles"],
        "saturation": inside.saturation,
        "floor": _floor(found.floor) if found.floor else None,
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


def _float_model(reference: Reference) -> dict[str, Any]:
    settings = reference.model.settings
    return {
        "settings": {**settings, "code": reference.model.design.code.name},
        "ebn0": reference.ebn0,
        "points": _points(reference.curve),
        "convergence": asdict(reference.convergence),
    }


def _tried(tried: Tried) -> dict[str, Any]:
    return {
        "settings": dict(tried.leader.variant.settings),
        "memory_bits": tried.bits,
        "tunings": tried.leader.entered,
        **_reading(tried.leader.reading),
        "verdict": tried.verdict,
        **_loss("loss", tried.loss),
        "seed": tried.seed,
    }


def _search(search: Search) -> dict[str, Any]:
    return {
        "budget_db": search.budget,
        "ebn0": search.ebn0,
        "winner": _tried(search.winner) if search.winner else None,
        "posterior_is_sign": not search.space.posterior_matters,
        "narrow_channels": search.narrow_channels,
        "tried": [_tried(each) for each in search.tried],
    }
