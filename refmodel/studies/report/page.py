"""The report: one HTML page, which loads nothing and runs nothing."""

import base64
from collections.abc import Iterator, Mapping
from html import escape
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from string import Template

from refmodel.studies.quantisation.results import Results
from refmodel.studies.report import prose
from refmodel.studies.report.figures import drawn_designs
from refmodel.studies.report.findings import findings


def page(results: Results, pictures: Mapping[str, Path], command: str, winner: str | None) -> str:
    """`pictures` are SVG files by name, and `winner` is the text of a search's design file."""
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    designs, drawn = len(results["designs"]), len(drawn_designs(results))
    some = f"The figures colour {drawn} of the {designs} designs, the best trade-offs first."
    crossings = sorted(
        {results["float_models"][d["float_model"]]["ebn0"] for d in results["designs"]}
    )
    where = " to ".join(dict.fromkeys(f"{x:.2f}" for x in (crossings[0], crossings[-1])))
    return Template(template).substitute(
        title=_text(prose.title(results)),
        findings="".join(_element("li", line) for line in findings(results)),
        designs=_table(prose.design_table(results)),
        legend=_text(prose.design_legend(results)),
        some=some * (drawn < designs),
        target=_text(prose.target(results)),
        where=where,
        watched=min(each["watched_frames"] for each in results["designs"]),
        saturation=_table(prose.saturation_table(results)),
        floors="".join(_floors(results)),
        search="".join(_search(results["search"], winner)) if results["search"] else "",
        command=_text(command),
        design=_text(results["design"]),
        release=version("ldpc-refmodel"),
        **{name: base64.b64encode(path.read_bytes()).decode() for name, path in pictures.items()},
    )


def _text(text: str) -> str:
    return escape(prose.shown(text))


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{_text(text)}</{tag}>"


def _table(table: prose.Table) -> str:
    rows = [("th", table.header), *(("td", row) for row in table.rows)]
    lines = (f"<tr>{''.join(_element(tag, cell) for cell in row)}</tr>\n" for tag, row in rows)
    return f'<div class="table"><table>\n{"".join(lines)}</table></div>'


def _floors(results: Results) -> Iterator[str]:
    if (table := prose.floor_table(results)).rows:
        yield _element(
            "p",
            "Failing frames from each floor were decoded again with one remedy at a time. "
            "The last six columns count those that then came out right.",
        )
        yield _table(table)
    rows = [
        [prose.label(each["settings"]), prose.rate(probed), f"{probed['ebn0']:g}"]
        for each in results["designs"]
        if not each["floor"] and (probed := each["probed_to"])
    ]
    if rows:
        yield _element("p", "These showed no floor, as far down as they were followed.")
        yield _table(prose.Table(["design", "codeword errors", "at dB"], rows))


def _search(search: Results, winner: str | None) -> Iterator[str]:
    yield _element("h2", "The search")
    method = (
        f"A design is within the budget if it meets the target at {search['ebn0']:g} dB. Each set "
        "of widths ran there, cheapest first, with all its steps and constants on the same frames."
    )
    if narrow := ", ".join(map(str, search["narrow_channels"])):
        method += f" Channels of {narrow} bits were far off even with ample messages."
    yield _element("p", method)
    yield _table(prose.search_table(search))
    if winner:
        yield f"<details><summary>best.toml</summary>{_element('pre', winner)}</details>"
