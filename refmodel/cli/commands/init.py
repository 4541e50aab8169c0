"""`refmodel init`."""

from pathlib import Path

import click

from refmodel.cli.options import code_option, given_keys, set_option
from refmodel.errors import InputError


@click.command("init")
@click.argument("file", required=False)
@click.option("-o", "--output", metavar="FILE", help="Another way to give FILE.")
@click.option(
    "--preset",
    metavar="NAME",
    help="Start from a measured design: wifi, nr, dvbs2, ccsds or m-nmsa.",
)
@code_option
@set_option
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(
    file: str | None,
    output: str | None,
    preset: str | None,
    code: str | None,
    settings: list[str],
    force: bool,
) -> None:
    """Write a commented design file, design.toml unless FILE is given.

    \b
    Examples:
      refmodel init --preset wifi --code wifi-1944-3/4
      refmodel init layered.toml --code wifi-1296-2/3 --set decoder.schedule=layered
    """
    from refmodel.design import load_design
    from refmodel.design.presets import load_preset
    from refmodel.design.text import commented_text, copies_needed
    from refmodel.files import write_files

    if file and output and file != output:
        raise InputError("FILE and -o name different files; give one")
    path = Path(file or output or "design.toml")
    if path.exists() and not force:
        raise InputError(f"{path}: exists already; --force replaces it")
    keys = given_keys(code, settings)
    design = load_design(None, keys) if preset is None else load_preset(preset, keys)
    text = commented_text(design, path.parent)
    write_files({**copies_needed(design, path.parent), path: text.encode()})
    click.echo(f"Wrote {path}. Edit it, then run: refmodel vectors {path}")
