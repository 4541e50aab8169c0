"""The files that a finished study leaves in its folder."""

import json
import tempfile
import textwrap
from pathlib import Path

from refmodel.design.text import commented_text, copies_needed
from refmodel.files import write_files
from refmodel.studies.quantisation.results import Results
from refmodel.studies.quantisation.study import Outcome
from refmodel.studies.report import figures
from refmodel.studies.report.findings import about_winner
from refmodel.studies.report.page import page
from refmodel.studies.report.spreadsheets import csv_files

REPORT, WINNER = "report.html", "best.toml"

_FIGURES = {
    "curves": figures.save_curves,
    "trade_offs": figures.save_trade_offs,
    "convergence": figures.save_convergence,
    "histograms": figures.save_histograms,
}


def save(folder: Path, outcome: Outcome, command: str) -> None:
    """Replace all the files or none, so that the report is always that of the results."""
    results, winner = outcome.results, None
    texts = {"results.json": json.dumps(results, allow_nan=False) + "\n", **csv_files(results)}
    files: dict[Path, bytes] = {}
    if outcome.winner:
        wrapper = textwrap.TextWrapper(100, "# ", "# ", break_on_hyphens=False)
        notes = map(wrapper.fill, about_winner(results))
        texts[WINNER] = winner = "\n#\n".join([*notes, commented_text(outcome.winner, folder)])
        files |= copies_needed(outcome.winner, folder)
    pictures = {name: _drawn(name, results) for name in _FIGURES}
    texts[REPORT] = page(results, pictures, command, winner)
    files |= {folder / f"{name.replace('_', '-')}.svg": svg for name, svg in pictures.items()}
    write_files(files | {folder / name: text.encode() for name, text in texts.items()})


def _drawn(name: str, results: Results) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        _FIGURES[name](path := Path(scratch, "figure.svg"), results)
        return path.read_bytes()
