"""A picture of H."""

from pathlib import Path

import numpy as np

from refmodel.codes.code import Code
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, replacing

FORMATS = ("png", "svg", "pdf")
_CELLS = 700  # across the longer side. A cell is dark if it holds a one, so none is lost.


def _format_of(path: PathLike) -> str:
    """The format that a picture's extension names."""
    name = Path(path).suffix.removeprefix(".").lower()
    if name not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return name


def draw(path: PathLike, code: Code) -> None:
    """Draw the ones of H, with the punctured and the filler columns tinted."""
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    h, format = code.matrix, _format_of(path)
    cell = -(-max(h.rows, h.columns) // _CELLS)
    cells = np.zeros((-(-h.rows // cell), -(-h.columns // cell)), np.uint8)
    colours, legend = ["white", "#fbd9b5", "#cfe5f7", "#14213d"], []
    for shade, (label, flags) in enumerate(
        (("punctured", code.punctured), ("filler", code.filler))
    ):
        if flags.any():
            cells[:, np.flatnonzero(flags) // cell] = shade + 1
            legend.append(Patch(color=colours[shade + 1], label=label))
    cells[h.edge_row // cell, h.edge_column // cell] = 3

    figure = Figure((9, 1.2 + 8 * min(max(h.rows / h.columns, 0.1), 1)), layout="constrained")
    axes = figure.subplots()
    axes.imshow(
        cells,
        cmap=ListedColormap(colours),
        vmin=0,
        vmax=3,
        interpolation="none",
        aspect="auto",
        extent=(-0.5, cells.shape[1] * cell - 0.5, cells.shape[0] * cell - 0.5, -0.5),
    )
    axes.set(xlabel="column", ylabel="row")
    axes.set_title(f"{code.name}: {h.rows:,} × {h.columns:,}, {h.edges:,} ones", parse_math=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    if legend:
        figure.legend(handles=legend, loc="outside lower right", ncols=2, frameon=False)
    with replacing(path) as partial:
        figure.savefig(partial, format=format, dpi=120)
