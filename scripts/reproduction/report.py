"""Writing the tables and pictures."""

from collections.abc import Iterable
from pathlib import Path

from refmodel.files import reading, write_text
from refmodel.support.pictures import canvas
from reproduction.markdown import filled, table, tables_in
from reproduction.section import Findings


def merged(parts: Iterable[Findings]) -> Findings:
    """Several sections' findings, under a table of all their verdicts."""
    whole = Findings({"verdicts": ""})
    for part in parts:
        whole.tables |= part.tables
        whole.pictures |= part.pictures
        whole.verdicts += part.verdicts
    whole.tables["verdicts"] = table(["claim", "verdict"], whole.verdicts)
    return whole


def _draw(findings: Findings, page: Path) -> list[str]:
    """Save the pictures in images/ beside a page, and return their links."""
    links = []
    for name, picture in findings.pictures.items():
        path = f"images/published-{name}.png"
        with canvas(page.parent / path, picture.width, picture.height) as figure:
            picture.draw(figure)
        links.append(f"![{name}]({path})\n")
    return links


def write_report(findings: Findings, path: Path, pictures: bool) -> None:
    """Every table under its name. The pictures take a second or so each."""
    parts = [f"## {name}\n\n{text}" for name, text in findings.tables.items()]
    links = _draw(findings, path) if pictures else []
    write_text(path, "\n".join(["# Published against measured\n", *parts, *links]))


def read_page(page: Path) -> str:
    """The text of a page that has places for the tables, with its minus signs as they are."""
    with reading(page):
        return page.read_text("utf-8")


def update_page(findings: Findings, page: Path) -> None:
    """Renew these tables, pictures and verdicts, and leave the rest of the page as it is."""
    _draw(findings, page)
    text = read_page(page)
    verdicts = {row["claim"]: row["verdict"] for row in tables_in(text).get("verdicts", [])}
    listed = table(["claim", "verdict"], (verdicts | dict(findings.verdicts)).items())
    write_text(page, filled(text, findings.tables | {"verdicts": listed}))
