"""The frames of a design that has modes."""

from collections.abc import Mapping
from typing import Any

from refmodel.api.frames import COUNT, open_frames
from refmodel.channel.frames import Frames, no_frames
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.vectors.order import Order


def open_stream(
    design: Design, options: Mapping[str, Any], shuffle: bool
) -> tuple[list[Frames], Order]:
    """Each mode's frames, for the keywords of `refmodel.frames`, and the order that joins them."""
    count, seed = len(design.modes), options.get("seed", 0)
    if "llr" in options:
        only = open_frames(one_mode(design, None), options)
        return [only], Order.in_turn(only.count, 1)
    order = Order.in_turn(options.get("frames", max(COUNT, count)), count)
    sources = [
        # With one seed, modes of one code would have the same frames, and could be swapped unseen.
        open_frames(mode, {**options, "frames": len(frames), "seed": (seed + number) % 2**64})
        if len(frames)
        else no_frames()
        for number, (mode, frames) in enumerate(zip(design.modes, order.frames, strict=True))
    ]
    return sources, order.shuffled(seed) if shuffle else order
