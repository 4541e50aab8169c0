"""Fitting a check rule to the hardware's c2v, one counter-example at a time.

Up to a replay's first mismatch the hardware agrees with it, so both had the same inputs there.
Each such c2v rules out most of the remaining rules, and the simplest one left is replayed next.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from refmodel.comparison.explain import explained
from refmodel.datapath.fixed import FixedPoint
from refmodel.datapath.rules import ROUNDINGS, RULES
from refmodel.datapath.settings import Check
from refmodel.design import Design
from refmodel.design.design import datapath_of
from refmodel.diagnose.trial import Verdict

_PARAMETER = {"normalised": "alpha", "m-nmsa": "beta", "offset": "offset", "table": "table"}
_RULE_ROUNDS = 16
_TABLE_WIDTH = 7  # the widest v2c for which a table is fitted

Attempt = Callable[[dict[str, Any]], Verdict | None]


def fitted(design: Design, start: Verdict, attempt: Attempt) -> Verdict | None:
    """A rule that reproduces the hardware, with any scale in 64ths or 100ths, or any table."""
    return _scaled(design, start, attempt) or _tabled(design, start, attempt)


def _sample(verdict: Verdict | None) -> tuple[list[int], int] | None:
    """The other edges' v2c, and the c2v that the hardware made of them."""
    if verdict is None or (first := verdict.first) is None:
        return None
    if first.memory != "c2v" or not isinstance(first.actual, int):
        return None
    if not (inputs := explained(verdict.expected, first).inputs):
        return None
    pairs = zip(inputs["columns"], inputs["v2c"], strict=True)
    others = [x for column, x in pairs if column != first.column]
    return (others, first.actual) if others else None


def _candidates(check: Check) -> Iterator[Check]:
    """By rising denominator, and the design's own rule and rounding first."""
    scales = {Fraction(k, d) for d in (64, 100) for k in range(1, 2 * d + 1)}
    for rule in sorted(_PARAMETER.keys() - {"table"}, key=lambda name: (name != check.rule, name)):
        if rule == "offset":
            yield from (replace(check, rule=rule, offset=offset) for offset in range(65))
            continue
        for rounding in sorted(ROUNDINGS, key=lambda name: name != check.rounding):
            base = replace(check, rule=rule, rounding=rounding)
            for scale in sorted(scales, key=lambda x: (x.denominator, x)):
                yield replace(base, beta=scale) if rule == "m-nmsa" else replace(base, alpha=scale)


def _settings(golden: Check, check: Check) -> dict[str, Any]:
    """The keys in which a rule differs from the golden one, with values as a design file has."""
    values = {name: getattr(check, name) for name in ("rule", _PARAMETER[check.rule], "rounding")}
    return {f"check.{name}": _plain(x) for name, x in values.items() if x != getattr(golden, name)}


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return list(value)
    return value if isinstance(value, int) else str(value)


def _scaled(design: Design, verdict: Verdict | None, attempt: Attempt) -> Verdict | None:
    datapath, left = datapath_of(design), list(_candidates(design.check))
    for _ in range(_RULE_ROUNDS):
        if (sample := _sample(verdict)) is None:
            return None
        others, c2v = sample
        left = [c for c in left if FixedPoint(replace(datapath, check=c)).check(others) == c2v]
        if not left:
            return None
        verdict = attempt(_settings(design.check, left.pop(0)))
        if verdict and verdict.first is None:
            return verdict
    return None


def _tabled(design: Design, verdict: Verdict | None, attempt: Attempt) -> Verdict | None:
    check, arithmetic = design.check, FixedPoint(datapath_of(design))
    if check.rule == "m-nmsa" or design.format.v2c > _TABLE_WIDTH:
        return None
    table = [RULES[check.rule]([z], check) for z in range(1 - design.format.of("v2c").low)]
    settled = set()
    while sample := _sample(verdict):
        others, c2v = sample
        zmin = min(map(arithmetic.magnitude, others))
        if zmin in settled or zmin >= len(table) or table[zmin] == abs(c2v):
            return None
        settled.add(zmin)
        table[zmin] = abs(c2v)
        verdict = attempt(_settings(check, replace(check, rule="table", table=tuple(table))))
        if verdict and verdict.first is None:
            return verdict
    return None
