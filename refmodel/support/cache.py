"""Results of long, repeatable searches, kept in the user's cache folder.

They are JSON under a checksum. The caching libraries store pickles, which are never loaded here.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from refmodel.errors import InputError
from refmodel.files import write_text

T = TypeVar("T")


def _folder() -> Path:
    if chosen := os.environ.get("REFMODEL_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("refmodel")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def cached(key: str, compute: Callable[[], T]) -> T:
    """`compute()`, which returns JSON values, run only if no sound result is stored for `key`.

    The key must name everything that the result depends on. A damaged entry is computed again,
    and a cache that cannot be written costs only time.
    """
    path = _folder() / f"{_digest(key)[:32]}.txt"
    with suppress(OSError, ValueError):
        seal, text = path.read_text(encoding="utf-8").split("\n", 1)
        if seal == _digest(key + text):
            return cast("T", json.loads(text))
    result = compute()
    text = json.dumps(result)
    with suppress(InputError):
        write_text(path, f"{_digest(key + text)}\n{text}")
    return result
