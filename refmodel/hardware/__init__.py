"""The cycle in which each slot issues, and the memory words that it writes."""

from refmodel.hardware.timing import Timing, timing_for

__all__ = ["Timing", "timing_for"]
