"""Parsing a datapath's text, and refusing all of it that lies outside the subset."""

import ast
import graphlib
import warnings
from collections.abc import Iterator
from functools import lru_cache

from refmodel import datapath
from refmodel.datapath.language.primitives import BUILT_INS
from refmodel.errors import InputError, brief, nearest
from refmodel.limits import MAX_DATAPATH_BYTES, MAX_DATAPATH_DEPTH
from refmodel.support.python_text import tree_of

_ALLOWED = (
    *(ast.Assign, ast.AugAssign, ast.AnnAssign, ast.If, ast.For, ast.Return, ast.Expr, ast.Pass),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.keyword),
    *(ast.ListComp, ast.GeneratorExp, ast.comprehension, ast.Subscript, ast.Slice, ast.Starred),
    *(ast.List, ast.Tuple, ast.Dict, ast.Name, ast.Constant, ast.arguments, ast.arg),
    *(ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.Pow, ast.LShift, ast.RShift),
    *(ast.BitAnd, ast.BitOr, ast.BitXor, ast.boolop, ast.unaryop, ast.expr_context),
    *(ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE),
)
_INSTEAD: dict[type | tuple[type, ...], str] = {
    ast.While: "`while` is not in the subset; write `for` over a range",
    (ast.Break, ast.Continue): "`break` and `continue` are not in the subset; use `if` or `return`",
    ast.Div: "`/` makes a float; write `//`, which rounds down",
    (ast.In, ast.NotIn): "`in` is not in the subset; write any(x == y for y in values)",
    (ast.Is, ast.IsNot): "`is` is not in the subset; write `==`",
    (ast.Lambda, ast.FunctionDef): "a function cannot be defined here; write a top-level `def`",
    (ast.Import, ast.ImportFrom): "the only import is a top-level `from refmodel.datapath import`",
    ast.Attribute: "the only attribute is a list's .append(x), as a statement; use the built-ins",
    (ast.Global, ast.Nonlocal): "a function cannot change a global; keep it in `state`",
    (ast.Assert, ast.Raise, ast.Try): "a unit cannot raise; put the check in a test of the file",
    ast.NamedExpr: "`:=` is not in the subset; assign on a line of its own",
}


@lru_cache(maxsize=256)
def parse(text: str, file: str) -> ast.Module:
    """The tree of a text that keeps to the subset."""
    if len(text) > MAX_DATAPATH_BYTES:
        raise InputError(f"{file}: is over the limit of {MAX_DATAPATH_BYTES:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = tree_of(text)
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno or 1}: not Python: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError(f"{file}, line 1: not Python, or nested too deeply to parse") from None
    for line, cause in _faults(tree):
        raise InputError(f"{file}, line {line}: {cause}")
    return tree


def functions_of(tree: ast.Module) -> dict[str, ast.FunctionDef]:
    """The file's functions, by name."""
    return {each.name: each for each in tree.body if isinstance(each, ast.FunctionDef)}


def parameters_of(function: ast.FunctionDef) -> list[str]:
    """The names that it asks for."""
    return [each.arg for each in (*function.args.args, *function.args.kwonlyargs)]


def names_of(tree: ast.Module) -> set[str]:
    """All that the file's top level defines."""
    imports = (each for each in tree.body if isinstance(each, ast.ImportFrom))
    imported = {alias.asname or alias.name for each in imports for alias in each.names}
    everything = datapath.__all__ if "*" in imported else []
    return {*imported, *everything, *functions_of(tree), *constants_of(tree)} - {"*"}


def constants_of(tree: ast.Module) -> set[str]:
    """The names of the file's constants."""
    statements = (each for each in tree.body if not isinstance(each, ast.FunctionDef))
    return {name for each in statements for name in assigned_in(each)}


def assigned_in(node: ast.AST) -> set[str]:
    """The variables that some code assigns, without those of its comprehensions."""
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Store) else set()
    inside = () if isinstance(node, ast.comprehension) else children(node)
    return {name for child in inside for name in assigned_in(child)}


def is_docstring(node: ast.AST) -> bool:
    """Whether a statement is only a string."""
    value = node.value if isinstance(node, ast.Expr) else None
    return isinstance(value, ast.Constant) and isinstance(value.value, str)


def appended(node: ast.AST) -> tuple[ast.expr, ast.expr] | None:
    """The list and the entry, if the statement is `values.append(x)`."""
    match node:
        case ast.Expr(ast.Call(ast.Attribute(values, "append"), [entry], [])):
            return values, entry
    return None


