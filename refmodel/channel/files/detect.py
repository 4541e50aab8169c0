"""Opening an LLR file of any format. Its content decides, unless the options name a format."""

import math
import re
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from refmodel.channel.files.bus import Bus
from refmodel.channel.files.options import RAW_TYPES, LlrOptions
from refmodel.channel.files.readmem import (
    binary_point,
    is_binary,
    is_hex,
    read_fixed_point,
    read_image_words,
    read_words,
)
from refmodel.channel.files.source import Lengths, Source, Spool
from refmodel.channel.files.text import read_decimals
from refmodel.design import Design
from refmodel.errors import InputError, brief, notice
from refmodel.parsers.comments import without_comments
from refmodel.parsers.containers.detect import arrays_in
from refmodel.parsers.containers.stored import Arrays, Dense, Stored, choose, unnamed
from refmodel.parsers.images import is_image, read_image
from refmodel.parsers.opening import File, opened, size_of
from refmodel.parsers.tables.lines import is_text, opening_text, whole_text
from refmodel.support.vector_format import FORMAT, MODES_VERSION, PLAIN_VERSION

MAX_COPIED_BYTES = 20_000_000_000  # from a pipe or a gzip file

_RADIXES = {"binary": 2, "hex": 16}


def open_source(
    design: Design, path: str, options: LlrOptions, lengths: Lengths, stack: ExitStack
) -> Source:
    """The file's values, which can be read for as long as `stack` is open."""
    raw = RAW_TYPES.get(options.format or "")
    file = stack.enter_context(opened(path, MAX_COPIED_BYTES, unzip=raw is None))
    if not size_of(file):
        raise InputError("the file is empty")
    bus = Bus(design.format.of("channel").width, options.lanes, options.encoding, lengths, path)
    plain = raw or options.format in _RADIXES
    arrays = None if plain else stack.enter_context(arrays_in(file))
    if arrays is not None:
        source = _from_arrays(design, arrays, options.variable, bus)
    elif options.variable is not None:
        raise unnamed("--llr-variable")
    elif raw:
        source = _from_raw(file, np.dtype(raw))
    else:
        source = _from_text(file, options.format, bus, stack)
        if source.quantised or source.signed:
            return source
    if not (options.encoding or options.lanes):
        return source
    if source.quantised:
        raise InputError("a vector file holds plain values; drop --llr-encoding and --llr-lanes")
    return bus.of_numbers(source, stack)


def _from_text(file: File, format: str | None, bus: Bus, stack: ExitStack) -> Source:
    if not is_text(file):
        raise InputError(
            "is not text, HDF5, NumPy or MATLAB (version 5 or later); if it is raw binary, give "
            "its type with --llr-format, such as float32 or int8"
        )
    opening = opening_text(file)
    if is_image(opening):
        return read_image_words(read_image(whole_text(file)), bus, stack)
    if format is None:
        if point := binary_point(opening):
            return read_fixed_point(file, *point, bus, stack)
        if is_binary(opening, bus):
            return read_words(file, 2, bus, stack, even=True)
        format = "hex" if is_hex(opening, bus.label) else "text"
    if format in _RADIXES or (bus.lanes or 1) > 1:  # a wide word would lose bits as a float
        return read_words(file, _RADIXES.get(format, 10), bus, stack, even=False)
    return read_decimals(file, without_comments(opening), bus.lengths, bus.label, stack)


def _from_raw(file: File, dtype: np.dtype[np.generic]) -> Source:
    count, spare = divmod(size_of(file), dtype.itemsize)
    if spare:
        raise InputError(
            f"its {size_of(file):,} bytes are not a whole number of {dtype.name} values"
        )
    return Source(Spool(file, dtype, count).array((count,)))


def _from_arrays(design: Design, arrays: Arrays, variable: str | None, bus: Bus) -> Source:
    lengths, label = bus.lengths, bus.label

    def likely(array: Stored) -> bool:
        size = math.prod(array.shape) * (bus.lanes or 1)
        return size > 0 and any(size % length == 0 for length in lengths.allowed)

    if "frames/mode" in arrays and "frames/llr" not in arrays and not variable:
        raise InputError("has modes; choose one's frames, as --llr-variable modes/0/frames/llr")
    usual = next((name for name in ("frames/llr", "llr") if name in arrays), None)
    name = choose(arrays, variable or usual, likely, "the LLRs", "--llr-variable")
    if not isinstance(array := arrays[name], Dense):
        raise InputError(f"{brief(name)} is a sparse matrix, not an array of LLRs")
    if array.fault:
        raise InputError(array.fault)
    widths = [] if array.rows is None else np.unique(array.rows.counts).tolist()
    if len(widths) == 1 and widths[0] in lengths.allowed:  # its lines show which length is meant
        array = replace(array, shape=(array.shape[0] // widths[0], widths[0]))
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
    latest = PLAIN_VERSION if array.attribute("/modes") is None else MODES_VERSION
    if not isinstance(version, int) or version > latest:
        raise InputError(f"has format version {brief(version)}, which needs a later refmodel")
    stated = re.fullmatch(r"fxp-s\d+/(-?\d{1,4})", str(array.attribute("format")))
    ours = design.format.of("channel")
    if stated and int(stated[1]) != ours.fraction:
        notice(
            f"{label}: its values are {stated[0]}, but the design's channel is {ours.notation}; "
            "they are taken LSB for LSB, not rescaled"
        )
    return True
