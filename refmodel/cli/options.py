"""Arguments that several commands share."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from refmodel.support.errors import InputError, brief

if TYPE_CHECKING:
    from refmodel.design import Design

Callback: TypeAlias = Callable[..., Any]

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)

chosen_frames_option = click.option(
    "--frames",
    "--frame",
    metavar="A,B:C",
    multiple=True,
    help="Only these frames. B:C stops before C.",
)


def split_setting(option: str, setting: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE, without the quotes that TOML would need."""
    key, equals, value = (part.strip() for part in setting.partition("="))
    if not equals:
        raise InputError(f"{option} {brief(setting)} must be KEY=VALUE, as in format.message=5")
    quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
    return key, value[1:-1] if quoted else value


def design_options(command: Callback) -> Callback:
    """Give a command `[DESIGN.toml] [--code] [--set]...`, and pass it the result as `design`."""

    @click.argument("design_file", metavar="[DESIGN.toml]", required=False)
    @click.option("--code", metavar="NAME|FILE", help="A built-in code, or a matrix file.")
    @click.option(
        "--set", "settings", metavar="KEY=VALUE", multiple=True, help="Change a design key."
    )
    @functools.wraps(command)
    def run(design_file: str | None, code: str | None, settings: Sequence[str], **rest: Any) -> Any:
        return command(design=_design(design_file, code, settings), **rest)

    return run


def _design(path: str | None, code: str | None, settings: Sequence[str]) -> "Design":
    from refmodel.design import load_design
    from refmodel.support.files import refuse_overwriting
    from refmodel.support.spelling import british

    pairs = (split_setting("--set", setting) for setting in settings)
    overrides = {british(key): value for key, value in pairs}
    if code is not None and overrides.setdefault("code", code) != code:
        raise InputError("--code and --set code=... name different codes")
    design = load_design(path, overrides)
    if output := click.get_current_context().params.get("output"):
        refuse_overwriting(output, path, overrides.get("code"))
    return design
