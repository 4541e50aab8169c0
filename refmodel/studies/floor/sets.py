"""Sharing out a point's failures among the sets that the decoder was left on."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.engine.decode import decode
from refmodel.errors import InputError
from refmodel.studies.floor.estimate import Point
from refmodel.studies.floor.graph import Graph
from refmodel.studies.floor.mixture import Setting
from refmodel.studies.floor.sampling import Failures
from refmodel.studies.floor.symmetry import Columns
from refmodel.support.arrays import Array, Flags

EXTRA_BITS = 4
TRIGGERS = 2  # frames that are kept for each set
_MOST_KEPT = 1_000  # sets of a point whose frames are kept


@dataclass(frozen=True, eq=False)
class Share:
    """Some of a point's failures."""

    cer: float  # their share of the codeword errors
    fer: float  # and of the frame errors
    saturation: float | None  # the share of them that wider words decode
    triggers: list[Array]  # the symbols of the heaviest


@dataclass(frozen=True, eq=False)
class Shares:
    """A point's failures, by set. The set with no columns has those that are on none."""

    by_set: dict[Columns, Share]
    saturation: float | None
    decoded: int  # frames, to find that


def shares_of(point: Point) -> Shares:
    """A failure's set is its wrong bits or, if those are many, the set that set it off."""
    failures = Failures.joined([each.failures for each in point.rounds])
    symbols = np.concatenate([each.symbols for each in point.rounds])
    cores = [each.cores for each in point.rounds for _ in each.failures.number]
    weight, rescued = failures.weight, _rescued(point.setting, symbols)
    members: dict[Columns, list[int]] = defaultdict(list)
    for failure in np.argsort(-weight, kind="stable").tolist():
        if wrong := failures.wrong_columns(failure):
            members[point.setting.symmetry.canonical(wrong)[0]].append(failure)
        else:
            owner = failures.owner[failure]
            members[cores[failure][owner] if owner >= 0 else ()].append(failure)
    cer = weight / (weight.sum() or 1)
    fer = weight * failures.information / (weight @ failures.information or 1)

    def saturation(rows: list[int] | slice) -> float | None:
        return None if rescued is None else float(np.average(rescued[rows], weights=weight[rows]))

    sums = {c: (float(cer[rows].sum()), float(fer[rows].sum())) for c, rows in members.items()}
    by_set = {}
    for rank, columns in enumerate(sorted(sums, key=lambda each: -sum(sums[each]))):
        rows = members[columns]
        triggers = list(symbols[rows[: TRIGGERS * (rank < _MOST_KEPT)]])
        by_set[columns] = Share(*sums[columns], saturation(rows), triggers)
    return Shares(by_set, saturation(slice(None)), 0 if rescued is None else weight.size)


def _rescued(setting: Setting, symbols: Array) -> Flags | None:
    """Which of the frames are decoded once messages and posteriors are wider."""
    if not len(symbols):
        return None
    design, (channel, codeword) = setting.design, setting.law.frames(symbols)
    stages = ["c2v", "v2c", "posterior", *["difference"] * (design.decoder.schedule == "layered")]
    widths = {f"format.{s}": min(getattr(design.format, s) + EXTRA_BITS, 16) for s in stages}
    try:
        wider = design.changed({"format.fraction": design.format.fraction, **widths})
        hard = decode(wider, channel).hard
    except InputError:  # a datapath may be written for its own widths alone
        return None
    return np.asarray(~design.code.wrong(hard, codeword).any(axis=1))


def shape_of(graph: Graph, columns: Columns) -> dict[str, Any]:
    """A set's size, its unsatisfied checks, and its kind.

    A codeword has none. In an absorbing set, every bit has more satisfied checks than unsatisfied.
    """
    rows, counts = graph.checks(columns)
    odd = set(rows[counts % 2 == 1].tolist())
    own = [graph.rows_of(column).tolist() for column in columns]
    absorbing = all(2 * len(odd.intersection(each)) < len(each) for each in own)
    return {
        "size": len(columns),
        "unsatisfied": len(odd),
        "kind": "codeword" if not odd else "absorbing" if absorbing else "trapping",
        "columns": list(columns),
        "unsatisfied_rows": sorted(odd),
        "rows": own,
    }
