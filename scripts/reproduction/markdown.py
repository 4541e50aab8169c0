"""Tables, and putting them in their places on a page."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

NOT_RUN = "not run"

Row = dict[str, str]  # cells, by their headings

_PLACE = re.compile(r"(<!-- table: ([\w-]+) -->\n)(.*?)(<!-- end -->)", re.DOTALL)
_WITHIN = re.compile(r"(−?[\d.]+) ± ([\d.]+)")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table in Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def rate(value: float, digits: int = 1) -> str:
    """An error rate, such as 5e-5."""
    if not value:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def within(value: float, margin: float, decimals: int) -> str:
    """A value and its margin, which is rounded up."""
    margin = math.ceil(round(margin * 10**decimals, 6)) / 10**decimals
    return f"{value:z.{decimals}f} ± {margin:.{decimals}f}".replace("-", "−")


def read_within(cell: str) -> tuple[float, float] | None:
    """The value and the margin that start a cell, if they do."""
    found = _WITHIN.match(cell)
    return (float(found[1].replace("−", "-")), float(found[2])) if found else None


def tables_in(page: str) -> dict[str, list[Row]]:
    """The rows of each table that `filled` would replace."""
    tables = {}
    for place in _PLACE.finditer(page):
        lines = [line.split("|")[1:-1] for line in place[3].splitlines() if line.startswith("|")]
        cells = [[cell.strip() for cell in line] for line in lines]
        tables[place[2]] = [dict(zip(cells[0], row, strict=False)) for row in cells[2:]]
    return tables


def filled(page: str, tables: Mapping[str, str]) -> str:
    """The page with each table between its `<!-- table: NAME -->` and the next `<!-- end -->`."""

    def fill(place: re.Match[str]) -> str:
        return f"{place[1]}\n{tables[place[2]]}\n{place[4]}" if place[2] in tables else place[0]

    return _PLACE.sub(fill, page)
