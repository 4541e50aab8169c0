"""The picture that suits a design."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from matplotlib.figure import Figure

from refmodel.hardware.plots import permutation, pipeline, timeline
from refmodel.hardware.timing import Timing

Picture: TypeAlias = tuple[tuple[float, float], Callable[[Figure], None]]  # inches, and its drawer


def picture_of(timing: Timing, title: str, suggested: Timing | None = None) -> Picture:
    """`suggested` is the design in another layer order, which is drawn below it."""
    if timing.schedule:
        draw = partial(permutation.draw_schedule, design=timing.design, schedule=timing.schedule)
        return permutation.INCHES, draw
    if not timing.timetable and timing.design.decoder.schedule != "layered":
        return (10, 2.1), partial(timeline.draw_phases, timing=timing, title=title)
    panels = {title: timing} | ({"In the suggested layer order": suggested} if suggested else {})
    heights = list(map(pipeline.height, panels.values()))

    def draw_panels(figure: Figure) -> None:
        parts = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)[:, 0]
        for part, (label, each) in zip(parts, panels.items(), strict=True):
            pipeline.draw_pipeline(part, each, label)

    return (pipeline.WIDTH, sum(heights)), draw_panels
