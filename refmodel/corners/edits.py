"""Small changes to a datapath's text: the ways in which RTL comes to differ from it.

Each replaces one expression, and leaves every line with its number.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from refmodel import datapath
from refmodel.datapath.datapath import MEMORIES
from refmodel.datapath.functions import FUNCTIONS
from refmodel.datapath.language import syntax
from refmodel.datapath.settings import Widths
from refmodel.errors import InputError
from refmodel.support.python_text import expression_of, tree_of

_STRICTNESS = {
    ast.Lt: "<=",
    ast.LtE: "<",
    ast.Gt: ">=",
    ast.GtE: ">",
    ast.Eq: "!=",
    ast.NotEq: "==",
}
_REVERSED = {ast.Lt: ">", ast.LtE: ">=", ast.Gt: "<", ast.GtE: "<=", ast.Eq: ">=", ast.NotEq: ">"}
_SHORT = 48  # the longest text round a number that is quoted with it
_ENTRIES = 64  # of a table, that are changed one by one


@dataclass(frozen=True)
class Edit:
    """`new` takes the place of `old`, which starts at this line and byte, and ends at those."""

    line: int
    start: int
    last_line: int
    end: int
    old: str
    new: str
    twinned: bool = False  # its line has `old` more than once

    def __str__(self) -> str:
        return f"{spot(self.line, self.start, self.twinned)}: `{self.old}` becomes `{self.new}`"

    def made_in(self, text: str) -> str:
        """The text with this change, and with any helper that it needs imported at the end."""
        lines = text.encode().splitlines(keepends=True)
        before = b"".join(lines[: self.line - 1]) + lines[self.line - 1][: self.start]
        after = lines[self.last_line - 1][self.end :] + b"".join(lines[self.last_line :])
        there = text.encode()[len(before) : len(text.encode()) - len(after)].decode(errors="ignore")
        if _tidy(f"({there})") != self.old:
            raise InputError("another edit has changed this line")
        breaks = "\n" * (self.last_line - self.line)
        defined = syntax.names_of(tree_of(text))
        used = {name.id for name in syntax.names_read(tree_of(self.new))} - defined
        imports = (f"\nfrom refmodel.datapath import {n}\n" for n in datapath.__all__ if n in used)
        return f"{before.decode()}({self.new}{breaks}){after.decode()}{''.join(imports)}"


def spot(line: int, start: int, twinned: bool) -> str:
    """An expression's line, and its column where that is needed to tell it from another."""
    return f"line {line}" + f", column {start + 1}" * twinned


def _tidy(expression: str) -> str | None:
    with suppress(SyntaxError):
        return ast.unparse(expression_of(expression))
    return None


def literal_constants(text: str) -> dict[str, tuple[int, Any]]:
    """The line and the value of each constant that is written out, which a key can replace."""
    found = {}
    for statement in tree_of(text).body:
        for name, value in _assigned(statement):
            with suppress(ValueError):
                found[name] = statement.lineno, ast.literal_eval(value)
    return found


def _assigned(statement: ast.stmt) -> Iterator[tuple[str, ast.expr]]:
    match statement:
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value) if value:
            yield name, value
        case ast.Assign([ast.Tuple(names)], ast.Tuple(values)) if len(names) == len(values):
            yield from zip(map(ast.unparse, names), values, strict=True)


def changed_values(value: Any, distant: bool) -> list[Any]:
    """What a number, or a table, might be in error."""
    if isinstance(value, list | tuple):
        entries = [list(x) if isinstance(x, tuple) else x for x in value]
        return [
            [*entries[:k], other, *entries[k + 1 :]]
            for k, entry in enumerate(entries[:_ENTRIES])
            for other in changed_values(entry, False)[: 4 if distant else 2]
        ]
    if isinstance(value, bool) or not isinstance(value, int):
        return [int(not value)]
    size, sign = abs(value), -1 if value < 0 else 1
    others = [value - 1, value + 1]
    if distant or (size > 2 and not (size & size + 1 and size & size - 1)):  # a word's limit
        others += [sign * (size // 2), sign * (2 * size + size % 2)]
    if distant:
        others += [value + k for step in range(2, 9 if size > 8 else 4) for k in (-step, step)]
        others += [0, *(sign * (2**k - j) for k in range(3, size.bit_length() + 2) for j in (1, 0))]
    return [other for other in dict.fromkeys(others) if other != value]


def edits_of(text: str, widths: Widths, distant: bool) -> list[Edit]:
    """The likely edits, or else the `distant` ones."""
    tree, fixed = tree_of(text), literal_constants(text)
    forms, found = _Forms(widths, {name: value for name, (_, value) in fixed.items()}), []
    for statement in tree.body:
        if any(name in fixed for name, _ in _assigned(statement)):
            continue
        for node, parent in _expressions(statement):
            new = forms.distant(node, parent) if distant else forms.likely(node)
            found += [_edit(node, parent, each) for each in new]
        for node, wrapped in () if distant else forms.unsaturated(statement):
            found.append(_edit(node, statement, wrapped))
    written = Counter((node.lineno, ast.unparse(node)) for node, _ in _expressions(tree))
    edits = (edit for edit in dict.fromkeys(found) if edit.new != edit.old)
    return [replace(edit, twinned=written[edit.line, edit.old] > 1) for edit in edits]


def _expressions(parent: ast.AST) -> Iterator[tuple[ast.expr, ast.AST]]:
    for node in syntax.children(parent):
        read = not isinstance(getattr(node, "ctx", None), ast.Store)
        if isinstance(node, ast.expr) and read and node is not getattr(parent, "func", None):
            yield node, parent
        if _number(node) is None:
            yield from _expressions(node)


def _number(node: ast.AST) -> int | None:
    match node:
        case ast.Constant(int(value)):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int(value))):
            return -value
    return None


