"""Unrolling expressions."""

import ast
import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

from refmodel.datapath.builder import Number, Refusal, constant
from refmodel.datapath.graph import Call, Node, Place
from refmodel.datapath.language import primitives
from refmodel.datapath.language.values import (
    Filtered,
    Sometimes,
    Store,
    Stream,
    Unset,
    Value,
    kind_of,
    sometimes,
)

_signature = cache(inspect.signature)


@dataclass(eq=False)
class Scope:
    """The variables of a file, a call or a comprehension.

    `file` is None in the helpers, whose work is put down to the line that called them.
    """

    variables: dict[str, Value]
    outer: "Scope | None"
    file: str | None

    def __getitem__(self, name: str) -> Value:
        if name in self.variables:
            return self.variables[name]
        return self.outer[name] if self.outer else primitives.BUILT_INS.get(name, unassigned(name))


def unassigned(name: str) -> Unset:
    """What a variable holds before its first assignment."""
    return Unset(f"{name} may have no value yet; give it one first, ahead of any `if`")


class Expressions(Store):
    """Turns expressions into values."""

    def at(self, node: ast.expr | ast.stmt, scope: Scope) -> None:
        """Put what is made or refused next down to this spot."""
        self.charge()
        if scope.file is not None:
            self.place = Place(scope.file, node.lineno, node.col_offset)

    def value(self, node: ast.expr, scope: Scope) -> Value:
        """The value of an expression."""
        self.at(node, scope)
        found = self._value(node, scope)
        if isinstance(found, Unset):
            self.at(node, scope)
            raise Refusal(found.cause)
        return found

    def _value(self, node: ast.expr, scope: Scope) -> Value:
        match node:
            case ast.Name(name):
                return scope[name]
            case ast.Constant(str(key)):
                return key
            case ast.Constant(int(number)):
                return constant(number)
            case ast.BinOp(left, operator, right):
                return primitives.binary(self, operator, *self._operands(node, scope, left, right))
            case ast.UnaryOp(operator, operand):
                return primitives.unary(self, operator, *self._operands(node, scope, operand))
            case ast.Subscript(values, index):
                return primitives.entry_of(self, *self._operands(node, scope, values, index))
            case ast.Slice(lower, upper, step):
                return self._slice([x and self.value(x, scope) for x in (lower, upper, step)])
            case ast.Compare(left):
                return self._chain(self.value(left, scope), node, 0, scope)
            case ast.BoolOp(operator, operands):
                return self._either(isinstance(operator, ast.And), operands, scope)
            case ast.IfExp(test, body, other):
                arms = (lambda: self.value(body, scope)), (lambda: self.value(other, scope))
                return self.branch(self.condition(test, scope), *arms)
            case ast.List(entries):
                return self.new_list(self._spread(entries, scope))
            case ast.Tuple(entries):
                return tuple(self._spread(entries, scope))
            case ast.Dict(keys, values):
                return self._dict(keys, values, scope)
            case ast.ListComp() | ast.GeneratorExp():
                return self._comprehension(node, scope)
            case ast.Call():
                return self._call(node, scope)
        raise Refusal("this is not in the subset here; write it on a line of its own")

    def _operands(self, node: ast.expr, scope: Scope, *operands: ast.expr) -> list[Value]:
        values = [self.value(operand, scope) for operand in operands]
        self.at(node, scope)
        return values

    def _slice(self, parts: Sequence[Value]) -> slice:
        start, stop, step = (None if x is None else self.fixed(x, "a slice") for x in parts)
        if step == 0:
            raise Refusal("a slice's step is 0")
        return slice(start, stop, step)

    def _spread(self, entries: Sequence[ast.expr], scope: Scope) -> list[Value]:
        values: list[Value] = []
        for entry in entries:
            if isinstance(entry, ast.Starred):
                values += self.collect(self.value(entry.value, scope))
            else:
                values.append(self.value(entry, scope))
        return values

    def _dict(
        self, keys: Sequence[ast.expr | None], values: Sequence[ast.expr], scope: Scope
    ) -> dict[str, Value]:
        result: dict[str, Value] = {}
        for key, value in zip(keys, values, strict=True):
            more = self.value(value, scope)
            more = {self.value(key, scope): more} if key else more
            if not isinstance(more, dict) or not all(isinstance(name, str) for name in more):
                raise Refusal("a dict holds what a function returns, by name; use a list here")
            result = primitives.updated(self, result, more)
        return result

    def condition(self, test: ast.expr, scope: Scope) -> Number:
        """The flag that a branch goes by."""
        self.charge(0, entries=len(self.when) + len(scope.variables))  # each arm copies them
        return self.site("branch", self.flag(*self._operands(test, scope, test)))

    def branch(self, flag: Number, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """The value of one arm or the other. Each is unrolled as if the other were not."""
        if isinstance(flag, int):
            return yes() if flag else no()
        heap, when, lists, place, arms = self.heap, self.when, self.lists, self.place, []
        for arm, condition in ((yes, flag), (no, self.node(self.apply("not", flag)))):
            self.heap, self.when = dict(heap), (*when, condition)
            arms.append((arm(), self.heap))
        self.when, self.place = when, place
        self.heap = self.merge_heaps(flag, arms[0][1], arms[1][1], lists)
        return self.choose(flag, *arms)

    def _chain(self, left: Value, node: ast.Compare, k: int, scope: Scope) -> Value:
        (right,) = self._operands(node, scope, node.comparators[k])
        flag = primitives.compare(self, node.ops[k], left, right)
        if k + 1 == len(node.ops):
            return flag
        return self.branch(flag, lambda: self._chain(right, node, k + 1, scope), lambda: 0)

    def _either(self, both: bool, operands: Sequence[ast.expr], scope: Scope) -> Value:
        first = self.value(operands[0], scope)
        if len(operands) == 1:
            return first
        arms = (lambda: self._either(both, operands[1:], scope)), (lambda: first)
        return self.branch(self.flag(first), *(arms if both else arms[::-1]))

    def _comprehension(self, node: ast.ListComp | ast.GeneratorExp, scope: Scope) -> Value:
        own = Scope({}, scope, scope.file)
        outermost = self.value(node.generators[0].iter, scope)

        def loop(level: int) -> Iterator[Value]:
            if level == len(node.generators):
                yield self.value(node.elt, own)
                return
            clause = node.generators[level]
            for entry in self.iterate(self.value(clause.iter, own) if level else outermost):
                self.assign(clause.target, entry, own, named=False)
                yield from passing(clause.ifs, level)

        def passing(tests: Sequence[ast.expr], level: int) -> Iterator[Value]:
            if not tests:
                yield from loop(level + 1)
            elif isinstance(flag := self.condition(tests[0], own), Node):
                kept: list[Value] = []
                self.branch(flag, lambda: kept.extend(passing(tests[1:], level)), lambda: None)
                for entry in map(sometimes, kept):
                    yield Sometimes(
                        self.apply("select", flag, entry.flag, 0), self.kept(entry.value)
                    )
            elif flag:
                yield from passing(tests[1:], level)

        if isinstance(node, ast.GeneratorExp):
            return Stream(loop(0))
        entries = tuple(loop(0))
        filtered = any(isinstance(entry, Sometimes) for entry in entries)
        return Filtered(entries) if filtered else self.new_list(entries)

    def kept(self, value: Value) -> Value:
        """What passes an `if` on the data, in a comprehension: numbers, alone or in a tuple."""
        return tuple(map(self.kept, value)) if type(value) is tuple else self.number(value)

    def assign(self, target: ast.expr, value: Value, scope: Scope, named: bool = True) -> None:
        """Give a value to a variable, a list's entry, or several of those."""
        self.at(target, scope)
        match target:
            case ast.Name(name):
                scope.variables[name] = value
                if named and scope.file is not None:
                    self.bind(name, value)
            case ast.Subscript(values, index):
                entries, at = self._operands(target, scope, values, index)
                self.set_entry(target, entries, at, value, scope)
            case ast.Tuple(targets) | ast.List(targets):
                for each, entry in zip(targets, self._unpacked(targets, value), strict=True):
                    inner = each.value if isinstance(each, ast.Starred) else each
                    self.assign(inner, entry, scope, named)
            case _:
                raise Refusal("only a variable or a list's entry can be assigned")

    def set_entry(
        self, target: ast.Subscript, values: Value, index: Value, value: Value, scope: Scope
    ) -> None:
        """values[index] = value."""
        primitives.set_entry(self, values, index, value)
        if scope.file is not None:
            place = index if isinstance(index, int) else ast.unparse(target.slice)
            self.bind(f"{ast.unparse(target.value)}[{place}]", value)

    def _unpacked(self, targets: Sequence[ast.expr], value: Value) -> list[Value]:
        entries = list(self.collect(value))
        for k, target in enumerate(targets):
            if isinstance(target, ast.Starred) and len(entries) >= len(targets) - 1:
                spare = slice(k, k + len(entries) - len(targets) + 1)
                entries[spare] = [self.new_list(entries[spare])]
        if len(entries) != len(targets):
            raise Refusal(f"{len(entries)} values cannot be unpacked into {len(targets)} names")
        return entries

    def _call(self, node: ast.Call, scope: Scope) -> Value:
        function = self.value(node.func, scope)
        arguments = self._spread(node.args, scope)
        keywords: dict[str, Value] = {}
        for keyword in node.keywords:
            key = ast.copy_location(ast.Constant(keyword.arg), keyword) if keyword.arg else None
            keywords |= self._dict([key], [keyword.value], scope)
        self.at(node, scope)
        if not callable(function):
            raise Refusal(f"{ast.unparse(node.func)} is {kind_of(function)}, not a function")
        try:
            signature = getattr(function, "signature", None) or _signature(function)
            bound = signature.bind(self, *arguments, **keywords)
        except TypeError as error:
            raise Refusal(f"this call does not fit {ast.unparse(node.func)}: {error}") from None
        if scope.file is None or getattr(function, "scope", scope).file is not None:
            return function(self, *arguments, **keywords)
        written = (*node.args, *(keyword.value for keyword in node.keywords))
        known = {id(scope[x.id]): x.id for x in written if isinstance(x, ast.Name)}
        given = bound.args[1:]
        operands, names = tuple(map(self.noted, given)), tuple(known.get(id(x), "") for x in given)
        result, helper = function(self, *arguments, **keywords), cast(Any, function).tree.name
        self.calls.append(Call(helper, operands, names, self.noted(result), scope.file, self.when))
        return result
