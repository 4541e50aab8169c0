"""The frames of a design that has modes."""

from collections.abc import Mapping
from typing import Any

from refmodel.api.frames import COUNT, open_frames
from refmodel.channel.frames import Frames, no_frames
from refmodel.comparison.readers.detect import is_vector_file
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError
from refmodel.vectors.order import Order
from refmodel.vectors.read import Stream, open_vectors


def open_stream(
    design: Design, options: Mapping[str, Any], shuffle: bool
) -> tuple[list[Frames], Order]:
    """Each mode's frames, for the keywords of `refmodel.frames`, and the order that joins them."""
    count, seed = len(design.modes), options.get("seed", 0)
    if "llr" not in options:
        order = Order.in_turn(options.get("frames", max(COUNT, count)), count)
        # With one seed, modes of one code would have the same frames, and could be swapped unseen.
        own = [{"seed": (seed + mode) % 2**64} for mode in range(count)]
    elif is_vector_file(options["llr"]) and (stored := _stored_order(options, count)):
        order = stored
        own = [{"llr_variable": f"modes/{mode}/frames/llr"} for mode in range(count)]
    else:
        only = open_frames(one_mode(design, None), options)
        return [only], Order.in_turn(only.count, 1)
    sources = [
        open_frames(mode, {**options, "frames": len(frames), **keys})
        if len(frames)
        else no_frames()
        for mode, frames, keys in zip(design.modes, order.frames, own, strict=True)
    ]
    return sources, order.shuffled(seed) if shuffle else order


def _stored_order(options: Mapping[str, Any], count: int) -> Order | None:
    """That of the frames which `--llr` takes from a vector file, if it is one of modes."""
    with open_vectors(path := options["llr"], verify=False) as vectors:
        if not isinstance(vectors, Stream) or "llr_variable" in options:
            return None
    if len(vectors.modes) != count:
        raise InputError(f"{path}: has {len(vectors.modes):,} modes, but the design has {count:,}")
    if (wanted := options.get("frames", vectors.frames)) > vectors.frames:
        raise InputError(f"{path}: has {vectors.frames} frames, but --frames asks for {wanted}")
    return Order(vectors.order.modes[:wanted], count)
