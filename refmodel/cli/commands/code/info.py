"""`refmodel code info`."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from refmodel.cli.commands.code.source import code_options
from refmodel.cli.options import json_option
from refmodel.cli.output import print_facts, print_json, print_table

if TYPE_CHECKING:
    from refmodel.codes.code import Code

_BEYOND = "beyond the limit"


@click.command("info")
@code_options
@click.option("--cycles/--no-cycles", default=True, help="Count the short cycles (the default).")
@click.option("--by-check", is_flag=True, help="List the cycles through each check.")
@click.option("--plot", "output", metavar="FILE", help="Draw H, as .png, .svg or .pdf.")
@json_option
def command(code: "Code", cycles: bool, by_check: bool, output: str | None, as_json: bool) -> None:
    """Describe a code: sizes, rank, true rate, weights, girth and short cycles.

    \b
    Example:
      refmodel code info wifi-648-1/2 --plot h.png
      refmodel code info shifts.txt --lifting 96 --json
    """
    from refmodel.codes.facts import facts_of
    from refmodel.codes.picture import draw

    if output:
        draw(output, code)
    facts = facts_of(code, cycles or by_check)
    if as_json:
        print_json(facts)
        return
    click.secho(code.name, bold=True)
    print_facts(_described(facts))
    if by_check:
        counted = [each for each in facts["cycles"] if each["by_row"] is not None]
        header = ["check", *(f"{each['length']}-cycles" for each in counted)]
        click.echo()
        print_table(header, zip(range(facts["m"]), *(e["by_row"] for e in counted), strict=True))


def _described(facts: dict[str, Any]) -> dict[str, object]:
    lines: dict[str, object] = {
        "columns": f"{facts['n']:,}",
        "rows": f"{facts['m']:,}",
        "edges": f"{facts['edges']:,}",
        "lifting": facts["lifting"] or "none",
        "rank": _BEYOND if facts["rank"] is None else f"{facts['rank']:,}",
    }
    lines |= {key: f"{facts[key]:,}" for key in ("punctured", "filler") if facts[key]}
    if kept := facts.get("pruned"):
        lines["pruned to"] = f"{len(kept['layers'])} layers, {kept['edges']:,} edges"
    lines["transmitted bits"] = f"{facts['transmitted']:,}"
    if (bits := facts["information_bits"]) is not None:
        lines["information bits"] = f"{bits:,}"
        lines["rate"] = f"{facts['rate']:.4f} ({Fraction(bits, facts['transmitted'])})"
    for side in ("column", "row"):
        weights = facts[f"{side}_weights"].items()
        lines[f"{side} weights"] = ", ".join(f"{count:,} of {weight}" for weight, count in weights)
    lines["girth"] = facts["girth"] or "no cycles"
    for each in facts.get("cycles", ()):
        lines[f"{each['length']}-cycles"] = _cycles(each["total"], each["by_row"])
    return lines


def _cycles(total: int | None, by_row: Any) -> str:
    if total is None:
        return _BEYOND
    return f"{total:,} (through a check: {by_row.min():,} to {by_row.max():,})"
