"""Holding a design to a limit on its floor."""

from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.studies.floor.estimate import TRUSTED, WORK, Effort, Point, estimate_point
from refmodel.studies.floor.store import Rounds
from refmodel.studies.montecarlo.runners import Runner
from refmodel.studies.montecarlo.tally import Kind

_WORK = WORK // 4  # a study asks about many designs
_MARGIN = 10  # how far below the limit a design must be, to pass on an eighth of that work


def meets_floor(
    design: Design,
    link: Link,
    limit: float,
    runner: Runner,
    kind: Kind = "frame",
    store: Rounds | None = None,
) -> tuple[bool, Point]:
    """Whether the error rate is at most `limit`, and the estimate, which ends once that is clear.

    More search can only find more failures, so a design fails sooner than it passes.
    """
    effort = Effort(work=_WORK)

    def clear(point: Point) -> bool:
        rate = point.rate(kind)
        passed = rate.high * _MARGIN < limit and point.work > _WORK / 8
        return effort.spent(point) or (rate.effective >= TRUSTED and (passed or rate.low > limit))

    point = estimate_point(design, link, runner, clear, store)
    return point.rate(kind).value <= limit, point


def floor_of(design: Design, link: Link, runner: Runner, max_frames: int | None = None) -> Point:
    """The estimate that `refmodel floor` gives for this point alone."""
    return estimate_point(design, link, runner, Effort(max_frames=max_frames).spent)
