"""M-NMSA in integers: by thresholds on zsum where they are few, and otherwise by exact division."""

from collections.abc import Sequence

from refmodel.arithmetic.settings import Check
from refmodel.arithmetic.thresholds import Thresholds, thresholds
from refmodel.engine.ir.integers import Int, exact_sum
from refmodel.engine.ir.lookup import lookup, lookup_cost
from refmodel.engine.kernels.arithmetic import least, two_least

_MOST_STEPS = 16


def of_row(sizes: Sequence[Int], check: Check) -> list[Int]:
    """g for every edge of a row of three edges or more."""
    first, second = two_least(sizes)
    total = exact_sum(sizes)
    table = _table(first, len(sizes) - 1, check)
    if table is None:
        zmin = [second.where(size.equals(first), first) for size in sizes]
        return [
            _divided(z, total.excess_over(size), check) for z, size in zip(zmin, sizes, strict=True)
        ]
    special = _stepped(second, total.excess_over(first), table)
    base = lookup(first, table.base)
    # zsum is the total less the edge's own size, so a bound on zsum is a bound on that size.
    bounds = [total.excess_over(lookup(first, step)) for step in table.steps]
    bounds = [bound.least(first.high + 1) if bound.bits > first.bits else bound for bound in bounds]
    # A bound that no size can reach holds for every edge. Pass over those once, for the whole row.
    near = bounds[: _steps_in_reach(table, first.high, len(sizes))]
    for later in bounds[len(near) :]:
        passed = near[0] > first.high
        base = (base + 1).where(passed, base)
        near = [b.where(passed, a) for a, b in zip(near, [*near[1:], later], strict=True)]
    result = []
    for size in sizes:
        g = base
        for bound in near:
            g = (g + 1).where(size < bound, g)
        result.append(special.where(size.equals(first), Int.of(g, 0, first.high)))
    return result


def of_others(sizes: Sequence[Int], check: Check) -> Int:
    """g for one edge, from the sizes of two other edges or more."""
    zmin, zsum = least(sizes), exact_sum(sizes)
    table = _table(zmin, len(sizes), check)
    return _divided(zmin, zsum, check) if table is None else _stepped(zmin, zsum, table)


def _table(zmin: Int, others: int, check: Check) -> Thresholds | None:
    if zmin.high > 128 or lookup_cost(zmin) > 7 or others * zmin.high > 60_000:
        return None
    table = thresholds(check, zmin.high, others)
    return table if len(table.steps) <= _MOST_STEPS else None


def _steps_in_reach(table: Thresholds, top: int, degree: int) -> int:
    """The most steps that can lie among one row's values of zsum, which differ by top - zmin."""
    most = 1
    for zmin, padded in enumerate(zip(*table.steps, strict=True)):
        steps = [step for step in padded if step < degree * top]
        most = max([most, *(sum(0 <= b - a < top - zmin for b in steps) for a in steps)])
    return most


def _stepped(zmin: Int, zsum: Int, table: Thresholds) -> Int:
    g = lookup(zmin, table.base)
    for step in table.steps:
        g = (g + 1).where(zsum > lookup(zmin, step), g)
    return Int.of(g, 0, zmin.high)


def _divided(zmin: Int, zsum: Int, check: Check) -> Int:
    """zmin less the loss a / b, which is rounded the opposite way to g."""
    p, q = check.beta.as_integer_ratio()
    a, b = zmin * zmin * p, zsum.most(1) * q
    if check.rounding == "nearest":
        loss = (a * 2 + (b - 1)) // (b * 2)
    else:
        loss = (a + (b - 1) if check.rounding == "floor" else a) // b
    return zmin.excess_over(Int.of(loss, 0, min(loss.high, zmin.high * p // q + 1)))
