"""`refmodel export`."""

from typing import Any

import click

from refmodel.cli.options import MEMORY_NAMES, chosen_frames_option, json_option
from refmodel.cli.output import print_report
from refmodel.exports.options import CHECK_WORDS, ENCODINGS, FORMATS, PACKS


@click.command("export")
@click.argument("file")
@click.option(
    "--format",
    type=click.Choice(FORMATS, case_sensitive=False),
    multiple=True,
    default=["readmemh"],
    show_default=True,
    help="May be repeated.",
)
@click.option("-o", "--output", metavar="DIR", default="bench", show_default=True)
@chosen_frames_option
@click.option(
    "--cycles", "--cycle", metavar="A,B:C", multiple=True, help="Only these cycles of each frame."
)
@click.option(
    "--memory",
    type=click.Choice(MEMORY_NAMES),
    multiple=True,
    help="Only this memory's traces. May be repeated.",
)
@click.option(
    "--trace",
    type=click.Choice(["io", "iterations", "writes", "memories"]),
    help="How much to export; the file's level unless given. A deeper one is replayed.",
)
@click.option(
    "--encoding",
    type=click.Choice(ENCODINGS),
    default=ENCODINGS[0],
    show_default=True,
    help="The form of LLRs and messages.",
)
@click.option(
    "--check-word",
    type=click.Choice(CHECK_WORDS),
    help="Another form for c2v alone. Compressed is two minima, an index and the signs.",
)
@click.option(
    "--pack",
    type=click.Choice(PACKS),
    default="value",
    show_default=True,
    help="What a line holds: a value, a unit's lanes, or a whole cycle, iteration or frame.",
)
@click.option(
    "--rom-pack",
    type=click.Choice(PACKS),
    default="entry",
    show_default=True,
    help="Likewise for the ROMs, whose entry is all that one slot needs.",
)
@json_option
def command(file: str, output: str, as_json: bool, **options: Any) -> None:
    """Write a vector file as test-bench files, ROMs and HDL packages.

    DIR/manifest.json describes each file. An earlier export in DIR is replaced.

    \b
    Example:
      refmodel export golden.h5 --format readmemh -o bench
      refmodel export golden.h5 --format vcd --frames 2 --cycles 0:40 -o waves
    """
    from refmodel.api.export import export

    print_report(export(file, output, **options), as_json)
