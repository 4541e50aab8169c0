"""Locks that a forked child can use."""

import os
import sys
from typing import Any, TypeVar

Lock = TypeVar("Lock", bound=Any)


def held_over_fork(lock: Lock) -> Lock:
    """Make `fork` wait for the lock. A child has no thread that would ever release it."""
    if sys.platform != "win32":
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock
