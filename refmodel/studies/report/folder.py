"""The files that a finished study leaves in its folder."""

import json
import textwrap
from pathlib import Path

from refmodel.design.text import commented_text
from refmodel.files import write_text
from refmodel.studies.quantisation.study import Outcome
from refmodel.studies.report import figures
from refmodel.studies.report.findings import about_winner
from refmodel.studies.report.page import page
from refmodel.studies.report.tables import csv_files

REPORT, WINNER = "report.html", "best.toml"

_FIGURES = {
    "curves": figures.save_curves,
    "trade_offs": figures.save_trade_offs,
    "convergence": figures.save_convergence,
    "histograms": figures.save_histograms,
}


def save(folder: Path, outcome: Outcome, command: str) -> None:
    """Write the data first, since it is the part that took time."""
    results, winner = outcome.results, None
    write_text(folder / "results.json", json.dumps(results, allow_nan=False) + "\n")
    if outcome.winner:
        wrapper = textwrap.TextWrapper(100, "# ", "# ", break_on_hyphens=False)
        notes = map(wrapper.fill, about_winner(results))
        winner = "\n#\n".join([*notes, commented_text(outcome.winner, folder)])
        write_text(folder / WINNER, winner)
    for name, text in csv_files(results).items():
        write_text(folder / name, text)
    pictures = {name: folder / f"{name.replace('_', '-')}.svg" for name in _FIGURES}
    for name, path in pictures.items():
        _FIGURES[name](path, results)
    write_text(folder / REPORT, page(results, pictures, command, winner))
