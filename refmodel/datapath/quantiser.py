"""From real LLRs to channel values: the one place where the integer model meets a float."""

from collections.abc import Callable, Sequence

import numpy as np

from refmodel.datapath.formats import Format
from refmodel.datapath.settings import Quantiser
from refmodel.support.arrays import Ints, Reals

# Adding a half before rounding down would misround 0.49999999999999994. x - trunc(x) is exact.


def _nearest_away(x: Reals) -> Reals:
    rest = x - np.trunc(x)
    return np.asarray(np.trunc(x) + (rest >= 0.5) - (rest <= -0.5))


def _nearest_up(x: Reals) -> Reals:
    rest = x - np.trunc(x)
    return np.asarray(np.trunc(x) + (rest >= 0.5) - (rest < -0.5))


ROUNDINGS: dict[str, Callable[[Reals], Reals]] = {
    "nearest-away": _nearest_away,
    "nearest-even": np.rint,
    "nearest-up": _nearest_up,
    "floor": np.floor,
    "toward-zero": np.trunc,
}


def quantise(llr: Reals, quantiser: Quantiser, channel: Format) -> Ints:
    """sat_channel(round(LLR / step)), or the level between two thresholds. No LLR may be NaN."""
    if quantiser.thresholds and quantiser.levels:
        return _by_thresholds(llr, quantiser.thresholds, quantiser.levels, channel)
    with np.errstate(over="ignore", under="ignore"):
        scaled = llr / quantiser.step
    # The limits are integers, so saturating first gives the same result, and removes infinities.
    limited = np.clip(scaled, channel.low, channel.high)
    return ROUNDINGS[quantiser.rounding](limited).astype(channel.dtype)


def _by_thresholds(
    llr: Reals, thresholds: Sequence[float], levels: Sequence[int], channel: Format
) -> Ints:
    """A tie goes away from 0. A bit that is unknown stays 0, and one that is certain saturates."""
    up, down = np.searchsorted(thresholds, llr, "right"), np.searchsorted(thresholds, llr, "left")
    cell = np.where(llr > 0, up, down)
    special = [llr == 0, llr == -np.inf, llr == np.inf], [0, channel.low, channel.high]
    return np.select(*special, np.array(levels)[cell]).astype(channel.dtype)


def clipped(llr: Reals, quantiser: Quantiser, channel: Format) -> int:
    """How many of the LLRs the quantiser's saturation changes."""
    wider = quantise(llr, quantiser, Format(channel.width + 1, channel.fraction, "full"))
    return int(np.count_nonzero((wider < channel.low) | (wider > channel.high)))
