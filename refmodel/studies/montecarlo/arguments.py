"""Reading the options that describe a run."""

from collections.abc import Iterable
from decimal import Decimal
from typing import TypeAlias

from refmodel.channel.noise import MAX_DECIBELS
from refmodel.errors import InputError, brief, notice, one_of
from refmodel.studies.montecarlo.tally import Kind
from refmodel.support.numbers import decimal

MAX_POINTS = 1_000

Points: TypeAlias = str | float | Iterable[float]


def kind_of(count: str) -> Kind:
    """The errors that `--count` names."""
    return "frame" if one_of("--count", count, ("frame", "codeword")) == "frame" else "codeword"


def points(option: str, given: Points) -> list[float]:
    """Some numbers, or the text `A,B,...`, where an item may be a range `A:B:STEP` that includes B.

    >>> points("--ebn0", "1:1.3:0.1,2"), points("--ebn0", [3, 2.5])
    ([1.0, 1.1, 1.2, 1.3, 2.0], [3.0, 2.5])
    """
    if isinstance(given, str) or not isinstance(given, Iterable):
        items: Iterable[str] = str(given).strip(", ").split(",")
    else:
        items = map(str, given)
    found: dict[float, None] = {}
    for item in items:
        numbers = [_number(option, part) for part in item.split(":")]
        if len(numbers) not in (1, 3):
            raise InputError(f"{option} {brief(item)}: a range is A:B:STEP, as in 1:3:0.25")
        values = _range(f"{option} {brief(item)}", *numbers) if len(numbers) == 3 else numbers
        found |= dict.fromkeys(float(value) + 0.0 for value in values)
        if len(found) > MAX_POINTS:
            raise InputError(f"{option} has more points than the limit of {MAX_POINTS:,}")
    if not found:
        raise InputError(f"{option} has no points")
    return list(found)


def _number(option: str, part: str) -> Decimal:
    number = decimal(part)
    if number is None:
        raise InputError(f"{option}: {brief(part)} is not a number; give A,B,... or A:B:STEP")
    if not -MAX_DECIBELS <= number <= MAX_DECIBELS:
        span = f"-{MAX_DECIBELS} to {MAX_DECIBELS} dB" if option.endswith("n0") else "0 to 1"
        raise InputError(f"{option}: {brief(part)} is outside {span}")
    return number


def _range(typed: str, first: Decimal, last: Decimal, step: Decimal) -> list[Decimal]:
    # In decimal, the points are the numbers that a user would type, and the last is not lost.
    if not step or (last - first) * step < 0:
        raise InputError(
            f"{typed}: steps of {step} from {first} never reach {last}; a range is A:B:STEP"
        )
    if abs(last - first) >= MAX_POINTS * abs(step):
        raise InputError(f"{typed} has more points than the limit of {MAX_POINTS:,}")
    if 0 < abs(last - first) < abs(step):
        notice(f"{typed} is one point, since a range is A:B:STEP")
    return [first + i * step for i in range(int((last - first) / step) + 1)]
