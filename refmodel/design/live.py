"""The text of a function that is defined in a notebook or a program, with all that it uses.

The function is read, and never called.
"""

import inspect
import re
import textwrap
from collections import ChainMap
from typing import Any

from refmodel import datapath
from refmodel.datapath.compose import spelt
from refmodel.datapath.language.syntax import names_read
from refmodel.design.values import Unfit, constant
from refmodel.support.python_text import tree_of


def text_of(name: str, function: Any) -> str:
    """A datapath file that defines `name` as this function."""
    imports: dict[str, str] = {}
    constants: dict[str, str] = {}
    functions: dict[str, str] = {}

    def add(name: str, function: Any) -> None:
        functions[name] = text = _definition(name, function)
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        outside = ChainMap({n: cell.cell_contents for n, cell in cells}, function.__globals__)
        for used in dict.fromkeys(each.id for each in names_read(tree_of(text))):
            if used not in outside or used in functions:
                continue
            value = outside[used]
            if helper := next((h for h in datapath.__all__ if getattr(datapath, h) is value), None):
                alias = "" if helper == used else f" as {used}"
                imports[used] = f"from refmodel.datapath import {helper}{alias}\n"
            elif callable(value):
                add(used, value)
            else:
                constants[used] = f"{used} = {spelt(_constant(used, value))}\n"
        functions[name] = functions.pop(name)

    add(name, function)
    parts = "".join(imports.values()), "".join(constants.values()), *functions.values()
    return "\n\n".join(filter(None, parts))


def _definition(name: str, function: Any) -> str:
    if not inspect.isfunction(function) or function.__name__ == "<lambda>":
        raise Unfit(f"{name} must be a function, made with def")
    try:
        text = textwrap.dedent(inspect.getsource(function))
    except OSError:
        raise Unfit(f"Python kept no text for {name}; define it in a file or a notebook") from None
    return re.sub(r"^def \w+", f"def {name}", text, count=1, flags=re.MULTILINE)


def _constant(name: str, value: Any) -> Any:
    if not name.isupper():
        raise Unfit(f"it reads the variable {name}; a constant is written {name.upper()}")
    try:
        return constant(value)
    except Unfit as error:
        raise Unfit(f"its constant {name} {error}") from None
