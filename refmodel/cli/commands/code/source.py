"""The arguments that name a code, for the commands that need no design."""

import functools
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.options import Callback, split_setting
from refmodel.errors import InputError, brief, nearest

if TYPE_CHECKING:
    from refmodel.codes.code import Code


def code_options(command: Callback) -> Callback:
    """Give a command `NAME|FILE` and its options, and pass it the result as `code`."""

    @click.argument("source", metavar="NAME|FILE")
    @click.option("--lifting", metavar="Z", help="The size of a block, for a table of shifts.")
    @click.option("--transpose/--no-transpose", default=None, help="The file holds H transposed.")
    @click.option(
        "--transpose-table",
        flag_value=True,
        default=None,
        help="The table of shifts is stored by columns.",
    )
    @click.option("--variable", metavar="NAME", help="The array to take from a file of several.")
    @click.option(
        "--set", "settings", metavar="KEY=VALUE", multiple=True, help="A matrix or rate_match key."
    )
    @functools.wraps(command)
    def run(source: str, settings: Sequence[str], **rest: Any) -> Any:
        from refmodel.files import refuse_overwriting

        overrides = dict(split_setting("--set", setting) for setting in settings)
        for name in ("lifting", "transpose", "transpose_table", "variable"):
            if (value := rest.pop(name)) is not None:
                if f"matrix.{name}" in overrides:
                    flag = name.replace("_", "-")
                    raise InputError(f"give --{flag} or --set matrix.{name}, but not both")
                overrides[f"matrix.{name}"] = value
        if output := rest.get("output"):
            refuse_overwriting(output, source)
        return command(code=_code(source, overrides), **rest)

    return run


def _code(source: str, overrides: dict[str, Any]) -> "Code":
    from refmodel.codes.load import load_code
    from refmodel.codes.options import MatrixOptions, RateMatch
    from refmodel.design.given import overlay
    from refmodel.design.resolve import chosen

    matrix = [f"matrix.{each.name}" for each in fields(MatrixOptions)]
    rate_match = [f"rate_match.{each.name}" for each in fields(RateMatch)]
    for key in overrides:
        if key not in (keys := matrix + rate_match):
            raise InputError(
                f"{brief(key)} is not a key of a code; the nearest is {nearest(key, keys)}"
            )
    values = chosen(overlay({}, overrides))
    options = MatrixOptions(*(values[key] for key in matrix))
    return load_code(source, Path(), options, RateMatch(*(values[key] for key in rate_match)))
