"""How the package tells its user that something is wrong, or worth knowing."""

import difflib
import logging
import re
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause.

    >>> import refmodel
    >>> try:
    ...     refmodel.load_design(overrides={"format.message": 20})
    ... except refmodel.InputError as error:
    ...     print(error)
    format.message is 20, but must be from 2 to 16; the nearest is 16
    """


def notice(message: str) -> None:
    """Say something on standard error that does not stop the job."""
    logging.getLogger("refmodel").warning("%s", message)


def nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that is spelt most like `word`."""
    return difflib.get_close_matches(word[:200].lower(), list(choices), n=1, cutoff=0)[0]


def brief(value: object, limit: int = 40) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def printable(text: str) -> str:
    """With each control character spelt out, and each byte of a name that is not UTF-8.

    XML has no way to hold either.
    """
    forbidden = "[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
    return re.sub(forbidden, lambda found: ascii(found[0])[1:-1], text)


def one_of(what: str, word: str, choices: tuple[str, ...]) -> str:
    """`word`, which is refused unless it is one of the choices."""
    if word not in choices:
        raise InputError(
            f"{what} is {brief(word)}, but must be one of {', '.join(choices)}; "
            f"the nearest is {nearest(str(word), choices)}"
        )
    return word


def byte_size(count: float) -> str:
    """A size for people, such as `1.3 GB`."""
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 1000:
            return f"{count:.0f} {unit}" if unit == "B" else f"{count:.1f} {unit}"
        count /= 1000
    return f"{count:,.1f} PB"
