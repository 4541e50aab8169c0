"""Telling what a file is, once it has failed to read as a design."""

import os
import re

from refmodel.codes.standards.catalogue import find
from refmodel.design.keys import KEYS
from refmodel.errors import InputError
from refmodel.files import PathLike
from refmodel.parsers.comments import without_comments
from refmodel.parsers.containers.detect import arrays_in
from refmodel.parsers.opening import File, opened
from refmodel.parsers.tables.lines import is_text, opening_text

_MOST_UNZIPPED_BYTES = 32_000_000
_FEWEST_NUMBERS = 6

_WORDS = "|".join(sorted({word for name in KEYS for word in name.split(".")}))
_DESIGN_LINE = re.compile(rf"^[ \t]*\[?[ \t]*({_WORDS})[ \t]*[]=.]", re.MULTILINE)
_EITHER = "not a design file; give a matrix with --code, or frames with --llr"


def mistaken_for_design(path: PathLike) -> str | None:
    """What `path` is and where it belongs, or None if it may be a design with a slip in it."""
    if not os.path.lexists(path) and find(os.fspath(path)):
        return "is a built-in code, not a design file; give it with --code"
    if not os.path.isfile(path):  # a pipe cannot be read again
        return None
    try:
        with opened(path, _MOST_UNZIPPED_BYTES) as file:
            return _of_text(file) if is_text(file) else _of_binary(file)
    except (InputError, OSError):
        return None


def _of_text(file: File) -> str | None:
    text = without_comments(opening_text(file))
    numbers, words = (len(re.findall(each, text)) for each in (r"\d+", "[A-Za-z]{2,}"))
    if numbers < max(_FEWEST_NUMBERS, words) or _DESIGN_LINE.search(text):
        return None
    return f"is a table of numbers, {_EITHER}"


def _of_binary(file: File) -> str | None:
    with arrays_in(file) as arrays:
        if arrays is None:
            return None
        if {"frames/llr", "code/information"} <= {name.lstrip("/") for name in arrays}:
            return "is a vector file, not a design file; to take its frames, give it with --llr"
    return f"is a file of arrays, {_EITHER}"
