"""Numbers as a user types them, or passes them from Python."""

import math
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from refmodel.errors import InputError, brief

MAX_COUNT = 10**13

_FRACTION = re.compile(r"[0-9]{0,20}\.?[0-9]{1,20}|[0-9]{1,20}/[1-9][0-9]{0,20}")


def decimal(value: object) -> Decimal | None:
    """The finite number that was typed, if it is one."""
    try:
        number = Decimal(str(value).strip().replace("\u2212", "-"))
    except (InvalidOperation, ValueError):
        return None
    return number if number.is_finite() else None


def whole_number(option: str, value: object, minimum: int) -> int:
    """A count of frames or errors, which may be typed as 1e6 or 1_000_000."""
    number = decimal(value)
    if number is None or not minimum <= number <= MAX_COUNT or number != int(number):
        raise InputError(
            f"{option} is {brief(value)}, but must be a whole number from {minimum} to "
            f"{MAX_COUNT:.0e}".replace("e+", "e")
        )
    return int(number)


def real_number(option: str, value: object) -> float:
    """An option's one finite value."""
    if (number := decimal(value)) is None or not math.isfinite(float(number)):
        raise InputError(f"{option} is {brief(value)}, but must be a finite number")
    return float(number)


def fraction(what: str, text: str) -> Fraction:
    """A number typed as `0.25`, `1/4` or `25%`."""
    number = text.strip().removesuffix("%")
    if not _FRACTION.fullmatch(number):
        raise InputError(f"{what} is {brief(text)}, but must be a number such as 0.25 or 1/4")
    return Fraction(number) / (100 if "%" in text else 1)
