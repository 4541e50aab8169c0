"""The sizes that C declares for an array, such as `[M / Z][N / Z]`."""

import ast
import operator
import re
from collections import defaultdict
from contextlib import suppress
from functools import cached_property

from refmodel.support.python_text import expression_of

_COMMENT = re.compile(r'("[^"\n]{0,999}")|//.*|/\*[\s\S]*?(?:\*/|\Z)')
_CONSTANT = re.compile(
    r"(?:#\s*define[ \t]+(\w+)[ \t]|\b(\w+) *=)([\w \t*/+()-]{1,99})(?:[;,}]|$)", re.MULTILINE
)
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.floordiv,
}
_MAX_SIZE = 10**9


class Declarations:
    """The constants of a source file: those that it defines in just one way."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._known: dict[str, int | None] = {}

    @cached_property
    def _definitions(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for macro, variable, text in _CONSTANT.findall(_COMMENT.sub(r"\1", self._source)):
            found[macro or variable].add(text.strip())
        return found

    def sizes(self, declared: str) -> list[int | None]:
        """A size for each pair of brackets, or None where the file does not give it."""
        return [self._value(text) for text in re.findall(r"\[(.*?)\]", declared)]

    def _value(self, text: str) -> int | None:
        with suppress(SyntaxError, KeyError, TypeError, ZeroDivisionError, RecursionError):
            value = self._of(expression_of(re.sub(r"\b(\d+)[uUlL]+", r"\1", text.strip())))
            return value if value is not None and 0 <= value < _MAX_SIZE else None
        return None

    def _of(self, node: ast.AST) -> int | None:
        match node:
            case ast.Constant(int(value)):
                return value
            case ast.BinOp(left, op, right):
                return int(_OPERATORS[type(op)](self._of(left), self._of(right)))
            case ast.Name(name):
                if name not in self._known:
                    self._known[name] = None  # in case it is defined by itself
                    values = set(map(self._value, self._definitions.get(name, ())))
                    self._known[name] = values.pop() if len(values) == 1 else None
                return self._known[name]
        return None
