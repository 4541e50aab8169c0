"""Slips of timing. They change no result, so at the outputs only a frame's length shows them."""

import numpy as np

from refmodel.corners.mutations import Slip
from refmodel.engine.decode import decode_timed
from refmodel.hardware import Timing, timing_for
from refmodel.hardware.folding.periods import timed
from refmodel.support.arrays import Ints


def slipped_timing(timing: Timing, slip: Slip) -> Timing:
    """The hardware keeps the golden order, unless the order is the slip."""
    design, schedule = slip.design(timing.design), timing.schedule
    if schedule is None or "hardware.order" in slip.settings:
        return timing_for(design)
    if "hardware.stop_latency" not in slip.settings:
        order = schedule.check_rows, schedule.variable_columns
        schedule = timed(design.code.matrix, *order, design.hardware)
    return timing_for(design, schedule)


def lengths(timing: Timing, frames: Ints, iterations: Ints) -> Ints:
    """The cycles that frames of so many iterations last."""
    return decode_timed(timing, frames)[1] if timing.adaptive else timing.frame_cycles(iterations)


def always_as_long(golden: Timing, slipped: Timing) -> bool:
    """Whether every frame is sure to last as long under both."""
    decoder = golden.design.decoder
    counts = np.arange(1 if decoder.early_stop else decoder.iterations, decoder.iterations + 1)
    return np.array_equal(golden.frame_cycles(counts), slipped.frame_cycles(counts))
