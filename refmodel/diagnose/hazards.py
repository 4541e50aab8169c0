"""Timings in which the hardware reads a word before it is written, and the blocks at fault."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from refmodel.corners.mutations import Slip
from refmodel.corners.retiming import with_timetable
from refmodel.design import Design
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.hardware.timetables.hazards import dependences, least_period, stale_reads
from refmodel.hardware.timetables.timetable import Sweep, Timetable, block_name

_NO_STALL = {"hardware.stall": False}


@dataclass(frozen=True, eq=False)
class Unstalled(Slip):
    """Hardware that lacks one stall, and so has this timetable."""

    timetable: Timetable | None = None


def unaware(golden: Timing, design: Design, keys: Collection[str]) -> Timing | None:
    """Block-serial hardware that reads in the golden cycles, though its pipeline is slower."""
    timetable, ours, theirs = golden.timetable, golden.design.hardware, design.hardware
    later = theirs.check_latency - ours.check_latency
    if not timetable or timetable.variable or not ours.stall or "hardware.stall" in keys:
        return None
    if later <= 0 and theirs.bypass >= ours.bypass:
        return None
    check = replace(timetable.check, write=timetable.check.write + later)
    with suppress(InputError):
        return with_timetable(design.changed(_NO_STALL), replace(timetable, check=check))
    return None


def single_stalls(golden: Timing, seen: int) -> Iterator[Slip]:
    """Each stall a cycle too short, or left out, with the rest of the timetable as it was.

    Those come first that began last before the cycle in which the fault is `seen`.
    """
    timetable, hardware = golden.timetable, golden.design.hardware
    if not timetable or timetable.variable or not hardware.stall:
        return
    sweep, layer = timetable.check, timetable.blocks.row[timetable.check.block]
    unguarded, period = replace(hardware, stall=False), timetable.period
    least = least_period(timetable, unguarded).cycles
    for cycles, fault in {period - 1: "is a cycle short", least: "is missing"}.items():
        if least <= cycles < period:
            label = f"the stall between iterations {fault}"
            yield Unstalled(label, _NO_STALL, timetable=replace(timetable, period=cycles))
    tight = (each.reader for each in dependences(timetable, hardware.bypass) if not each.slack)
    begins = {k: int(sweep.read[sweep.read < sweep.read[k]].max(initial=-1)) + 1 for k in tight}
    for reader in sorted(begins, key=lambda k: (seen - begins[k]) % period):
        cycle, name = int(sweep.read[reader]), block_name(timetable.blocks, sweep.block[reader])
        if not (gap := cycle - begins[reader]):
            continue
        early = replace(sweep, read=sweep.read - (np.arange(len(layer)) == reader))
        label = f"block {name} is read before its stall is over"
        yield Unstalled(label, _NO_STALL, timetable=replace(timetable, check=early))
        later = np.isin(layer, layer[sweep.read >= cycle])
        free = int(sweep.write[later].min() - sweep.write[~later].max(initial=-gap)) - 1
        for cut in dict.fromkeys((gap, 1)):
            reads = sweep.read - cut * (sweep.read >= cycle)
            moved = Sweep(sweep.block, reads, sweep.write - min(cut, max(free, 0)) * later)
            shorter = replace(timetable, check=moved)
            least = least_period(shorter, unguarded).cycles
            shorter = replace(shorter, period=max(period - cut, least))
            fault = "is missing" if cut == gap else "is a cycle short"
            yield Unstalled(f"the stall before block {name} {fault}", _NO_STALL, timetable=shorter)


def stale_blocks(golden: Timing, timing: Timing) -> Iterator[str]:
    """The first read that is stale in the hardware and not in the model."""
    if not (golden.timetable and timing.timetable):
        return
    sweep, blocks = timing.timetable.check, timing.timetable.blocks
    before = stale_reads(golden.timetable, golden.design.hardware.bypass)
    known = {golden.timetable.check.block[each.reader] for each in before}
    stale = stale_reads(timing.timetable, timing.design.hardware.bypass)
    if fresh := [each for each in stale if sweep.block[each.reader] not in known]:
        reader, writer, _, wraps = min(fresh, key=lambda x: (x.wraps, sweep.read[x.reader]))
        lacks = timing.design.hardware.bypass < golden.design.hardware.bypass
        yield (
            f"A {'bypass' if lacks else 'stall'} is missing: block "
            f"{block_name(blocks, sweep.block[reader])} is read in cycle {sweep.read[reader]}, and "
            f"does not see what block {block_name(blocks, sweep.block[writer])} writes to that "
            f"block column in cycle {sweep.write[writer]}{' of the iteration before' * wraps}."
            + f" In all, {len(fresh):,} reads of an iteration are stale."
            * (len(fresh) > 1)
        )
