"""The arrays of a JSON document."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.errors import brief
from refmodel.parsers.containers.stored import Arrays, Dense, of_rows, unreadable
from refmodel.parsers.tables.rows import Rows


def json_arrays(text: str) -> Arrays | None:
    """The lists of numbers, or None if this is not JSON.

    A list goes by its own key, or by its path, as `code.H`, where two share a key.
    """
    try:
        found = list(_lists(json.loads(text, object_pairs_hook=tuple), ()))
    except (ValueError, RecursionError):
        return None
    keys = Counter(path[-1:] for path, _ in found)
    arrays: dict[str, Dense] = {}
    for path, values in found:
        name, array = ".".join(path if keys[path[-1:]] > 1 else path[-1:]), _array(values)
        twice = name in arrays
        arrays[name] = unreadable(array.shape, f"{brief(name)} is given twice") if twice else array
    return arrays


def _lists(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    if isinstance(value, tuple):  # an object's pairs
        for key, item in value:
            yield from _lists(item, (*path, key))
    elif isinstance(value, list) and value:
        if isinstance(value[0], tuple):
            for index, item in enumerate(value):
                yield from _lists(item, (*path, str(index)))
        elif not all(isinstance(item, str) and not _is_number(item) for item in value):
            yield path, value


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return not isinstance(value, bool)


def _array(values: list[Any]) -> Dense:
    nested = all(isinstance(row, list) for row in values)
    lists = values if nested else [values]
    for number, row in enumerate(lists):
        for index, value in enumerate(row):
            if not _is_number(value):
                place = f"row {number}, " * nested + f"value {index}"
                cause = f"{place}: {brief(json.dumps(value))} is not a number"
                return unreadable((len(lists), len(lists[0])), cause)
    flat = np.fromiter((value for row in lists for value in row), np.float64)
    rows = Rows(flat, np.array([len(row) for row in lists]), np.arange(len(lists)))
    if not nested:
        return replace(Dense.of(flat), rows=rows)
    array = of_rows(rows)
    if array.fault:  # JSON's rows have no lines
        return replace(unreadable(array.shape, array.fault.replace("line", "row")), rows=rows)
    return array
