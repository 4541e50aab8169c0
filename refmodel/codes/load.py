"""From a design's `code`, `[matrix]` and `[rate_match]` to a Code."""

import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

from refmodel.codes.accumulator import lifted
from refmodel.codes.code import Code
from refmodel.codes.held import HeldMatrix
from refmodel.codes.options import MatrixOptions, RateMatch
from refmodel.codes.pruning import needed_layers, pruned
from refmodel.codes.rate_matching import rate_matched
from refmodel.codes.standards.catalogue import FAMILIES, find, nearest_name
from refmodel.codes.standards.standard import Standard
from refmodel.codes.wifi_packet import sent_columns
from refmodel.errors import InputError, brief, notice
from refmodel.files import read_text
from refmodel.support.arrays import Flags, Ints, frozen

_LIKELY_DESIGN_BYTES = 1_000_000  # so that a large matrix is not read twice
_DESIGN_LINE = re.compile(r"""^[ \t]*(\[[a-z_]+\]|code[ \t]*=[ \t]*["'])""", re.MULTILINE)


def load_code(
    source: str,
    folder: Path = Path(),
    options: MatrixOptions = MatrixOptions(),  # noqa: B008
    rate_match: RateMatch = RateMatch(),  # noqa: B008
) -> Code:
    """The built-in code of this name, or else the matrix file at this path from `folder`."""
    standard = find(source)
    code = _built_in(standard, options) if standard else _from_file(source, folder, options)
    try:
        punctured, filler = _punctured(code, options), _filler(code, options.filler or 0)
        transmitted = _transmitted(code, standard, punctured, filler, rate_match)
        if transmitted.size == 0:
            raise InputError("every column is punctured or filler, so nothing is sent")
    except InputError as error:
        raise InputError(f"{code.name}: {error}") from None
    if restored := np.count_nonzero(code.punctured & ~punctured & ~filler):
        notice(
            f"matrix.punctured replaces the puncturing of {code.name}, "
            f"so {restored:,} columns that it leaves out are sent"
        )
    code = replace(code, transmitted=frozen(transmitted, np.int32), filler=frozen(filler, np.bool_))
    if rate_match.prune:
        return pruned(code)
    if standard and standard.base_graph and not (needed := needed_layers(code)).all():
        notice(
            f"{code.name} is decoded on all {needed.size} layers, but the bits sent need only "
            f"{needed.sum()}; if the hardware skips the others, set rate_match.prune = true"
        )
    return code


def _transmitted(
    code: Code, standard: Standard | None, punctured: Flags, filler: Flags, rate_match: RateMatch
) -> Ints:
    given = {key for key, value in vars(rate_match).items() if value not in (None, ())}
    given.remove("prune")
    graph = standard.base_graph if standard else None
    wifi = standard is not None and standard.name.startswith("wifi-")
    if graph is None and (given - {"transmitted" * wifi} or rate_match.prune):
        raise InputError(
            "[rate_match] is for the built-in 5G NR codes, such as nr-bg2-z64; the Wi-Fi ones "
            "take only rate_match.transmitted"
        )
    if not given:
        # Padding is sent as the first of the shortened columns, which are 0 too.
        padding = np.arange(standard.padding if standard else 0)
        return np.append(np.flatnonzero(~punctured & ~filler), padding)
    if not np.array_equal(punctured, code.punctured):
        raise InputError("[rate_match] chooses the bits to send; leave matrix.punctured out")
    if graph is None:
        bits = int(np.count_nonzero(code.information & ~filler))
        return sent_columns(filler, bits, rate_match.transmitted or 0)
    return rate_matched(graph, code.matrix.lifting or 1, filler, rate_match)


def _built_in(standard: Standard, options: MatrixOptions) -> Code:
    if options.lifting not in (None, size := standard.lifting or standard.group):
        raise InputError(
            f"matrix.lifting is {options.lifting}, but {standard.name} has lifting size {size}"
        )
    if options.transpose or options.transpose_table:
        key = "matrix.transpose" if options.transpose else "matrix.transpose_table"
        raise InputError(f"{key} is for a matrix file, but {standard.name} is built in")
    if options.variable is not None:
        notice(f"matrix.variable is not used: {standard.name} is built in")
    columns, matrix = np.arange(standard.columns), standard.build()
    if standard.group and options.lifting:
        matrix = lifted(matrix, standard.group)
    return replace(
        Code.whole(standard.name, matrix),
        transmitted=np.delete(columns, slice(*standard.punctured)),
        filler=frozen(columns < standard.shortened, np.bool_),
        known_information=frozen(columns < standard.columns - standard.rows, np.bool_),
    )


def _from_file(source: str, folder: Path, options: MatrixOptions) -> Code:
    from refmodel.codes.files.read import read_matrix

    file = read_matrix(source if isinstance(source, HeldMatrix) else _path(source, folder), options)
    code = Code.whole(str(source), file.matrix)
    if file.punctured is None:
        return code
    return replace(code, transmitted=np.flatnonzero(~file.punctured))


def _path(source: str, folder: Path) -> Path:
    path = folder / os.path.expanduser(source)
    if not os.path.lexists(path):
        suggestion = f"the nearest built-in code is {nearest_name(source)}"
        named = source.lower().startswith(tuple(family.prefix for family in FAMILIES))
        if path.suffix[1:].isalpha() and not (named and "/" in source):
            raise InputError(f"{path}: no such file or directory")
        raise InputError(f"{brief(source)} is neither a built-in code nor a file; {suggestion}")
    if _is_design(path):
        raise InputError(
            f"{path}: is a design file, not a matrix; to use it as the design, drop --code"
        )
    return path


def _is_design(path: Path) -> bool:
    """Asked first, since a list in a design could pass for a matrix. `H = [[...]]` is TOML too."""
    if not path.is_file():  # a pipe cannot be read twice
        return False
    try:
        text = read_text(path, _LIKELY_DESIGN_BYTES)
        settings = tomllib.loads(text) if _DESIGN_LINE.search(text) else {}
    except (InputError, ValueError, RecursionError):
        return False
    return bool(settings) and not any(isinstance(value, list) for value in settings.values())


def _punctured(code: Code, options: MatrixOptions) -> Flags:
    if options.punctured is None:
        return code.punctured
    punctured = np.zeros(code.matrix.columns, np.bool_)
    for start, stop in options.punctured:
        if not 0 <= start <= stop <= punctured.size:
            raise InputError(
                f"matrix.punctured has [{start}, {stop}], "
                f"but the matrix has {punctured.size} columns"
            )
        punctured[start:stop] = True
    return punctured


def _filler(code: Code, count: int) -> Flags:
    filler = code.filler.copy()
    if count:
        positions = np.flatnonzero(code.information & ~filler)
        if count >= positions.size:
            raise InputError(
                f"matrix.filler is {count}, but must be less than "
                f"the {positions.size} information bits"
            )
        filler[positions[-count:]] = True
    return filler
