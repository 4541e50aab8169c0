"""Parsing Python's syntax, from any thread."""

import ast
import threading

from refmodel.support.forking import held_over_fork

# CPython 3.11 counts the depth of every thread's parse in one variable, and raises SystemError.
_ONE_AT_A_TIME = held_over_fork(threading.RLock())


def tree_of(text: str) -> ast.Module:
    """The tree of some statements."""
    with _ONE_AT_A_TIME:
        return ast.parse(text)


def expression_of(text: str) -> ast.expr:
    """The tree of one expression."""
    with _ONE_AT_A_TIME:
        return ast.parse(text, mode="eval").body
