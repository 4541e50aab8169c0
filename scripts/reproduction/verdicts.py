"""How an interval becomes a verdict. These rules do not depend on any result."""

from collections import Counter
from collections.abc import Iterable

from refmodel.studies.montecarlo.intervals import Estimate

REPRODUCED, NOT_REPRODUCED, UNDECIDED = "reproduced", "not reproduced", "undecided"

# Published figures come from one simulation each, and have no interval.
TOLERANCE = 0.25
NEAR_DB = 0.1


def bar_for(published_db: float) -> float:
    """The least gain that counts as the published one."""
    return (1 - TOLERANCE) * published_db


def _verdict(holds: bool, fails: bool) -> str:
    return REPRODUCED if holds else NOT_REPRODUCED if fails else UNDECIDED


def of_gain(gain: Estimate | None, bar: float, fer: float, papers_fer: float) -> str:
    """A gain may grow as the FER falls, so only one at the paper's FER can refute a claim."""
    if gain is None:
        return UNDECIDED
    return _verdict(gain.low > bar, gain.high < bar and fer <= papers_fer)


def of_count(measured: Estimate | None, published: float) -> str:
    """Whether a mean is within the tolerance of the published one."""
    if measured is None:
        return UNDECIDED
    low, high = (1 - TOLERANCE) * published, (1 + TOLERANCE) * published
    inside = low <= measured.low and measured.high <= high
    return _verdict(inside, measured.high < low or measured.low > high)


def of_lower(claimed: Estimate, rival: Estimate) -> str:
    """Whether one value is below another."""
    return _verdict(claimed.high < rival.low, claimed.low > rival.high)


def of_exact(measured: float, published: float, margin: float = 0.0) -> str:
    """For a figure that has no noise."""
    return REPRODUCED if abs(measured - published) <= margin else NOT_REPRODUCED


def of_all(verdicts: Iterable[str]) -> str:
    """For a claim that has several parts."""
    found = set(verdicts)
    return _verdict(found == {REPRODUCED}, NOT_REPRODUCED in found)


def tally(verdicts: Iterable[str]) -> str:
    """How many there are of each, in words."""
    counts = Counter(verdicts)
    kinds = [kind for kind in (REPRODUCED, NOT_REPRODUCED, UNDECIDED) if counts[kind]]
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds) or f"{UNDECIDED}: not run"


def survival(gain: Estimate | None) -> str:
    """Whether there is a gain at all."""
    if gain is None or gain.low <= 0 <= gain.high:
        return UNDECIDED
    return "gain" if gain.low > 0 else "loss"
