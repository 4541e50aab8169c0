"""Fitting a built-in check rule to the hardware's c2v, one counter-example at a time.

Up to a replay's first mismatch the hardware agrees with it, so both had the same inputs there.
Each such c2v rules out most of the remaining rules, and the simplest one left is replayed next.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from refmodel.comparison.explain import operations_behind
from refmodel.design import Design
from refmodel.design.design import values_of
from refmodel.design.keys import KEYS
from refmodel.diagnose.trial import Verdict

Rule: TypeAlias = dict[str, Any]  # keys of [check]
Attempt: TypeAlias = Callable[[dict[str, Any]], Verdict | None]

_RULE_ROUNDS = 16
_TABLE_WIDTH = 7  # the widest v2c for which a table is fitted


def fitted(start: Verdict, attempt: Attempt) -> Verdict | None:
    """A rule that reproduces the hardware, with any scale in 64ths or 100ths, or any table."""
    design = start.timing.design
    if KEYS["check.rule"].unused(values_of(design)):
        return None
    return _scaled(design, start, attempt) or _tabled(design, start, attempt)


def _sample(verdict: Verdict | None) -> tuple[list[int], int] | None:
    """The other edges' v2c, and the magnitude that the hardware made of them."""
    if verdict is None or verdict.replay is None or (first := verdict.first) is None:
        return None
    if first.memory != "c2v" or not isinstance(first.actual, int):
        return None
    for each in operations_behind(verdict.replay, first):
        v2c = each.graph(each.inputs).get("v2c") or each.inputs["v2c"]
        if others := v2c[: each.place] + v2c[each.place + 1 :]:
            return others, abs(first.actual)
    return None


def _settings(design: Design, rule: Rule) -> dict[str, Any]:
    """The keys in which a rule differs from the design's, with values as a design file has."""
    changed = {name: x for name, x in rule.items() if x != getattr(design.check, name)}
    return {
        f"check.{name}": str(x) if isinstance(x, Fraction) else x for name, x in changed.items()
    }


def _sent(design: Design, others: list[int]) -> int:
    graph = design.datapath.graph("check", len(others) + 1)
    return abs(graph({"v2c": [0, *others]})["c2v"][0])


def _families(design: Design) -> list[Sequence[Rule]]:
    """In each, g never falls from one rule to the next."""
    scales = sorted({Fraction(k, d) for d in (64, 100) for k in range(1, 2 * d + 1)})
    found: list[Sequence[Rule]] = [[{"rule": "offset", "offset": k} for k in range(64, -1, -1)]]
    for rounding in KEYS["check.rounding"].choices:
        found.append([{"rule": "normalised", "alpha": x, "rounding": rounding} for x in scales])
        found.append([{"rule": "m-nmsa", "beta": x, "rounding": rounding} for x in scales[::-1]])
    return found


def _scaled(design: Design, verdict: Verdict | None, attempt: Attempt) -> Verdict | None:
    def complexity(rule: Rule) -> tuple[object, ...]:
        scale, keys = Fraction(list(rule.values())[1]), _settings(design, rule)
        return (
            "check.rule" in keys,
            rule["rule"],
            "check.rounding" in keys,
            scale.denominator,
            scale,
        )

    def giving(family: Sequence[Rule], others: list[int], g: int) -> Sequence[Rule]:
        def sent(rule: Rule) -> int:
            return _sent(design.changed(_settings(design, rule)), others)

        family = family[bisect_left(family, g, key=sent) :]
        return family[: bisect_left(family, g + 1, key=sent)]

    families = _families(design)
    for _ in range(_RULE_ROUNDS):
        if (sample := _sample(verdict)) is None:
            return None
        families = [giving(family, *sample) for family in families]
        if not any(families):
            return None
        simplest = min((rule for family in families for rule in family), key=complexity)
        verdict = attempt(_settings(design, simplest))
        if verdict and verdict.whole:
            return verdict
    return None


def _tabled(design: Design, verdict: Verdict | None, attempt: Attempt) -> Verdict | None:
    if design.check.rule == "m-nmsa" or design.format.v2c > _TABLE_WIDTH:
        return None
    widened = design.changed({"format.most_negative": "widen"})
    table = [_sent(widened, [-z]) for z in range(1 - design.format.of("v2c").low)]
    min_sum, settled = design.changed({"check.rule": "min-sum", "format.c2v": 16}), set()
    while sample := _sample(verdict):
        zmin, g = _sent(min_sum, sample[0]), sample[1]
        if zmin in settled or table[zmin] == g:
            return None
        settled.add(zmin)
        table[zmin] = g
        verdict = attempt(_settings(design, {"rule": "table", "table": list(table)}))
        if verdict and verdict.whole:
            return verdict
    return None
