"""Opening an LLR file of any format. Its content decides, unless the options name a format."""

import math
import re
from contextlib import ExitStack

import numpy as np

from refmodel.channel.files.options import RAW_TYPES, LlrOptions
from refmodel.channel.files.readmem import is_binary, is_hex, read_words
from refmodel.channel.files.source import Lengths, Source, Spool
from refmodel.channel.files.text import read_text
from refmodel.design import Design
from refmodel.errors import InputError, brief, notice
from refmodel.parsers.containers.detect import arrays_in
from refmodel.parsers.containers.stored import Arrays, Dense, Stored, choose
from refmodel.parsers.opening import File, opened, size_of
from refmodel.parsers.tables.lines import is_text, opening_text, without_comments
from refmodel.support.vector_format import FORMAT, FORMAT_VERSION

MAX_COPIED_BYTES = 20_000_000_000  # from a pipe or a gzip file

_BINARY, _HEX = 1, 4  # the bits in a digit


def open_source(
    design: Design, path: str, options: LlrOptions, lengths: Lengths, stack: ExitStack
) -> Source:
    """The file's values, which can be read for as long as `stack` is open."""
    raw = RAW_TYPES.get(options.format or "")
    file = stack.enter_context(opened(path, MAX_COPIED_BYTES, unzip=raw is None))
    if not size_of(file):
        raise InputError("the file is empty")
    arrays = None if raw or options.format == "hex" else stack.enter_context(arrays_in(file))
    if arrays is not None:
        return _from_arrays(design, arrays, options.variable, lengths, path)
    if options.variable is not None:
        raise InputError("the file holds one array, with no name, so leave out --llr-variable")
    if raw:
        return _from_raw(file, np.dtype(raw))
    if not is_text(file):
        raise InputError(
            "is not text, HDF5, NumPy or MATLAB (version 5 or later); if it is raw binary, give "
            "its type with --llr-format, such as float32 or int8"
        )
    opening, width = opening_text(file), design.format.of("channel").width
    if options.format is None and is_binary(opening, width, lengths):
        return read_words(file, _BINARY, width, lengths, path, stack)
    if options.format == "hex" or (options.format is None and is_hex(opening, path)):
        return read_words(file, _HEX, width, lengths, path, stack)
    return read_text(file, without_comments(opening), lengths, path, stack)


def _from_raw(file: File, dtype: np.dtype[np.generic]) -> Source:
    count, spare = divmod(size_of(file), dtype.itemsize)
    if spare:
        raise InputError(
            f"its {size_of(file):,} bytes are not a whole number of {dtype.name} values"
        )
    return Source(Spool(file, dtype, count).array((count,)))


def _from_arrays(
    design: Design, arrays: Arrays, variable: str | None, lengths: Lengths, label: str
) -> Source:
    def likely(array: Stored) -> bool:
        size = math.prod(array.shape)
        return size > 0 and any(size % length == 0 for length in lengths.allowed)

    usual = next((name for name in ("frames/llr", "llr") if name in arrays), None)
    name = choose(arrays, variable or usual, likely, "the LLRs", "--llr-variable")
    if not isinstance(array := arrays[name], Dense):
        raise InputError(f"{brief(name)} is a sparse matrix, not an array of LLRs")
    codeword = arrays.get(name.removesuffix("llr") + "codeword") if name.endswith("llr") else None
    quantised = _is_in_lsbs(design, array, label)
    return Source(array, quantised, codeword if isinstance(codeword, Dense) else None)


def _is_in_lsbs(design: Design, array: Dense, label: str) -> bool:
    """Whether this is a dataset of a vector file, whose `format` attribute says so."""
    if array.attribute("/format") != FORMAT:
        if array.attribute("/design_digest") is not None:
            raise InputError("the vector file's format attribute is damaged")
        return False
    version = array.attribute("/format_version")
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(f"has format version {brief(version)}, which needs a later refmodel")
    stated = re.fullmatch(r"fxp-s\d+/(-?\d{1,4})", str(array.attribute("format")))
    ours = design.format.of("channel")
    if stated and int(stated[1]) != ours.fraction:
        notice(
            f"{label}: its values are {stated[0]}, but the design's channel is {ours.notation}; "
            "they are taken LSB for LSB, not rescaled"
        )
    return True
