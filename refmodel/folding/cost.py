"""The bits of memory that a design needs."""

from refmodel.design.design import Design


def memory_bits(design: Design) -> dict[str, int]:
    """The bits that hold a frame's state, by memory, with no padding.

    A layered decoder forms each v2c as it needs it, and loads the channel into the posteriors.
    """
    matrix, widths = design.code.matrix, design.format
    bits = {
        "c2v": matrix.edges * widths.c2v,
        "v2c": matrix.edges * widths.v2c,
        "posterior": matrix.columns * widths.posterior,
        "channel": matrix.columns * widths.channel,
    }
    if design.decoder.schedule == "layered":
        del bits["v2c"], bits["channel"]
    return bits
