"""`refmodel code`."""

import click

from refmodel.cli.commands.code import convert, info, listing, make, nr, wifi


@click.group("code", commands=[each.command for each in (listing, info, convert, make, nr, wifi)])
def command() -> None:
    """List, describe, convert and construct codes.

    \b
    Example:
      refmodel code list wifi
      refmodel code info wifi-648-1/2
    """
