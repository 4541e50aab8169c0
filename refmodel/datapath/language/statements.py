"""Unrolling statements, calls and whole files."""

import ast
import inspect
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

from refmodel import datapath
from refmodel.datapath import helpers
from refmodel.datapath.builder import Number, Refusal
from refmodel.datapath.graph import Node, Place
from refmodel.datapath.language import primitives, syntax
from refmodel.datapath.language.expressions import Expressions, Scope, unassigned
from refmodel.datapath.language.values import Heap, List, Unset, Value, is_tuple
from refmodel.errors import InputError
from refmodel.support.python_text import tree_of


@dataclass(frozen=True, eq=False)
class Function:
    """One of a file's functions."""

    tree: ast.FunctionDef
    scope: Scope
    defaults: Mapping[str, Value]

    @cached_property
    def signature(self) -> inspect.Signature:
        """Its parameters, after one for the unroller."""
        kind = inspect.Parameter
        first = kind("_" * 9 + "unroller", kind.POSITIONAL_ONLY)
        names, positional = syntax.parameters_of(self.tree), len(self.tree.args.args)
        own = [
            kind(
                name,
                kind.POSITIONAL_OR_KEYWORD if k < positional else kind.KEYWORD_ONLY,
                default=self.defaults.get(name, kind.empty),
            )
            for k, name in enumerate(names)
        ]
        return inspect.Signature([first, *own])

    @cached_property
    def unassigned(self) -> dict[str, Value]:
        """Its own variables, before they have values."""
        return {name: unassigned(name) for name in syntax.assigned_in(self.tree)}

    def __call__(self, unroller: "Unroller", /, *arguments: Value, **keywords: Value) -> Value:
        given = dict(zip(syntax.parameters_of(self.tree), arguments, strict=False))
        return unroller.call(self, {**self.defaults, **given, **keywords})


class _Exit(NamedTuple):
    """A `return`, which is taken if `flag` is true and no earlier one was."""

    flag: Number
    value: Value
    heap: Heap
    lists: int


@dataclass(eq=False)
class _Call:
    """A call under way. `branches` are the conditions of the `if` statements that it is in."""

    name: str
    scope: Scope
    branches: list[Node] = field(default_factory=list)
    exits: list[_Exit] = field(default_factory=list)


