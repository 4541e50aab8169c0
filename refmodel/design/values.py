"""Parsers for the values of design keys.

Each takes what TOML, Python or `--set` gave, and returns a typed value or raises `Unfit`.
"""

import numbers
import os
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from refmodel.codes.held import HeldMatrix
from refmodel.datapath.source import Source
from refmodel.errors import nearest
from refmodel.limits import MAX_DENOMINATOR
from refmodel.support.spelling import british

Parser: TypeAlias = Callable[[Any], Any]

_NUMBER = re.compile(
    r"[+-]?(\d{1,30}/\d{1,30}|(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,3})?)"
)
_FXP = re.compile(r"fxp-s(\d{1,3})/(\d{1,3})")
_Q = re.compile(r"Q(\d{1,3})\.(\d{1,3})")


class Unfit(Exception):
    """The message completes the sentence "KEY is VALUE, but ..."."""


class Width(NamedTuple):
    """A width, with the fraction that its notation set, if it had one."""

    bits: int
    fraction: int | None = None


def _exact(value: Any) -> Fraction | None:
    """The number that was typed: 1.1 is 11/10, not the nearest double."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Number):
        return None
    text = re.sub(r"\s*/\s*", "/", str(value).strip())
    try:
        return Fraction(text) if _NUMBER.fullmatch(text) else None
    except ZeroDivisionError:
        return None


def integer(low: int, high: int) -> Parser:
    """A whole number from `low` to `high`."""

    def parse(value: Any) -> int:
        number = _exact(value)
        if number is None or number.denominator != 1:
            raise Unfit(f"must be a whole number from {low:,} to {high:,}")
        if not low <= number <= high:
            closest = low if number < low else high
            raise Unfit(f"must be from {low:,} to {high:,}; the nearest is {closest:,}")
        return int(number)

    return parse


def rational(high: int, *, zero: bool = False) -> Parser:
    """An exact rational up to `high`."""

    def parse(value: Any) -> Fraction:
        number = _exact(value)
        if number is None:
            raise Unfit('must be a number such as 0.75 or "3/4"')
        if number > high:
            raise Unfit(f"must be at most {high}; the nearest is {high}")
        if number < 0 or (number == 0 and not zero):
            raise Unfit("must be 0 or more" if zero else "must be above 0")
        if number.denominator > MAX_DENOMINATOR:
            closest = max(number.limit_denominator(MAX_DENOMINATOR), Fraction(1, MAX_DENOMINATOR))
            limit = f"must have a denominator of at most {MAX_DENOMINATOR:,}"
            raise Unfit(f'{limit}; the nearest is "{closest}"')
        return number

    return parse


def step(value: Any) -> float:
    """LLR per LSB."""
    number = _exact(value)
    # The double is what is compared: the decimal that stands for 2^-30 is a little below it.
    if number is None or abs(number) > 2**30 or float(number) < 2.0**-30:
        raise Unfit("must be a number above 0, from 2^-30 to 2^30")
    return float(number)


def width(value: Any) -> Width:
    """Bits, as a number or in fxpmath's notation, which is read strictly."""
    fraction = None
    if isinstance(value, str) and _exact(value) is None:
        if match := _FXP.fullmatch(value):
            value, fraction = int(match[1]), int(match[2])
        elif match := _Q.fullmatch(value):
            value, fraction = int(match[1]) + int(match[2]), int(match[2])
        else:
            raise Unfit('must be a number of bits, or a signed format such as "fxp-s6/1" or "Q5.1"')
        if fraction > 16:
            raise Unfit("must have a fraction of at most 16 bits")
    return Width(integer(2, 16)(value), fraction)


def boolean(value: Any) -> bool:
    """true or false."""
    if str(value).lower() not in ("true", "false"):
        raise Unfit("must be true or false")
    return str(value).lower() == "true"


def text(value: Any) -> str:
    """A name or a path."""
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise Unfit("must be a name or a path, in quotes")
    return str(os.fspath(value))


def code(value: Any) -> str:
    """A name, a path, or a NumPy or SciPy matrix."""
    if isinstance(value, HeldMatrix):
        return value
    if not hasattr(value, "shape") or isinstance(value, str):
        return text(value)
    try:
        return HeldMatrix.of(value)
    except ValueError:
        raise Unfit("a matrix must hold numbers") from None


def source(value: Any) -> str | Source:
    """The path of a text, or the text itself."""
    return value if isinstance(value, Source) else text(value)


def constant(value: Any, depth: int = 0) -> Any:
    """A datapath's constant: an integer, true or false, or a list of constants."""
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return boolean(value)
    if isinstance(value, bool):
        return value
    if (number := _exact(value)) is not None and number.denominator == 1:
        return integer(-(2**63), 2**63 - 1)(number)
    if number is None and depth < 8 and not (depth and isinstance(value, str)):
        with suppress(Unfit):
            return tuple(constant(item, depth + 1) for item in _items(value))
    raise Unfit("must be a whole number, true or false, or a list of those")


def choice(*choices: str) -> Parser:
    """One of some words."""

    def parse(value: Any) -> str:
        word = british(str(value))
        if word not in choices:
            listed = ", ".join(choices)
            raise Unfit(f"must be one of {listed}; the nearest is {nearest(word, choices)}")
        return word

    return parse


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        try:
            value = tomllib.loads(f"x = {value if '[' in value else f'[{value}]'}")["x"]
        except (ValueError, RecursionError):
            value = None
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple | range):
        raise Unfit("must be a list in brackets")
    return list(value)


def integers(low: int, high: int) -> Parser:
    """A list of at least one whole number."""

    def parse(value: Any) -> tuple[int, ...]:
        items, item = _items(value), integer(low, high)
        if not items:
            raise Unfit("must not be empty")
        try:
            return tuple(item(each) for each in items)
        except Unfit as error:
            raise Unfit(f"each entry {error}") from None

    return parse


def thresholds(value: Any) -> tuple[float, ...]:
    """A list of real numbers that rise."""
    exact = [_exact(item) for item in _items(value)]
    found = [float(each) for each in exact if each is not None and abs(each) <= 2**30]
    if not found or len(found) < len(exact) or found != sorted(set(found)):
        raise Unfit("must be a list of rising numbers within ±2^30, such as [-2.5, 0, 2.5]")
    return tuple(found)


def ranges(high: int) -> Parser:
    """A list of half-open ranges."""

    def parse(value: Any) -> tuple[tuple[int, ...], ...]:
        items = _items(value)
        if all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
            pairs = tuple(integers(0, high)(item) for item in items)
            if all(start < stop for start, stop in pairs):
                return pairs
        raise Unfit("must be a list of [start, stop] with start below stop, such as [[0, 54]]")

    return parse
