"""A design's datapath, once it is known to go with the other keys and with the code."""

import math
from collections.abc import Mapping
from typing import Any

from refmodel.codes.code import Code
from refmodel.codes.crc import crc_bits
from refmodel.datapath.datapath import Datapath
from refmodel.datapath.edge_order import edge_order
from refmodel.datapath.language import syntax
from refmodel.design.given import Given
from refmodel.design.keys import is_constant
from refmodel.design.sections import Decoder
from refmodel.design.sources import is_ready_made
from refmodel.errors import InputError, nearest, notice

_FINEST_TABLE = 3


def with_lsb(values: Mapping[str, Any]) -> dict[str, Any]:
    """A ready-made table in LSBs follows the quantiser's step, unless the design chooses one."""
    source, key = values["datapath.file"], "datapath.FRACTION"
    if key in values or not (source and "FRACTION" in source.text and is_ready_made(source)):
        return dict(values)
    fraction = min(max(round(-math.log2(values["quantiser.step"])), 0), _FINEST_TABLE)
    constants = {name: v for name, v in values.items() if is_constant(name)} | {key: fraction}
    others = {name: v for name, v in values.items() if name not in constants}
    return others | dict(sorted(constants.items()))


def require_fit(
    datapath: Datapath, decoder: Decoder, code: Code, given: Mapping[str, Given]
) -> None:
    """Refuse now what would otherwise fail in the middle of a job."""
    source = datapath.source
    known = syntax.constants_of(syntax.parse(source.text, str(source))) if source else set()
    for name in (name for name, _ in datapath.constants if name not in known):
        cause = f"{source} has no such constant" if source else "datapath.file is not given"
        closest = (
            f"; the nearest is {nearest(name, {k.lower() for k in known}).upper()}" if known else ""
        )
        raise InputError(
            f"{given[f'datapath.{name}'].place}datapath.{name} is set, but {cause}{closest}"
        )
    datapath.require_sound()
    if "stop" in datapath.own and "crc" in datapath.reads("stop") and not decoder.crc:
        raise InputError(f"{source}: stop asks for crc, which needs decoder.crc in the design")
    if decoder.crc and code.information_bits <= crc_bits(decoder.crc):
        raise InputError(
            f"{given['decoder.crc'].place}decoder.crc takes {crc_bits(decoder.crc)} bits, but "
            f"{code.name} has only {code.information_bits} information bits"
        )
    if decoder.edge_order:
        edge_order(code, decoder.edge_order)


def notice_narrow_posterior(datapath: Datapath) -> None:
    """A c2v is taken out of a saturated posterior, which must leave as much again."""
    if datapath.schedule != "layered" or "layer" in datapath.own:
        return
    widths = datapath.format
    largest = min(widths.of("c2v").high, widths.of("v2c").high)
    if "check" in datapath.own:
        messages = (node for g in datapath.graphs("check") for node in g.outputs.get("c2v", ()))
        largest = max((node.high for node in messages), default=0)
    if (bits := largest.bit_length() + 1) >= widths.posterior:
        notice(
            f"format.posterior has {widths.posterior} bits and the messages {bits}, so taking a "
            "c2v out of a saturated posterior can erase it, and even easy frames may fail; "
            "the posterior usually has 2 bits more than the messages"
        )