def _edit(node: ast.expr, parent: ast.AST, new: str) -> Edit:
    """A lone number or name says little, so it is changed as a part of what holds it."""
    lone = isinstance(node, ast.Name) or _number(node) is not None
    holds = isinstance(parent, ast.BinOp | ast.Compare | ast.Call | ast.IfExp)
    if lone and holds and isinstance(parent, ast.expr) and parent.lineno == node.lineno:
        fields = {name: _swapped(value, node, new) for name, value in ast.iter_fields(parent)}
        if len(whole := ast.unparse(type(parent)(**fields))) <= _SHORT:
            node, new = parent, whole
    assert node.end_lineno and node.end_col_offset is not None
    place = node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
    return Edit(*place, ast.unparse(node), _tidy(new) or new)


def _swapped(value: Any, node: ast.expr, new: str) -> Any:
    if isinstance(value, list):
        return [_swapped(each, node, new) for each in value]
    return expression_of(new) if value is node else value


def _texts(*nodes: ast.expr) -> list[str]:
    return [f"({ast.unparse(node)})" for node in nodes]


class _Forms:
    """What each kind of expression might have been."""

    def __init__(self, widths: Widths, constants: dict[str, Any]) -> None:
        self.widths, self.constants = widths, constants

    def _value(self, node: ast.expr) -> int | None:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            value = self._value(node.operand)
            return value and -value
        value = self.constants.get(node.id) if isinstance(node, ast.Name) else _number(node)
        return value if isinstance(value, int) else None

    def likely(self, node: ast.expr) -> Iterator[str]:
        if (number := _number(node)) is not None:
            yield from map(str, changed_values(number, False))
        match node:
            case ast.Compare(_, ops) if all(type(op) in _STRICTNESS for op in ops):
                yield from _compared(node, _STRICTNESS)
            case ast.BinOp(left, ast.RShift() | ast.FloorDiv() as op, right):
                yield from self._rounded(left, op, right)
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.BitAnd(), right):
                if self._value(right) is not None:
                    yield from _texts(left)
            case ast.BoolOp(_, operands):
                joint = " and " if isinstance(node.op, ast.And) else " or "
                for k in range(len(operands)):
                    yield joint.join(_texts(*operands[:k], *operands[k + 1 :]))
            case ast.IfExp(_, _, other):
                yield from _texts(other)
            case ast.Call(ast.Name(name), arguments, []):
                yield from self._called(name, arguments)

    def _rounded(self, left: ast.expr, op: ast.operator, right: ast.expr) -> Iterator[str]:
        """Down, to the nearest, up and towards zero, in place of whatever was added to round."""
        if isinstance(left, ast.BinOp) and isinstance(left.op, ast.Add):
            left = left.left if self._value(left.right) is not None else left
        (x, by), shifts = _texts(left, right), isinstance(op, ast.RShift)
        sign, unit = (">>", f"(1 << {by})") if shifts else ("//", by)
        half, most = f"{unit} // 2", f"{unit} - 1"
        if (value := _number(right)) is not None and 0 < value < (64 if shifts else 1 << 63):
            size = 1 << value if shifts else value
            half, most = str(size // 2), str(size - 1)
        yield from (f"{y} {sign} {by}" for y in (x, f"({x} + {half})", f"({x} + {most})"))
        yield f"-(-{x} {sign} {by}) if {x} < 0 else {x} {sign} {by}"

    def _called(self, name: str, arguments: list[ast.expr]) -> Iterator[str]:
        match name, _texts(*arguments):
            case "clip", [x, low, high]:
                yield from (x, f"max({x}, {low})", f"min({x}, {high})")
                bottom, top = map(self._value, arguments[1:])
                if bottom is not None and top is not None and top > 0 and -bottom - top in (0, 1):
                    yield f"wrap({x}, {top.bit_length() + 1})"
                    for other in changed_values(top, False):
                        yield f"clip({x}, {bottom + top - other}, {other})"
            case "saturate", [x, bits]:
                yield from (x, f"wrap({x}, {bits})")
                high = f"((1 << {bits} - 1) - 1)"
                if (width := self._value(arguments[1])) and 0 < width < 64:
                    high = str((1 << width - 1) - 1)
                yield f"clip({x}, -{high}, {high})"
            case "wrap", [x, bits]:
                yield from (x, f"saturate({x}, {bits})")
            case "round_shift", [x, bits]:
                yield from (f"{x} >> {bits}", f"-(-{x} >> {bits})", f"-round_shift(-{x}, {bits})")
            case "min" | "max", [a, b]:
                yield a if self._value(arguments[0]) is None else b
            case "abs", [x]:
                yield f"~{x} if {x} < 0 else {x}"
            case "argmin", [values]:
                yield f"len({values}) - 1 - argmin(reversed({values}))"

    def distant(self, node: ast.expr, parent: ast.AST) -> Iterator[str]:
        if (number := _number(node)) is not None:
            yield from map(str, changed_values(number, True) if abs(number) > 1 else [number + 2])
        elif self._value(node) is not None and isinstance(node, ast.Name):
            yield from (f"{node.id} - 1", f"{node.id} + 1")
        if isinstance(parent, ast.If) and node is parent.test:
            yield "False"
        match node:
            case ast.Compare(_, ops) if all(type(op) in _REVERSED for op in ops):
                yield from _compared(node, _REVERSED)
            case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
                a, b = _texts(left, right)
                yield f"{a} {'-' if isinstance(op, ast.Add) else '+'} {b}"
                yield a
                yield from self._limited(node)
            case ast.BoolOp(op, operands):
                yield (" or " if isinstance(op, ast.And) else " and ").join(_texts(*operands))
            case ast.UnaryOp(ast.USub(), operand) if self._value(node) is None:
                yield f"~{_texts(operand)[0]}"
            case ast.IfExp(_, chosen, _):
                yield from _texts(chosen)
            case ast.Call(ast.Name("min" | "max" as name), arguments, []):
                yield f"{'max' if name == 'min' else 'min'}({', '.join(_texts(*arguments))})"
                yield from _texts(*arguments) if len(arguments) == 2 else ()
            case ast.Call(ast.Name("abs"), [_], []):
                for high in (self.widths.of(stage).high for stage in ("v2c", "posterior")):
                    yield f"min({ast.unparse(node)}, {high})"
                    yield f"{ast.unparse(node)} & {high}"

    def _limited(self, node: ast.expr) -> Iterator[str]:
        """A clip that the file lacks, to the range of one of the design's words."""
        words = map(self.widths.of, ("c2v", "v2c", "posterior", "channel"))
        for high in sorted({word.high for word in words}):
            for low in (-high, -high - 1):
                yield f"clip({ast.unparse(node)}, {low}, {high})"

    def unsaturated(self, function: ast.stmt) -> Iterator[tuple[ast.expr, str]]:
        """Each value that a function returns for a memory, wrapped before it can be saturated."""
        ports = FUNCTIONS.get(getattr(function, "name", ""))
        for node in ast.walk(function) if ports else ():
            pairs: list[tuple[Any, ast.expr]] = []
            if isinstance(node, ast.Dict):
                names = (getattr(key, "value", None) for key in node.keys)
                pairs = list(zip(names, node.values, strict=True))
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "dict":
                pairs = [(each.arg, each.value) for each in node.keywords]
            for name, value in (pair for pair in pairs if pair[0] in MEMORIES[:-1]):
                bits, many = self.widths.of(name).width, ports and f"{name}[]" in ports.outputs
                if many and not isinstance(value, ast.ListComp):
                    yield value, f"[wrap(x, {bits}) for x in {_texts(value)[0]}]"
                else:
                    entry = value.elt if isinstance(value, ast.ListComp) else value
                    yield entry, f"wrap({ast.unparse(entry)}, {bits})"


def _compared(node: ast.Compare, others: dict[Any, str]) -> Iterator[str]:
    """A comparison with each of its signs changed in turn."""
    for k, op in enumerate(node.ops):
        other: Any = expression_of(f"a {others[type(op)]} b")
        ops = [*node.ops[:k], *other.ops, *node.ops[k + 1 :]]
        yield ast.unparse(ast.Compare(node.left, ops, node.comparators))
