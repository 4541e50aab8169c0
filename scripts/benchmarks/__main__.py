"""Runs the sections that were asked for, and prints each figure beside its target."""

import importlib
import os
import pkgutil
import sys
import tempfile
from pathlib import Path

import click

import refmodel
from benchmarks.harness import Bench, Figure

SECTIONS = sorted(
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name not in ("__main__", "harness")
)


def _default_code() -> str:
    mackay = Path(os.environ.get("REFMODEL_DATA", ""), "codes/mackay/504.504.3.504.alist")
    return str(mackay) if mackay.is_file() else "wifi-648-1/2"


def _line(figure: Figure) -> str:
    bounds = ("at least", figure.at_least), ("at most", figure.at_most)
    target = ", ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
    value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
    verdict = f"({target}: {'MISSED' if figure.missed else 'met'})" if target else ""
    return f"  {figure.name:<62} {value:>9} {figure.unit} {verdict}".rstrip()


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--code", default=_default_code, help="A built-in code or a matrix file.")
def main(sections: tuple[str, ...], code: str) -> None:
    """Measure some sections, or all. Exits 1 if a target is missed.

    The targets are set for MacKay's 504.504.3.504.alist, which is the default code when
    REFMODEL_DATA names the public data. Run nothing else meanwhile.
    """
    click.echo(f"code: {Path(code).name if Path(code).is_file() else code}")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        os.environ["REFMODEL_CACHE"] = str(Path(folder, "cache"))
        bench = Bench(str(Path(code).resolve()) if Path(code).is_file() else code, Path(folder))
        for section in sections or SECTIONS:
            click.echo(section)
            try:
                for figure in importlib.import_module(f"benchmarks.{section}").measure(bench):
                    click.echo(_line(figure))
                    missed |= figure.missed
            except refmodel.InputError as error:
                click.echo(f"error: {error}", err=True)
                sys.exit(2)
    sys.exit(int(missed))


main(prog_name="scripts/benchmark")
