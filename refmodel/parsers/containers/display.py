"""What MATLAB and Octave display: `1.0e+02 *` above the values, and columns in several blocks."""

import re
from decimal import Decimal

import numpy as np

from refmodel.errors import InputError
from refmodel.parsers.comments import without_comments
from refmodel.parsers.containers.stored import Arrays, Dense, unreadable
from refmodel.parsers.tables.rows import parse
from refmodel.support.arrays import Array

_SIZE = r"\d+[×x\ufffd]\d+"
_FACTOR = r"(?:1(?:\.0*)?[eE]|10\^)([-+]?\d{1,3})[ \t]*[*×](?=[ \t]*(?:$|[-+\d]))"
_NAME = re.compile(
    rf"^[ \t]*([A-Za-z][\w.]*)[ \t]*=[ \t]*(?:$|{_SIZE}.*|(?=1\S{{0,20}} *[*×]))", re.MULTILINE
)
_SCALE = re.compile(rf"(?:^|=)[ \t]*{_FACTOR}", re.MULTILINE)
_COLUMNS = re.compile(r"^ *Columns? ([\d,]{1,9})(?: (?:through|to|and) [\d,]+)?:? *$", re.MULTILINE)
_CHATTER = re.compile(rf"^[ \t]*(?:>>.*|{_SIZE} [a-z][a-z\d ]*)$", re.MULTILINE)


def is_display(text: str) -> bool:
    """Whether the text has a line that only such a display has."""
    scaled = ("*" in text or "×" in text) and _SCALE.search(text)
    return bool(scaled or ("Columns 1 " in text and _COLUMNS.search(text)))


def display_arrays(text: str) -> Arrays:
    """Each variable that is shown. One with no name above it has none."""
    parts = ["", *_NAME.split(_CHATTER.sub("", without_comments(text)))]
    arrays, line = {}, 1
    for name, body in zip(parts[0::2], parts[1::2], strict=True):
        if re.search(r"\d", body):
            array = Dense.of(_values(body, line))
            twice = f"line {line}: {name} is shown a second time"
            arrays[name] = unreadable(array.shape, twice) if name in arrays else array
        line += body.count("\n")
    return arrays


def _values(body: str, line: int) -> Array:
    scale = _SCALE.search(body)
    if scale and re.search(r"\d", body[: scale.start()]):
        line += body.count("\n", 0, scale.start())
        raise InputError(f"line {line}: a scale factor must come before all the values")
    if scale:  # what is above it can only be a title
        line, body = line + body.count("\n", 0, scale.start()), body[scale.end() :]
    parts = ["1", *_COLUMNS.split(body)]
    grids: list[Array] = []
    for first, block in zip(parts[0::2], parts[1::2], strict=True):
        if block.strip():
            grid = parse(block, line).grid()
            follows = first.replace(",", "") == str(1 + sum(each.shape[1] for each in grids))
            if not follows or (grids and len(grid) != len(grids[0])):
                raise InputError(f"line {line}: these columns do not go on from those before")
            grids.append(grid)
        line += block.count("\n")
    if not grids:
        raise InputError(f"line {line}: the file ends before its values")
    values = np.hstack(grids)
    if scale:  # in decimal, since 0.0425 * 100 is not the 4.25 that a quantiser must round
        exact = [
            float(Decimal(repr(each)).scaleb(int(scale[1]))) for each in values.ravel().tolist()
        ]
        return np.reshape(exact, values.shape)
    return values
