"""Datasets under names that a vector file does not have. Most are harmless, and some are slips."""

import difflib
from collections.abc import Collection, Mapping

from refmodel.errors import InputError, brief, nearest
from refmodel.vectors.layout import Series

_ALIKE = 0.85
_STIMULUS = ("/frames/llr", "/frames/codeword", "/memories/channel", "/frames/first")


def refuse_misnamed(
    name: str, sizes: Mapping[str, int], known: Mapping[str, Series], fixed: Collection[str]
) -> None:
    """Refuse a file in which a stray dataset may be the very one that should be compared."""
    strays = [path for path in sizes if path not in known and path not in fixed]
    decoded = [path for path in known if not path.startswith(_STIMULUS)]
    absent = [path for path in decoded if path not in sizes]
    # One half of a write port asks for the other, and a file with no decoded value for any.
    halves = [path for path in absent if _other_half(path) in sizes]
    valued = any(path in sizes and known[path].shape for path in decoded)
    columns = known["/frames/hard"].shape[0]
    for stray in sorted(strays, key=sizes.__getitem__, reverse=True):
        meant = halves or [path for path in absent if _alike(stray.lower(), path.lower())]
        if not meant and not valued and sizes[stray] >= columns:
            meant = [path for path in absent if path.split("/")[1] == stray.split("/")[1]]
            meant = meant or ["/frames/hard"]
        if meant:
            raise InputError(
                f"{name}: has {brief(stray, 80)}, which is no dataset of a vector file, and has "
                f"no {nearest(stray, meant)}; rename it or remove it"
            )


def _other_half(path: str) -> str | None:
    group, _, leaf = path.rpartition("/")
    return {"address": f"{group}/data", "data": f"{group}/address"}.get(leaf)


def _alike(stray: str, path: str) -> bool:
    """Such as `/hard`, `/tb/frames/hard`, `/frames/hard_bits` or `/frame/Hard`."""
    if path.endswith(stray) or stray.endswith(path) or stray.startswith(path):
        return True
    return difflib.SequenceMatcher(None, stray[:200], path).ratio() >= _ALIKE
