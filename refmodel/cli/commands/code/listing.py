"""`refmodel code list`."""

import click

from refmodel.cli.options import json_option
from refmodel.cli.output import print_json, print_table
from refmodel.errors import InputError, brief, nearest

_HEADER = ("name", "n", "m", "information", "transmitted", "rate", "lifting")


@click.command("list")
@click.argument("start", metavar="[FAMILY]", default="")
@json_option
def command(start: str, as_json: bool) -> None:
    """List the built-in codes by family. FAMILY may be any start of a name.

    \b
    Example:
      refmodel code list nr-bg2
    """
    from refmodel.codes.standards.catalogue import FAMILIES

    codes = [
        {
            "name": code.name,
            "family": family.prefix,
            "n": code.columns,
            "m": code.rows,
            "information_bits": code.information_bits,
            "transmitted": code.transmitted_bits,
            "rate": code.information_bits / code.transmitted_bits,
            "lifting": code.lifting,
        }
        for family in FAMILIES
        for code in family.codes()
        if code.name.startswith(start.lower())
    ]
    if not codes:
        family = nearest(start, (family.prefix for family in FAMILIES))
        raise InputError(f"no built-in code starts with {brief(start)}; try {family}")
    if as_json:
        print_json({"codes": codes})
        return
    for each in FAMILIES:
        rows = [
            [
                *(code[key] for key in ("name", "n", "m", "information_bits", "transmitted")),
                f"{code['rate']:.3f}",
                code["lifting"] or "-",
            ]
            for code in codes
            if code["family"] == each.prefix
        ]
        if rows:
            click.secho(each.title, bold=True)
            print_table(_HEADER, rows)
            click.echo()
