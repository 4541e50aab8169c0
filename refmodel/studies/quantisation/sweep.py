"""From `--sweep KEY=A,B,...` to designs."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice, product
from typing import Any, TypeAlias

from refmodel.design import Design
from refmodel.design.datapaths import notice_narrow_posterior
from refmodel.design.design import values_of
from refmodel.design.given import key_name, overlay
from refmodel.design.keys import KEYS, SOURCES, is_constant
from refmodel.errors import InputError, notice
from refmodel.studies.quantisation.family import Family, Variant

MAX_DESIGNS = 1_000

Axes: TypeAlias = Mapping[str, Sequence[Any]]
Place: TypeAlias = tuple[int, ...]  # of an entry in nested lists
Sweep: TypeAlias = Mapping[str, Any] | Iterable[str] | str

_ITEM = re.compile(r"""(?:"[^"]*"|'[^']*'|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|[^,])+""")
_NUMBER = r"\s*(-?\d{1,9}(?:\.\d{1,9})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


def read_axes(sweep: Sweep) -> dict[str, list[Any]]:
    """Each key's values. In a text, an item may be a range, A:B or A:B:STEP, which includes B.

    >>> read_axes(["format.message=4:6", "check.alpha=0.75,7/8", "check.table=[0,1],[0,0,1]"])
    {'format.message': [4, 5, 6], 'check.alpha': [0.75, '7/8'], 'check.table': [[0, 1], [0, 0, 1]]}
    """
    if isinstance(sweep, Mapping):
        pairs = list(sweep.items())
    else:
        texts = [sweep] if isinstance(sweep, str) else sweep
        pairs = [text.partition("=")[::2] for text in texts]
    axes: dict[str, list[Any]] = {}
    for typed, given in pairs:
        key = key_name(typed.strip(), "--sweep: ")
        if key in axes:
            raise InputError(f"--sweep gives {key} twice; list all its values in one")
        distinct: dict[object, Any] = {}
        for value in _listed(key, given):
            distinct.setdefault(overlay({}, {key: value}, lambda _: "--sweep: ")[key].value, value)
        if not distinct:
            raise InputError(f"--sweep {key} must be KEY=A,B,..., as in format.message=4,5")
        axes[key] = list(distinct.values())
    if (count := math.prod(map(len, axes.values()))) > MAX_DESIGNS:
        raise InputError(f"--sweep gives {count:,} designs, over the limit of {MAX_DESIGNS:,}")
    return axes


def _listed(key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        items = filter(None, map(str.strip, _ITEM.findall(given)))
        return [value for item in items for value in _values(key, item)]
    values = islice(given, MAX_DESIGNS + 1) if isinstance(given, Iterable) else [given]
    return [as_plain(each) for each in values if each is not None]


def _values(key: str, item: str) -> list[Any]:
    if len(item) > 1 and item[0] == item[-1] and item[0] in "\"'":
        return [item[1:-1]]
    if (
        isinstance(KEYS[key].default, str) or key in SOURCES
    ):  # a word or a path, whatever it looks like
        return [item]
    if not (match := _RANGE.fullmatch(item)):
        return [_typed(item)]
    first, last, step = (Decimal(number) for number in match.groups("1"))
    if not step or (last - first) * step < 0:
        raise InputError(f"--sweep {key}: steps of {step} from {first} never reach {last}")
    if abs(last - first) >= MAX_DESIGNS * abs(step):
        raise InputError(f"--sweep {key}: {item} has more values than the limit of {MAX_DESIGNS:,}")
    return [_typed(str(first + i * step)) for i in range(int((last - first) / step) + 1)]


def _typed(item: str) -> Any:
    """A number, a flag or a list as such, so that the results hold it as one."""
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(item), int | float | list):
            return value
    return item


def combinations(axes: Axes) -> list[dict[str, Any]]:
    """Every choice of one value for each key. The last key changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def as_plain(value: Any) -> Any:
    """A setting as the results hold it: in JSON's types, with a fraction or a path as text."""

    def other(part: Any) -> Any:
        if isinstance(part, Fraction) and part.denominator == 1:
            return int(part)
        return part.tolist() if hasattr(part, "tolist") else str(part)

    return json.loads(json.dumps(value, default=other))


def setting_of(design: Design, key: str) -> Any:
    """A key's value. A datapath's constant has one even where the design leaves it to the file."""
    if is_constant(key):
        return as_plain(design.datapath.constant(key.partition(".")[2]))
    return as_plain(values_of(design)[key])


def is_by_entry(base: Design, key: str, values: Sequence[Any]) -> bool:
    """Whether numbers were swept for a constant that is a list: they are for its entries."""
    numbers = is_constant(key) and all(isinstance(value, int) for value in values)
    return numbers and isinstance(setting_of(base, key), list)


def entries_of(value: Any, path: Place = ()) -> Iterator[tuple[Place, int]]:
    """Each number in a list, however deep, with its indices."""
    if not isinstance(value, list):
        yield path, value
        return
    for index, item in enumerate(value):
        yield from entries_of(item, (*path, index))


def with_entry(value: Any, path: Place | None, number: int) -> Any:
    """A list with this number at `path`, or with None in every place."""
    if not isinstance(value, list):
        return number
    return [
        with_entry(item, path and path[1:], number) if not path or path[0] == index else item
        for index, item in enumerate(value)
    ]


def variants(base: Design, axes: Axes) -> list[Variant]:
    """The designs of a sweep, each checked before any is run."""
    family = Family(base)
    first = family.members[0]
    whole = {
        key: [with_entry(setting_of(first, key), None, value) for value in values]
        for key, values in axes.items()
        if is_by_entry(first, key, values)
    }
    found = [Variant(settings, family) for settings in combinations({**axes, **whole})]
    designs = [design for each in found for design in each.members]
    for design in designs:
        require_fixed_point(design)
        notice_narrow_posterior(design.datapath)
    for key in axes:
        causes = [KEYS[key].unused(values_of(design)) for design in designs]
        if all(causes):
            notice(f"--sweep {key} has no effect, since {causes[0]}")
    return found


def require_fixed_point(design: Design) -> None:
    """Refuse a design that has only a float model."""
    if not design.datapath.has_integers:
        raise InputError(
            "check.rule is sum-product, which has no fixed-point form to study; "
            "--sum-product compares another rule with it"
        )
