"""Numba, for scalar searches. Importing it is slow, so import its users lazily."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def compiled(function: F) -> F:
    """Compile a function on first use, and keep the result on disk where there is a place.

    Numba's cache misses a change in another file, or in a closure or global: keep a function with
    its helpers, and pass it data.
    """
    return _compile(function)


def compiled_in_place(function: F) -> F:
    """Like `compiled`, for a function that makes no array.

    It counts no references, which would cost two atomic operations for each array in each call.
    """
    return _compile(function, _nrt=False, error_model="numpy")


def _compile(function: F, **options: Any) -> F:
    try:
        return cast("F", numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast("F", numba.njit(nogil=True, **options)(function))
