"""`refmodel.thresholds`."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.api.frames import seeded_frames
from refmodel.api.result import Part, Report
from refmodel.channel.fast import Drawn
from refmodel.channel.thresholds import best_cells
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError
from refmodel.support.numbers import whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_LEVELS = 64
SAMPLE_VALUES = 1 << 21


class Thresholds(Report):
    """The JSON of `refmodel thresholds`. `design` is the `Design` with this quantiser."""

    _inches = 7, 3.5

    def __init__(self, fields: Mapping[str, Any], design: Design) -> None:
        super().__init__(fields)
        self.design = design

    def _parts(self) -> Iterator[Part]:
        bounds = pairwise(["", *(f"{each:g}" for each in self.thresholds), ""])
        cells = zip(bounds, self.llrs, self.levels, strict=True)
        rows = [[*ends, f"{llr:.2f}", str(level)] for ends, llr, level in cells]
        yield ["from LLR", "to LLR", "says LLR", "level"], rows
        yield (
            f"These keep {self.information:.4f} bits of the channel's "
            f"{self.unquantised_information:.4f}. For the design file:"
        )
        yield f"quantiser.thresholds = {self.thresholds}"
        yield f"quantiser.levels = {self.levels}"

    def _draw(self, figure: "Figure") -> None:
        axes, reach = figure.subplots(), 1.2 * self.llrs[-1]
        axes.stairs(self.levels, [-reach, *self.thresholds, reach], baseline=None, linewidth=2)
        axes.set(xlabel="LLR", ylabel="channel value, LSBs")
        axes.grid(color="0.9")


def thresholds(
    design: Design,
    levels: int = 4,
    *,
    ebn0: float | None = None,
    esn0: float | None = None,
    crossover: float | None = None,
    erasure: float | None = None,
    channel: str | None = None,
    modulation: str | None = None,
    fading_block: int | None = None,
    mode: int | None = None,
) -> Thresholds:
    """The quantiser with so many levels that keeps the most information, at one point.

    >>> import refmodel
    >>> refmodel.thresholds(refmodel.load_design(), levels=2, crossover=0.02).levels
    [-8, 8]
    """
    design = one_mode(design, mode)
    link, code = seeded_frames(design, locals()).link, design.code
    if (count := whole_number("--levels", levels, 2)) > MAX_LEVELS:
        raise InputError(f"--levels is {count:,}, over the limit of {MAX_LEVELS}")
    drawn = Drawn(link, 0, max(SAMPLE_VALUES // max(code.transmitted.size, code.filler.size), 1))
    sent = ~(code.filler | code.punctured)
    llr = drawn.received() if design.quantiser.soft_buffer else drawn.llr()[:, sent]
    cells = best_cells(llr.ravel(), count)
    # Levels that would not fit shrink together, since min-sum heeds only their ratios.
    step = max(design.quantiser.step, cells.llrs[-1] / design.format.of("channel").high)
    lsbs = np.sign(cells.llrs) * np.maximum(np.rint(np.abs(cells.llrs) / step), 1)
    chosen = {"thresholds": cells.thresholds, "levels": lsbs.astype(int).tolist()}
    return Thresholds(
        {**link.place, **vars(cells), **chosen}, design.changed({"quantiser": chosen})
    )
