"""A picture of H."""

import numpy as np

from refmodel.codes.code import Code
from refmodel.files import PathLike
from refmodel.support.pictures import canvas

_CELLS = 600  # across the longer side. A cell is dark if it holds a one, so none is lost.
_COLOURS = ("white", "#fbd9b5", "#cfe5f7", "#14213d")
_PUNCTURED, _FILLER, _ONE = 1, 2, 3


def draw(path: PathLike, code: Code) -> None:
    """Draw the ones of H, with the punctured and the filler columns tinted."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    h = code.matrix
    cell = -(-max(h.rows, h.columns) // _CELLS)
    cells, legend = np.zeros((-(-h.rows // cell), -(-h.columns // cell)), np.uint8), []
    tints = (_PUNCTURED, "punctured", code.punctured), (_FILLER, "filler", code.filler)
    for shade, label, flags in tints:
        if flags.any():
            cells[:, np.flatnonzero(flags) // cell] = shade
            legend.append(Patch(color=_COLOURS[shade], label=label))
    cells[h.edge_row // cell, h.edge_column // cell] = _ONE

    with canvas(path, 9, 1 + 8 * min(max(h.rows / h.columns, 0.1), 1)) as figure:
        axes = figure.subplots()
        axes.imshow(
            cells,
            cmap=ListedColormap(list(_COLOURS)),
            vmin=0,
            vmax=_ONE,
            interpolation="none",
            aspect="auto",
            extent=(-0.5, cells.shape[1] * cell - 0.5, cells.shape[0] * cell - 0.5, -0.5),
        )
        axes.set_title(f"{code.name}: {h.rows:,} × {h.columns:,}, {h.edges:,} ones")
        axes.set(xlabel="column", ylabel="row")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        if legend:
            figure.legend(handles=legend, loc="outside lower right", ncols=2, frameon=False)
