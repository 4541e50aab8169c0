"""Reading the numbers that describe a run."""

from decimal import Decimal, InvalidOperation

from refmodel.channel.noise import MAX_DECIBELS
from refmodel.errors import InputError, brief, notice

MAX_POINTS = 1_000
MAX_RUN_FRAMES = 10**13


def _decimal(text: str) -> Decimal | None:
    try:
        number = Decimal(text.strip().replace("\u2212", "-"))
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def whole_number(option: str, text: str, least: int) -> int:
    """A count of frames or errors, which may be typed as 1e6 or 1_000_000."""
    number = _decimal(text)
    if number is None or not least <= number <= MAX_RUN_FRAMES or number != int(number):
        raise InputError(
            f"{option} is {brief(text)}, but must be a whole number from {least} to "
            f"{MAX_RUN_FRAMES:.0e}".replace("e+", "e")
        )
    return int(number)


def ebn0_points(text: str) -> list[float]:
    """The values of `A,B,...`, where each item may be a range `A:B:STEP` that includes B.

    >>> ebn0_points("1:1.3:0.1,2")
    [1.0, 1.1, 1.2, 1.3, 2.0]
    """
    points: dict[float, None] = {}
    for item in text.strip(", ").split(","):
        numbers = [_decibels(part, text) for part in item.split(":")]
        if len(numbers) not in (1, 3):
            raise InputError(f"--ebn0 {brief(item)}: a range is A:B:STEP, as in 1:3:0.25")
        values = _range(item, *numbers) if len(numbers) == 3 else numbers
        points |= dict.fromkeys(float(value) + 0.0 for value in values)
        if len(points) > MAX_POINTS:
            raise InputError(f"--ebn0 has more points than the limit of {MAX_POINTS:,}")
    return list(points)


def _decibels(part: str, text: str) -> Decimal:
    number = _decimal(part)
    if number is None:
        raise InputError(
            f"--ebn0 {brief(text)}: {brief(part)} is not a number; give A,B,... or A:B:STEP"
        )
    if not -MAX_DECIBELS <= number <= MAX_DECIBELS:
        raise InputError(f"--ebn0: {brief(part)} is outside -{MAX_DECIBELS} to {MAX_DECIBELS} dB")
    return number


def _range(item: str, first: Decimal, last: Decimal, step: Decimal) -> list[Decimal]:
    # In decimal, the points are the numbers that a user would type, and the last is not lost.
    if not step or (last - first) * step < 0:
        raise InputError(
            f"--ebn0 {brief(item)}: steps of {step} from {first} never reach {last}; "
            "a range is A:B:STEP"
        )
    if abs(last - first) >= MAX_POINTS * abs(step):
        raise InputError(f"--ebn0 {brief(item)} has more points than the limit of {MAX_POINTS:,}")
    if 0 < abs(last - first) < abs(step):
        notice(f"--ebn0 {item} is one point, since a range is A:B:STEP")
    return [first + i * step for i in range(int((last - first) / step) + 1)]
