"""The report: one HTML page, which loads nothing and runs nothing."""

import base64
from collections.abc import Mapping
from importlib.metadata import version

import jinja2

from refmodel.errors import printable
from refmodel.studies.quantisation.results import Results
from refmodel.studies.report import prose, tables
from refmodel.studies.report.figures import drawn_designs
from refmodel.studies.report.findings import findings


def page(results: Results, pictures: Mapping[str, bytes], command: str, winner: str | None) -> str:
    """`pictures` are SVG files by name, and `winner` is the text of a search's design file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    crossings = [results["float_models"][d["float_model"]]["ebn0"] for d in results["designs"]]
    text = environment.get_template("page.html").render(
        results=results,
        prose=prose,
        tables=tables,
        findings=findings(results),
        drawn=len(drawn_designs(results)),
        where=" to ".join(dict.fromkeys(f"{x:.2f}" for x in (min(crossings), max(crossings)))),
        pictures={name: base64.b64encode(svg).decode() for name, svg in pictures.items()},
        command=command,
        winner=winner,
        release=version("ldpc-refmodel"),
    )
    return printable(text)
