"""`refmodel export`."""

from collections import Counter
from collections.abc import Sequence

import click

from refmodel.cli.options import MEMORY_NAMES, chosen_frames_option, json_option
from refmodel.cli.output import print_json, print_table

FORMATS = ("readmemh", "readmemb", "vhdl", "coe", "mif", "csv", "mat", "c", "log", "vcd")
_ENCODINGS = ("twos-complement", "sign-magnitude")
_PACKS = click.Choice(["value", "word", "entry"])


@click.command("export")
@click.argument("file")
@click.option(
    "--format",
    "formats",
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
    type=click.Choice(_ENCODINGS),
    default=_ENCODINGS[0],
    show_default=True,
    help="The form of LLRs and messages.",
)
@click.option(
    "--check-word",
    type=click.Choice([*_ENCODINGS, "compressed"]),
    help="Another form for c2v alone. Compressed is two minima, an index and the signs.",
)
@click.option(
    "--pack",
    type=_PACKS,
    default="value",
    show_default=True,
    help="What a line holds: a value, a unit's lanes, or a whole cycle, iteration or frame.",
)
@click.option(
    "--rom-pack",
    type=_PACKS,
    default="entry",
    show_default=True,
    help="Likewise for the ROMs, whose entry is all that one slot needs.",
)
@json_option
def command(
    file: str,
    formats: Sequence[str],
    output: str,
    frames: Sequence[str],
    cycles: Sequence[str],
    memory: Sequence[str],
    trace: str | None,
    encoding: str,
    check_word: str | None,
    pack: str,
    rom_pack: str,
    as_json: bool,
) -> None:
    """Write a vector file as test-bench files, ROMs and HDL packages.

    DIR/manifest.json describes each file. An earlier export in DIR is replaced.

    \b
    Example:
      refmodel export golden.h5 --format readmemh -o bench
      refmodel export golden.h5 --format vcd --frames 2 --cycles 0:40 -o waves
    """
    from refmodel.errors import byte_size
    from refmodel.exports.export import export
    from refmodel.exports.folder import MANIFEST
    from refmodel.exports.request import Request
    from refmodel.support.ranges import Ranges

    request = Request(
        tuple(dict.fromkeys(formats)),
        Ranges.parse("--frames", ",".join(frames) if frames else None),
        Ranges.parse("--cycles", ",".join(cycles) if cycles else None),
        tuple(memory),
        trace,
        encoding,
        check_word,
        pack,
        rom_pack,
    )
    manifest = export(file, output, request)
    if as_json:
        print_json({"folder": output, **manifest})
        return

    sizes: Counter[str] = Counter()
    names: dict[str, list[str]] = {}
    for entry in manifest["files"]:
        sizes[entry["format"]] += entry["bytes"]
        names.setdefault(entry["format"], []).append(entry["name"])
    click.echo(f"Wrote {output}, where {MANIFEST} describes each file")
    print_table(
        ["format", "files", "size", "such as"],
        ([kind, len(of), byte_size(sizes[kind]), ", ".join(of[-2:])] for kind, of in names.items()),
    )
