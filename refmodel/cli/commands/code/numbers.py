"""Exact numbers on the command line."""

import re
from fractions import Fraction

from refmodel.errors import InputError, brief

_NUMBER = re.compile(r"[0-9]{0,20}\.?[0-9]{1,20}|[0-9]{1,20}/[1-9][0-9]{0,20}")


def fraction(what: str, text: str) -> Fraction:
    """A number typed as `0.25`, `1/4` or `25%`."""
    number = text.strip().removesuffix("%")
    if not _NUMBER.fullmatch(number):
        raise InputError(f"{what} is {brief(text)}, but must be a number such as 0.25 or 1/4")
    return Fraction(number) / (100 if "%" in text else 1)
