"""Joining what a design's keys pick from the built-in files, and that with a user's file."""

import ast
import io
import re
import tokenize
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from refmodel import datapath
from refmodel.datapath.language import syntax
from refmodel.datapath.language.primitives import BUILT_INS
from refmodel.support.python_text import tree_of

_FILES = ("rounding", "rules", "check", "variable", "layer", "stopping")


class _Definition(NamedTuple):
    file: str
    text: str


@cache
def _pool() -> dict[str, _Definition]:
    pool = {}
    for file in _FILES:
        text = (files("refmodel.datapath.builtin") / f"{file}.py").read_text(encoding="utf-8")
        lines = text.splitlines(keepends=True)
        for name, tree in syntax.functions_of(tree_of(text)).items():
            pool[name] = _Definition(file, "".join(lines[tree.lineno - 1 : tree.end_lineno]))
    return pool


def words_in(file: str) -> tuple[str, ...]:
    """The words that pick a function of one built-in file."""
    return tuple(name.replace("_", "-") for name, each in _pool().items() if each.file == file)


def rules_using(name: str) -> tuple[str, ...]:
    """The check rules that read a constant, or call a function."""
    texts = {rule: _pool()[rule.replace("-", "_")].text for rule in words_in("rules")}
    return tuple(
        rule for rule, text in texts.items() if re.search(rf"\b{name}\b", text.rpartition('"""')[2])
    )


def composed(
    wanted: Iterable[str],
    picks: Mapping[str, str],
    constants: Mapping[str, Any],
    edits: Mapping[str, str],
    given: Collection[str] = (),
) -> str:
    """The text of some functions, with all that they use and are not `given`.

    `picks` names the built-in function that goes by each name, and `edits` replaces pieces of text.
    """
    functions: dict[str, str] = {}
    used: set[str] = set()

    def add(name: str) -> None:
        pick = picks.get(name, name).replace("-", "_")
        text = _pool()[pick].text.replace(f"def {pick}(", f"def {name}(", 1)
        for old, new in edits.items():
            text = text.replace(old, new)
        reads = dict.fromkeys(each.id for each in syntax.names_read(tree_of(text)))
        used.update(reads)
        for callee in reads:
            if (callee in picks or callee in _pool()) and callee not in (*functions, *given):
                add(callee)
        functions[name] = text

    for name in wanted:
        add(name)
    helpers = ", ".join(name for name in datapath.__all__ if name in used)
    head = [f"from refmodel.datapath import {helpers}\n"] if helpers else []
    head.append("".join(f"{n} = {spelt(v)}\n" for n, v in constants.items() if n in used))
    return "\n\n".join(filter(None, ["\n".join(filter(None, head)), *functions.values()]))


def spelt(value: Any) -> str:
    """A constant as Python."""
    return f"[{', '.join(map(spelt, value))}]" if isinstance(value, tuple) else repr(value)


def with_constants(text: str, constants: Mapping[str, Any]) -> str:
    """A datapath's text, with other values for some of its constants."""
    lines = text.encode().splitlines(keepends=True)
    for statement in reversed(tree_of(text).body):
        if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
            continue
        assigned = syntax.assigned_in(statement)
        if not (names := sorted(assigned & constants.keys())):
            continue
        assert statement.end_lineno and statement.end_col_offset
        first, last = statement.lineno - 1, statement.end_lineno - 1
        new = "; ".join(f"{name} = {spelt(constants[name])}" for name in names).encode()
        if assigned <= constants.keys():
            start = lines[first][: statement.col_offset]
        else:
            start = b"".join([*lines[first:last], lines[last][: statement.end_col_offset], b"; "])
        lines[first : last + 1] = [start + new + lines[last][statement.end_col_offset :]]
    return b"".join(lines).decode()


def joined(own: str, built_in: str) -> str:
    """One file that means what the two do. Where a name is in both, one of them is changed."""
    tree, theirs = tree_of(own), tree_of(built_in)
    imports = (each for each in tree.body if isinstance(each, ast.ImportFrom))
    renamed = {alias.asname for each in imports for alias in each.names if alias.asname}
    defined = renamed | syntax.functions_of(tree).keys() | syntax.constants_of(tree)
    taken = {token.string for text in (own, built_in) for token in _tokens(text)}
    own = _renamed(own, defined & BUILT_INS.keys(), taken)
    built_in = _renamed(built_in, defined & syntax.names_of(theirs), taken)
    return f"{own.rstrip()}\n\n\n# From the design's keys.\n{built_in}" if built_in else own


def _tokens(text: str) -> list[tokenize.TokenInfo]:
    return list(tokenize.generate_tokens(io.StringIO(text).readline))


def _renamed(text: str, names: Collection[str], taken: Collection[str]) -> str:
    lines = io.StringIO(text).readlines()
    for token in reversed(_tokens(text)):
        if token.type == tokenize.NAME and token.string in names:
            new, (row, start) = token.string + "_", token.start
            while new in taken:
                new += "_"
            if token.line.startswith("from ") and token.string in datapath.__all__:
                new = f"{token.string} as {new}"
            lines[row - 1] = lines[row - 1][:start] + new + lines[row - 1][token.end[1] :]
    return "".join(lines)