def children(node: ast.AST) -> Iterator[ast.AST]:
    """The parts of a node that mean something: not its annotations, docstrings or dict keys."""
    if parts := appended(node):
        yield from parts
        return
    for field, value in ast.iter_fields(node):
        for part in value if isinstance(value, list) else [value]:
            ignored = field in ("annotation", "returns") or is_docstring(part)
            key = field in ("keys", "slice") and isinstance(getattr(part, "value", 0), str)
            if isinstance(part, ast.AST) and not (ignored or key):
                yield part


def _faults(tree: ast.Module) -> Iterator[tuple[int, str]]:
    for statement in tree.body:
        if cause := _top_level_fault(statement):
            yield statement.lineno, cause
        if not (isinstance(statement, ast.ImportFrom) or is_docstring(statement)):
            for part in children(statement):
                yield from _inner_faults(part, statement.lineno, 1)
    for statement in tree.body:
        defines = () if isinstance(statement, ast.FunctionDef) else assigned_in(statement)
        for name in sorted(name for name in defines if not name.isupper()):
            yield statement.lineno, f"a top-level name is a constant; write {name.upper()}"
    yield from _unknown_names(tree)


def _top_level_fault(statement: ast.stmt) -> str | None:
    match statement:
        case ast.ImportFrom("refmodel.datapath", names, 0):
            for name in (each.name for each in names if each.name not in (*datapath.__all__, "*")):
                closest = nearest(name, datapath.__all__)
                return f"refmodel.datapath has no {brief(name)}; the nearest is {closest}"
        case ast.Import() | ast.ImportFrom():
            return "the only import is `from refmodel.datapath import ...`; remove this one"
        case ast.FunctionDef(args=args, decorator_list=decorators):
            if decorators or args.vararg or args.kwarg or args.posonlyargs:
                return "a function takes no decorator, *args, **keywords or /; name each input"
        case ast.Assign() | ast.AnnAssign() | ast.AugAssign():
            pass
        case _ if not is_docstring(statement):
            return "the top level holds only imports, constants and `def`; move this to a function"
    return None


def _inner_faults(node: ast.AST, line: int, depth: int) -> Iterator[tuple[int, str]]:
    line = getattr(node, "lineno", line)
    if depth > MAX_DATAPATH_DEPTH:
        yield line, f"this is nested more than {MAX_DATAPATH_DEPTH} deep; use a loop or a table"
    elif not isinstance(node, _ALLOWED) or getattr(node, "is_async", False):
        general = f"{type(node).__name__} is not in the subset; use integers, lists, `if` and `for`"
        yield line, next((v for kind, v in _INSTEAD.items() if isinstance(node, kind)), general)
    elif isinstance(node, ast.Constant) and not isinstance(node.value, int):
        hint = "; write 0.75 * x as (3 * x) >> 2" if isinstance(node.value, float) else ""
        yield line, f"{brief(node.value)} is not an integer, and a datapath has no other{hint}"
    elif isinstance(node, ast.For) and node.orelse:
        yield line, "`for` takes no `else`; put that code after the loop"
    for child in children(node):
        yield from _inner_faults(child, line, depth + 1)


def names_read(node: ast.AST, bound: frozenset[str] = frozenset()) -> Iterator[ast.Name]:
    """The top-level names that some code reads."""
    if isinstance(node, ast.FunctionDef):
        bound |= {*parameters_of(node), *assigned_in(node)}
    elif isinstance(node, ast.ListComp | ast.GeneratorExp):
        bound |= {name for each in node.generators for name in assigned_in(each.target)}
    elif isinstance(node, ast.Name) and node.id not in bound:
        yield node
    for child in children(node):
        yield from names_read(child, bound)


def _unknown_names(tree: ast.Module) -> Iterator[tuple[int, str]]:
    known, functions = names_of(tree) | BUILT_INS.keys(), functions_of(tree)
    for name in (name for name in names_read(tree) if name.id not in known):
        if name.id in datapath.__all__:
            yield name.lineno, f"{name.id} needs `from refmodel.datapath import {name.id}`"
        cause = f"{brief(name.id)} is not defined here, or not in the subset"
        yield name.lineno, f"{cause}; the built-ins are {', '.join(BUILT_INS)}"
    calls = {
        name: {each.id for each in names_read(function)} & functions.keys()
        for name, function in functions.items()
    }
    try:
        graphlib.TopologicalSorter(calls).prepare()
    except graphlib.CycleError as error:
        first = functions[error.args[1][0]]
        yield first.lineno, f"{first.name} calls itself, and recursion is refused; write a loop"
