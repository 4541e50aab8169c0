"""Arguments that several commands share."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from refmodel.errors import InputError, brief, notice

if TYPE_CHECKING:
    from refmodel.design import Design

Callback: TypeAlias = Callable[..., Any]

MEMORY_NAMES = ("c2v", "v2c", "posterior", "channel", "state", "variable_state")


def last_given(
    _context: click.Context, option: click.Parameter, values: Sequence[str]
) -> str | None:
    """For an option that takes one value, where a user may expect several to be taken."""
    if len(set(values)) > 1:
        notice(
            f"{option.opts[0]} is given {len(values)} times; only the last, {values[-1]}, is used"
        )
    return values[-1] if values else None


code_option = click.option(
    "--code",
    metavar="NAME|FILE",
    multiple=True,
    callback=last_given,
    help="A built-in code, or a matrix file.",
)

set_option = click.option(
    "--set", "settings", metavar="KEY=VALUE", multiple=True, help="Change a design key."
)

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


def with_options(command: Callback, options: Sequence[Callable[[Callback], Callback]]) -> Callback:
    """The command with these options, in this order."""
    for option in reversed(options):
        command = option(command)
    return command


def split_setting(option: str, setting: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE, without the quotes that TOML would need."""
    key, equals, value = (part.strip() for part in setting.partition("="))
    if not equals:
        raise InputError(f"{option} {brief(setting)} must be KEY=VALUE, as in format.message=5")
    quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
    return key, value[1:-1] if quoted else value


def design_options(command: Callback) -> Callback:
    """Give a command `[DESIGN.toml] [--code] [--set]... [--mode]`, and pass it the `design`."""

    @click.argument("design_file", metavar="[DESIGN.toml]", required=False)
    @code_option
    @set_option
    @click.option(
        "--mode", type=click.IntRange(0), metavar="N", help="Only this mode of the design, from 0."
    )
    @functools.wraps(command)
    def run(
        design_file: str | None,
        code: str | None,
        settings: Sequence[str],
        mode: int | None,
        **rest: Any,
    ) -> Any:
        design = given_design(design_file, code, settings)
        if output := rest.get("output"):
            from refmodel.design.files_named import protect_design

            protect_design(output, design, design_file)
        if mode is not None:
            from refmodel.design.design import one_mode

            design = one_mode(design, mode)
        return command(design=design, **rest)

    return run


def given_keys(code: str | None, settings: Sequence[str]) -> dict[str, str]:
    """The design keys that `--code` and `--set` give."""
    from refmodel.support.spelling import british

    pairs = (split_setting("--set", setting) for setting in settings)
    overrides = {british(key): value for key, value in pairs}
    if code is not None and overrides.setdefault("code", code) != code:
        raise InputError("--code and --set code=... name different codes")
    return overrides


def given_design(path: str | None, code: str | None, settings: Sequence[str]) -> "Design":
    """The design of a file, `--code` and `--set`."""
    from refmodel.design import load_design

    return load_design(path, given_keys(code, settings))
