"""What a user says about an LLR file."""

from dataclasses import dataclass

_WIDE = {"int16": "i2", "int32": "i4", "float32": "f4", "float64": "f8"}
RAW_TYPES = {
    "int8": "i1",
    **{name: f"<{kind}" for name, kind in _WIDE.items()},
    **{f"{name}be": f">{kind}" for name, kind in _WIDE.items()},
}
FORMATS = ("text", "hex", "binary", *RAW_TYPES)
ENCODINGS = ("twos-complement", "sign-magnitude")


@dataclass(frozen=True)
class LlrOptions:
    """None leaves a thing to the file's content."""

    quantised: bool = False
    flip_sign: bool = False
    format: str | None = None
    variable: str | None = None
    length: int | None = None  # the values in a frame
    frames: int | None = None  # how many to take, from the first
    encoding: str | None = None
    lanes: int | None = None  # the values in a word