class Unroller(Expressions):
    """Does what Python would do with a file, on nodes in place of the data."""

    returned_at: Place | None = None  # the last `return` that was met

    @contextmanager
    def placing_refusals(self) -> Iterator[None]:
        """Turn a refusal into an error that names the file and the line."""
        try:
            yield
        except Refusal as refusal:
            raise InputError(f"{self.place}: {refusal}") from None
        except (RecursionError, OverflowError):
            cause = "calls, lists or ranges grow too deep or long, and recursion is refused"
            raise InputError(f"{self.place}: {cause}; write a short loop") from None

    def define(self, tree: ast.Module, scope: Scope, constants: Mapping[str, Any]) -> None:
        """Fill a file's scope. `constants` replace the values that it gives to those names."""
        for statement in tree.body:
            self.at(statement, scope)
            if isinstance(statement, ast.ImportFrom):
                self._import(statement, scope)
            elif isinstance(statement, ast.FunctionDef):
                scope.variables[statement.name] = self._function(statement, scope)
            else:
                self._statement(statement, _Call("", scope))
                for name in syntax.assigned_in(statement) & constants.keys():
                    scope.variables[name] = self._constant(constants[name])
        self._freeze(tuple(scope.variables.values()))

    def _import(self, statement: ast.ImportFrom, scope: Scope) -> None:
        if statement.module == "refmodel.datapath":
            for alias in statement.names:
                for name in datapath.__all__ if alias.name == "*" else [alias.name]:
                    scope.variables[alias.asname or name] = _helpers()[name]

    def _function(self, tree: ast.FunctionDef, scope: Scope) -> Function:
        args = tree.args
        pairs = (
            *zip(args.args[::-1], args.defaults[::-1], strict=False),
            *zip(args.kwonlyargs, args.kw_defaults, strict=True),
        )
        return Function(tree, scope, {a.arg: self.value(v, scope) for a, v in pairs if v})

    def _constant(self, value: Any) -> Value:
        return self.new_list([*map(self._constant, value)]) if is_tuple(value) else int(value)

    def _freeze(self, value: Value) -> None:
        if isinstance(value, List) and not value.constant:
            value.entries, value.constant = tuple(self.entries(value)), True
            value.number = value.identity = 0
            self._freeze(value.entries)
        elif isinstance(value, Function | dict):
            self._freeze(tuple((value if isinstance(value, dict) else value.defaults).values()))
        elif is_tuple(value):
            self.charge(entries=len(value))
            for entry in value:
                self._freeze(entry)
        elif not isinstance(value, int | range | List) and not callable(value):
            raise Refusal("a constant is a number or a list; put list(...) round a generator")

    def call(self, function: Function, arguments: Mapping[str, Value]) -> Value:
        """What a function returns."""
        name, file = function.tree.name, function.scope.file
        scope = Scope({**function.unassigned, **arguments}, function.scope, file)
        call, outside = _Call(name, scope), (self.when, self.place, self.assigning)
        self.at(function.tree, scope)
        for parameter in arguments if file is not None else ():
            if isinstance(arguments[parameter], Node):
                self.bind(parameter, arguments[parameter])
        if not self._block(function.tree.body, call):
            nothing = Unset(f"{name} can end with no value; end it with a `return`")
            call.exits.append(_Exit(1, nothing, self.heap, self.lists))
        _, value, heap, _ = call.exits.pop()
        for flag, earlier, its_heap, lists in reversed(call.exits):
            value = self.choose(flag, (earlier, its_heap), (value, heap))
            heap = self.merge_heaps(flag, its_heap, heap, lists)
        if file is not None and call.exits:
            self.heap, self.when = heap, outside[0]
            self.at(function.tree, scope)
            self.bind(f"{name}()", value)
        self.heap, (self.when, self.place, self.assigning) = heap, outside
        return value

    def _block(self, statements: Sequence[ast.stmt], call: _Call) -> bool:
        """Whether every path through them has returned."""
        return any(self._statement(statement, call) for statement in statements)

    def _statement(self, statement: ast.stmt, call: _Call) -> bool:
        scope = call.scope
        self.at(statement, scope)
        if scope.file is not None:
            self.assigning = _assigned_name(statement) or self.assigning
        if parts := syntax.appended(statement):
            values, entry = (self.value(part, scope) for part in parts)
            length = len(self.entries(values))
            self.change(values, (*self.entries(values), entry))
            if scope.file is not None:
                self.bind(f"{ast.unparse(parts[0])}[{length}]", entry)
            return False
        match statement:
            case ast.Assign(targets, expression):
                value = self.value(expression, scope)
                for target in targets:
                    self.assign(target, value, scope)
            case ast.AnnAssign(target, _, expression) if expression:
                self.assign(target, self.value(expression, scope), scope)
            case ast.AugAssign():
                self._augment(statement, scope)
            case ast.Expr(expression):  # a call that changes a list need return nothing
                self._value(expression, scope)
            case ast.If():
                return self._if(statement, call)
            case ast.For(target, values, body):
                for entry in self.iterate(self.value(values, scope)):
                    self.assign(target, entry, scope, named=False)
                    if self._block(body, call):
                        return True
            case ast.Return():
                self._return(statement, call)
                return True
        return False

    def _augment(self, statement: ast.AugAssign, scope: Scope) -> None:
        target = statement.target
        if isinstance(target, ast.Subscript):
            values, index = self.value(target.value, scope), self.value(target.slice, scope)
            old = primitives.entry_of(self, values, index)
        else:
            old = self.value(target, scope)
        more = self.value(statement.value, scope)
        self.at(statement, scope)
        if isinstance(old, List) and isinstance(statement.op, ast.Add):
            more = self.new_list(self.collect(more))
        new = primitives.binary(self, statement.op, old, more)
        if isinstance(old, List):  # Python changes it in place
            self.change(old, self.entries(new))
        elif isinstance(target, ast.Subscript):
            self.set_entry(target, values, index, new, scope)
        else:
            self.assign(target, new, scope)

    def _return(self, statement: ast.Return, call: _Call) -> None:
        value: Value = Unset(f"{call.name} returns no value; give its `return` one")
        if statement.value:
            value = self.value(statement.value, call.scope)
        if call.scope.file is not None:
            self.at(statement, call.scope)
            self.returned_at = self.place
            named = value if isinstance(value, dict) else {f"{call.name}()": value}
            for name, entry in named.items():
                self.bind(name, entry)
        flag = self.apply("and", *call.branches) if call.branches else 1
        call.exits.append(_Exit(flag, value, self.heap, self.lists))

    def _if(self, statement: ast.If, call: _Call) -> bool:
        scope = call.scope
        flag = self.condition(statement.test, scope)
        if isinstance(flag, int):
            return self._block(statement.body if flag else statement.orelse, call)
        variables, heap, when, lists = scope.variables, self.heap, self.when, self.lists
        exits, opposite, going_on = len(call.exits), self.node(self.apply("not", flag)), []
        for block, condition in ((statement.body, flag), (statement.orelse, opposite)):
            scope.variables, self.heap, self.when = dict(variables), dict(heap), (*when, condition)
            call.branches.append(condition)
            if not self._block(block, call):
                going_on.append((scope.variables, self.heap, self.when))
            call.branches.pop()
        if len(going_on) == 1:
            scope.variables, self.heap, self.when = going_on[0]
        elif going_on:
            self.at(statement, scope)
            not_taken = (self.node(self.apply("not", each.flag)) for each in call.exits[exits:])
            self.when = (*when, *not_taken)
            (yes, yes_heap, _), (no, no_heap, _) = going_on
            self.heap = self.merge_heaps(flag, yes_heap, no_heap, lists)
            scope.variables = {
                name: self.choose(flag, (yes[name], yes_heap), (no[name], no_heap)) for name in yes
            }
            for name, value in scope.variables.items() if scope.file is not None else ():
                if yes[name] is not no[name]:
                    self.bind(name, value)
        return not going_on


def _assigned_name(statement: ast.stmt) -> str | None:
    target = getattr(statement, "target", None) or getattr(statement, "targets", [None])[0]
    if parts := syntax.appended(statement):
        target = parts[0]
    while isinstance(target, ast.Subscript):
        target = target.value
    return (
        target.id if isinstance(target, ast.Name) and not isinstance(statement, ast.For) else None
    )


@cache
def _helpers() -> dict[str, Value]:
    scope = Scope({}, None, None)
    Unroller().define(tree_of(inspect.getsource(helpers)), scope, {})
    scope.variables |= primitives.HELPERS
    return scope.variables
