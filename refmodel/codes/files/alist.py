"""MacKay's alist: sizes, greatest weights, weights, each column's rows, each row's columns.

The file holds H twice over. Both copies must be whole and agree, which is what allows the padding,
the line breaks and the first index to be worked out and not guessed.
"""

from dataclasses import dataclass

import numpy as np

from refmodel.codes.files.checks import check_header, first_repeat
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.limits import MAX_WEIGHT
from refmodel.parsers.tables.rows import Rows
from refmodel.support.arrays import Ints


@dataclass(frozen=True)
class _Lists:
    """One copy of H: `owner[i]` lists `member[i]`, which is number `at[i]` of the file."""

    owners: str
    members: str
    owner: Ints
    member: Ints
    at: Ints


def is_alist(text: Rows) -> bool:
    """Whether these numbers start as an alist does."""
    counts = text.counts
    if counts[:2].tolist() == [2] * len(counts[:2]) and (len(counts) < 2 or (counts != 2).any()):
        return len(counts) > 1 or text.values.min() > 1
    if counts[:2].tolist() == [3, 2] and (counts[1:] != 2).any():
        return True
    if len(text.values) < 6:
        return False
    # Line breaks are elsewhere than usual, so the numbers must add up.
    columns, rows = text.values[:2].tolist()
    if min(columns, rows) < 1 or len(text.values) <= 4 + columns + rows:
        return False
    by_column, by_row, lists = np.split(text.values[4:], [columns, columns + rows])
    ones = int(by_column.sum())
    return bool(lists.max() > 1 and ones == by_row.sum() and 2 * ones == (lists > 0).sum())


def read_alist(text: Rows, transposed: bool) -> Matrix:
    """The matrix as written, columns first. `transposed` only changes the words of a message."""
    if text.counts[0] == 3 and text.counts[1] == 2:
        raise InputError(
            f"line {text.lines[0]}: a third number in the header marks a non-binary alist, over "
            f"GF({text.values[2]}); only binary codes are modelled"
        )
    names = ("row", "column") if transposed else ("column", "row")
    columns, rows = text.values[:2].tolist()
    check_header(text.line_of(0), *((columns, rows) if transposed else (rows, columns)))
    weights = _weights(text, columns, rows, names)
    at, base = _listed(text, weights, columns, names)
    owner = np.repeat(np.arange(columns + rows, dtype=np.int32), weights)
    member = text.values[at].astype(np.int64) - base
    half = len(at) // 2
    first = _Lists(*names, owner[:half], member[:half], at[:half])
    second = _Lists(names[1], names[0], owner[half:] - columns, member[half:], at[half:])
    _check_members(text, first, rows, base)
    _check_members(text, second, columns, base)
    _check_agreement(text, first, second, rows, base)
    return Matrix(rows, columns, first.member, first.owner)


def _name(index: int, columns: int, names: tuple[str, str]) -> str:
    """One of the lists, numbered from 1 as the file numbers them."""
    return f"{names[0]} {index + 1}" if index < columns else f"{names[1]} {index - columns + 1}"


def _weights(text: Rows, columns: int, rows: int, names: tuple[str, str]) -> Ints:
    for index, (count, name) in enumerate(zip((columns, rows), names, strict=True), 2):
        start = 4 + columns * (index - 2)
        if len(text.values) < start + count:
            raise InputError(
                f"line {text.lines[-1]}: the file ends before the weights of its {count:,} {name}s"
            )
        on_one_line = len(text) > index and text.starts[index] == start
        if on_one_line and text.counts[index] < len(text.values) - start - count - rows:
            found = int(text.counts[index])
            if found != count and start + count not in text.starts and found > count // 2:
                raise InputError(
                    f"line {text.lines[index]}: has {found:,} weights, "
                    f"but the header gives {count:,} {name}s"
                )
    weights = text.values[4 : 4 + columns + rows].astype(np.int64)
    greatest = np.repeat(text.values[2:4].astype(np.int64), [columns, rows])
    if (bad := (weights < 0) | (weights > np.minimum(greatest, MAX_WEIGHT))).any():
        index = int(bad.argmax())
        bound = f"the header gives {greatest[index]} as the greatest"
        raise InputError(
            f"line {text.line_of(4 + index)}: {_name(index, columns, names)} has a weight of "
            f"{weights[index]}, but "
            + (f"the limit is {MAX_WEIGHT:,}" if weights[index] > MAX_WEIGHT else bound)
        )
    ones, again = int(weights[:columns].sum()), int(weights[columns:].sum())
    line = text.line_of(4 + columns)
    if ones != again:
        raise InputError(
            f"line {line}: the {names[1]} weights add up to {again:,}, "
            f"but the {names[0]} weights to {ones:,}"
        )
    check_header(line, rows, columns, ones)
    return weights


def _listed(text: Rows, weights: Ints, columns: int, names: tuple[str, str]) -> tuple[Ints, int]:
    """Where the lists' members are among the file's numbers, and the number of the first row."""
    start, wanted = 4 + len(weights), int(weights.sum())
    lists = text.values[start:]
    for base in (1, 0):
        if np.count_nonzero(lists >= base) == wanted and lists.min(initial=0) >= -1:
            return start + np.flatnonzero(lists >= base), base

    # Say what is wrong on the usual layout, which has a list a line.
    if lists.min(initial=0) < -1:
        line = text.line_of(start + lists.argmin())
        raise InputError(f"line {line}: {lists.min()} is not an index")
    at = start + np.flatnonzero(lists > 0)
    row_of, found = np.unique(np.searchsorted(text.starts, at, "right") - 1, return_counts=True)
    used = np.flatnonzero(weights)
    both = min(len(found), len(used))
    if (wrong := found[:both] != weights[used[:both]]).any():
        index = int(wrong.argmax())
        raise InputError(
            f"line {text.lines[row_of[index]]}: {_name(int(used[index]), columns, names)} lists "
            f"{found[index]} indices, but its weight is {weights[used[index]]}"
        )
    if len(found) > len(used):
        raise InputError(f"line {text.lines[row_of[both]]}: the file goes on after its last list")
    raise InputError(
        f"line {text.lines[-1]}: the file ends before the list of "
        f"{_name(int(used[both]), columns, names)}, with {len(at):,} of its {wanted:,} indices"
    )


def _says(text: Rows, lists: _Lists, index: int, base: int) -> str:
    return (
        f"line {text.line_of(lists.at[index])}: {lists.owners} {lists.owner[index] + base} "
        f"lists {lists.members} {lists.member[index] + base}"
    )


def _check_members(text: Rows, lists: _Lists, count: int, base: int) -> None:
    if (outside := lists.member >= count).any():
        says = _says(text, lists, int(outside.argmax()), base)
        raise InputError(f"{says}, but the header gives {count} {lists.members}s")
    if (index := first_repeat(lists.owner * np.int64(count) + lists.member)) is not None:
        raise InputError(f"{_says(text, lists, index, base)} twice")


def _check_agreement(text: Rows, first: _Lists, second: _Lists, rows: int, base: int) -> None:
    one, other = first.owner * np.int64(rows) + first.member, second.member * rows + second.owner
    if np.array_equal(np.sort(one), np.sort(other)):
        return
    index = int(np.isin(one, other, assume_unique=True).argmin())
    its_list = second.at[second.owner == first.member[index]]
    where = f" on line {text.line_of(its_list[0])}" if its_list.size else ""
    raise InputError(
        f"{_says(text, first, index, base)}, but that {first.members}'s list{where} "
        f"does not have the {first.owners}"
    )
