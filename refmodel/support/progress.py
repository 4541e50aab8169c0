"""Progress bars: on standard error, on a terminal only, and only under the command line."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_allowed = ContextVar("progress_allowed", default=False)


@contextmanager
def allowing_progress(allowed: bool = True) -> Iterator[None]:
    """Let, or forbid, the code inside show progress bars."""
    token = _allowed.set(allowed)
    try:
        yield
    finally:
        _allowed.reset(token)


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar. A bar inside another stays hidden."""
    if not (_allowed.get() and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    with allowing_progress(False), bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda count: bar.advance(task, count)
