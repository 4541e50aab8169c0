"""Numba, for scalar searches. Importing it is slow, so import its users lazily."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize
from numba.core.compiler_lock import global_compiler_lock

from refmodel.support.forking import held_over_fork

F = TypeVar("F", bound=Callable[..., object])

held_over_fork(global_compiler_lock)


class _Sealed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Machine code under zlib's checksum, so that damaged code is never run."""

    def reduce(self, result: Any) -> bytes:
        return zlib.compress(serialize.dumps(super().reduce(result)), 1)

    def rebuild(self, context: Any, payload: bytes) -> Any:
        return super().rebuild(context, pickle.loads(zlib.decompress(payload)))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's own cache fails for good once a file is cut short. This one compiles again."""

    _impl_class = _Sealed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(signature, result)


def compiled(function: F) -> F:
    """Compile a function on first use, and keep the result on disk where there is a place.

    Numba's cache misses a change in another file, or in a closure or global: keep a function with
    its helpers, and pass it data.
    """
    return _compile(function)


def compiled_in_place(function: F) -> F:
    """Like `compiled`, for an inner loop.

    It is inlined in its callers, which spares most of the counting of references to its arrays.
    """
    return _compile(function, forceinline=True, error_model="numpy")


def _compile(function: F, **options: Any) -> F:
    dispatcher = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        dispatcher._cache = _Cache(function)
    return cast("F", dispatcher)
