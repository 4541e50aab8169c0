"""M-NMSA in integers: by thresholds on zsum where they are few, and otherwise by exact division."""

from collections.abc import Callable, Sequence

from refmodel.datapath.settings import Check
from refmodel.datapath.thresholds import Thresholds, thresholds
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
        special = _by_division(second, check)(total.excess_over(first))
        usual = _by_division(first, check)
        return [special.where(size.equals(first), usual(total.excess_over(size))) for size in sizes]
    special = _stepped(second, total.excess_over(first), table)
    base = lookup(first, table.base)
    # zsum is the total less the edge's own size, so a bound on zsum is a bound on that size.
    bounds = [total.excess_over(lookup(first, step)) for step in table.steps]
    bounds = [bound.least(first.high + 1) for bound in bounds]
    # A bound that no size can reach holds for every edge. Pass over those once, for the whole row.
    near = bounds[: _steps_in_reach(table, first.high, len(sizes))]
    for later in bounds[len(near) :]:
        passed = near[0] > first.high
        base = base.plus_one_where(passed)
        near = [b.where(passed, a) for a, b in zip(near, [*near[1:], later], strict=True)]
    result = []
    for size in sizes:
        g = base
        for bound in near:
            g = g.plus_one_where(size < bound)
        result.append(special.where(size.equals(first), Int.of(g, 0, first.high)))
    return result


def of_others(sizes: Sequence[Int], check: Check) -> Int:
    """g for one edge, from the sizes of two other edges or more."""
    zmin, zsum = least(sizes), exact_sum(sizes)
    table = _table(zmin, len(sizes), check)
    return _by_division(zmin, check)(zsum) if table is None else _stepped(zmin, zsum, table)


def _table(zmin: Int, others: int, check: Check) -> Thresholds | None:
    cost = lookup_cost(zmin.function.target, zmin.function.lanes, zmin.high + 1)
    if zmin.high > 128 or cost > 10 or others * zmin.high > 60_000:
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
        g = g.plus_one_where(zsum > lookup(zmin, step))
    return Int.of(g, 0, zmin.high)


def _by_division(zmin: Int, check: Check) -> Callable[[Int], Int]:
    """g from zsum: zmin less the loss, beta * zmin^2 / zsum, which is rounded the opposite way.

    Rounding a dividend the same way as its quotient does not change the quotient. So beta is
    applied once for a row, and each edge has only a narrow division.
    """
    up, halves = check.rounding != "ceil", 2 if check.rounding == "nearest" else 1
    p, q = (check.beta * halves).as_integer_ratio()
    square = zmin * zmin
    dividend = square * (p // q) + (square * (p % q) + (q - 1) * up) // q
    # Rounded up, a / b is (a - 1) // b + 1, unless a is 0.
    extra = dividend.least(int(up))
    dividend = dividend.excess_over(extra)

    def g(zsum: Int) -> Int:
        loss = dividend // zsum.most(1)
        loss = Int.of(loss, 0, min(loss.high, zmin.high * p // q + 1)) + extra
        return zmin.excess_over(loss // 2 if halves == 2 else loss)

    return g
