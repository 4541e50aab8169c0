"""An option whose value is a list of counts, such as 9,18,27."""

from typing import Any

import click

from refmodel.limits import MAX_COLUMNS


class Counts(click.ParamType):  # type: ignore[type-arg]  # generic only in the newest click
    """Distinct positive integers, by rising value."""

    name = "A,B,..."

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[int]:
        each = click.IntRange(1, MAX_COLUMNS)
        return sorted({each.convert(part.strip(), param, ctx) for part in value.split(",")})
