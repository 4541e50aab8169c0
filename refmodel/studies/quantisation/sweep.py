"""From `--sweep KEY=A,B,...` to designs."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, product
from typing import Any, TypeAlias

from refmodel.datapath.rules import RULES
from refmodel.design import Design
from refmodel.design.design import values_of
from refmodel.design.given import key_name, overlay
from refmodel.design.keys import KEYS
from refmodel.errors import InputError, notice

MAX_DESIGNS = 1_000

Axes: TypeAlias = Mapping[str, Sequence[Any]]
Sweep: TypeAlias = Mapping[str, Any] | Iterable[str] | str

_ITEM = re.compile(r"""(?:"[^"]*"|'[^']*'|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|[^,])+""")
_NUMBER = r"\s*(-?\d{1,9}(?:\.\d{1,9})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


@dataclass(frozen=True)
class Variant:
    """A design, with the settings that set it apart."""

    settings: Mapping[str, Any]
    design: Design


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
    # As the results will hold them: NumPy's values as plain ones, and a fraction or a path as text.
    return [json.loads(json.dumps(each, default=_plain)) for each in values if each is not None]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _values(key: str, item: str) -> list[Any]:
    if len(item) > 1 and item[0] == item[-1] and item[0] in "\"'":
        return [item[1:-1]]
    if isinstance(KEYS[key].default, str):  # a word or a path, whatever it looks like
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


def variants(base: Design, axes: Axes) -> list[Variant]:
    """The designs of a sweep, each checked before any is run."""
    found = [Variant(settings, base.changed(settings)) for settings in combinations(axes)]
    if any(each.design.check.rule not in RULES for each in found):
        raise InputError(
            "check.rule is sum-product, which has no fixed-point form to study; "
            "--sum-product compares another rule with it"
        )
    for key in axes:
        causes = [KEYS[key].unused(values_of(each.design)) for each in found]
        if all(causes):
            notice(f"--sweep {key} has no effect, since {causes[0]}")
    return found
