"""What a report adds to the first mismatch without searching: plain causes, and places."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from refmodel.comparison.expected import Golden, Replay
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Cause, Mismatch
from refmodel.comparison.readers.dut import ABSENT, DutTrace, Options
from refmodel.comparison.readers.spool import Spool
from refmodel.comparison.stopping import Following
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.hardware.memories import home_of

_MOST_BITS = 1 << 20  # to look at for a note


def only_inputs(scope: Scope) -> Iterator[str]:
    """A file that holds too little for a match to mean anything."""
    if scope.level == "inputs":
        yield "The hardware's file holds only inputs: nothing decoded was compared."


def too_many(surplus: Mismatch | None, first: Mismatch | None, frames: int) -> Iterator[str]:
    """A frame that is none of the golden file's."""
    if surplus:
        last = frames - 1
        note = f"The hardware has a frame {surplus.frame}, but the golden frames are 0 to {last}."
        yield Cause(note) if first and first.frame == surplus.frame else note


def left_out(other: DutTrace, scope: Scope, first: Mismatch, last_frame: int) -> Iterator[str]:
    """The memories to which a log has no write at all, unless it was merely cut short."""
    if not isinstance(other, Spool):
        return
    held = [name for name in scope.ports if other.holds(name)]
    absent = [name for name in scope.ports if name not in held]
    cut = first.kind == "ended" and (first.memory in held or first.frame != last_frame)
    if held and absent and not cut:
        flags = " ".join(f"--memory {name}" for name in held)
        advice = f"give it memories={held}" if other.noun == "scoreboard" else f"add {flags}"
        yield Cause(f"The {other.noun} has no {' or '.join(absent)}; {advice}.")


def only_results(other: DutTrace, options: Options) -> Iterator[str]:
    """A log that has results and no writes."""
    if isinstance(other, Spool) and other.paths and options.by != "outputs":
        advice = 'give it by="outputs"' if other.noun == "scoreboard" else "add --by outputs"
        if other.ports and not any(map(other.holds, other.ports)):
            yield Cause(f"The {other.noun} has only results; {advice}.")


def of_frames(walk: Walk) -> Iterator[str]:
    """What is unusual in the frames that matched."""
    if isinstance(walk.expected, Following) and (moved := walk.expected.moved):
        frame, (ours, theirs) = min(moved.items())
        yield (
            f"The hardware stops elsewhere in {_frames(len(moved))}. The first is frame {frame}, "
            f"where it ran {_iterations(theirs)} and the model's own rule gives {ours}."
        )
    if count := walk.tally["ran on"]:
        yield (
            f"In {_frames(count)} the hardware wrote a whole iteration more than the model. "
            "Give its count of iterations too, to show that it stopped in time."
        )
    if count := walk.tally["blank"]:
        yield f"Nothing was compared in {_frames(count)} of no iteration. Give the results too."


def other_stop(model: Replay, other: DutTrace, options: Options, first: Mismatch) -> Iterator[str]:
    """A frame that agrees until one side stops."""
    frame, at_end = first.frame, first.kind in ("extra", "missing", "ended")
    if options.ignore_stop or frame is None or not (at_end or first.memory == "iterations"):
        return
    one = range(frame, frame + 1)
    with suppress(InputError):
        following = replace(options, ignore_stop=True)
        walk = Walk(model, other, following, Scope(other, following, []), hasty=True)
        if walk.first_mismatch([one]) is None and isinstance(walk.expected, Following):
            flag = "ignore_stop=True" if other.name == "the scoreboard" else "--ignore-stop"
            if counts := walk.expected.moved.get(frame):
                yield (
                    f"The hardware ran frame {frame} for {_iterations(counts[1])}, and the model "
                    f"for {counts[0]}. All its values are right for that: only when it stops "
                    f"differs. To compare the other frames in that way, add {flag}."
                )


def _frames(count: int) -> str:
    return f"{count:,} frame{'s' * (count != 1)}"


def _iterations(count: int) -> str:
    return f"{count:,} iteration{'s' * (count != 1)}"


def other_inputs(other: DutTrace, first: Mismatch) -> Iterator[str]:
    """A mismatch that comes before any decoding."""
    if first.kind != "value" or first.memory not in ("channel", "codeword"):
        return
    if first.unit is None:
        yield Cause(
            "The input frames differ, so this says nothing of the decoder. Make both files from "
            "the same frames (--ebn0, --seed or --llr) with the same quantiser."
        )
    elif "/frames/llr" not in other.paths:
        yield Cause("The input frames differ, or the hardware loads them into other places.")


def other_order(golden: Golden, other: DutTrace, first: Mismatch) -> Iterator[str]:
    """Decoded bits that are all right, but were dumped in another order."""
    if first.memory != "hard" or first.kind != "value" or other.paths != {"/frames/hard"}:
        return
    frames = range(min(golden.frames, _MOST_BITS // golden.timing.design.code.matrix.columns + 1))
    theirs = other.entries("/frames/hard", frames)
    given = (theirs != ABSENT).all(axis=0)
    theirs, ours = theirs[:, given], golden.results(frames)["hard"][: len(theirs), given]
    count, size = ours.shape
    if not ours.size or (theirs == ours).all():
        return
    if (theirs == 1 - ours).all():
        yield Cause("Every bit is the inverse of the model's.")
    elif (ours == theirs.reshape(size, count).T).all():
        yield Cause("The bits are right if each column is a frame: dump a frame at a time.")
    for width in (w for w in range(2, size + 1) if size % w == 0):
        if (theirs.reshape(-1, width)[:, ::-1] == ours.reshape(-1, width)).all():
            yield Cause(
                f"The bits are right if each {width} are reversed. A hex word has its first bit "
                "lowest, and bits are read from the left: print a word with %h, not %b."
            )
            return


def unsigned(timing: Timing, first: Mismatch) -> Iterator[str]:
    """A negative value that was printed without its sign."""
    expected = first.expected or 0
    if first.kind == "value" and first.memory in timing.memories and expected < 0:
        width = timing.memories[first.memory].format.width
        if first.actual in {expected + (1 << bits) for bits in (width, 8, 16) if bits >= width}:
            yield Cause("That is the expected value read as unsigned: print it signed.")


def other_start(
    expected: Replay, other: DutTrace, options: Options, first: Mismatch
) -> Iterator[str]:
    """The cycle of a log's first write to the memory, if that is where the two part."""
    frame, memory = first.frame, first.memory
    if not isinstance(other, Spool) or options.by != "cycle" or memory not in other.ports:
        return
    if frame is None or first.cycle is None:
        return
    if (records := next(other.frame(frame, {}, options).records(memory), None)) is None:
        return
    theirs = int(records["cycle"][0])
    ours = next(
        (
            block.first_cycle + int(busy.argmax())
            for block in expected.blocks(frame)
            if (busy := block.writes[memory].address >= 0).any()
        ),
        theirs,
    )
    if theirs != ours and first.cycle == min(theirs, ours):
        own = theirs + options.cycle_offset
        yield (
            f"The {other.noun}'s first {memory} write of frame {frame} is in its cycle {own}, and "
            f"the model's is in cycle {ours}."
        )
        if other.noun != "scoreboard":
            yield f"If it only numbers its cycles differently, add --cycle-offset {own - ours}."


def stored_place(timing: Timing, first: Mismatch) -> Iterator[str]:
    """Where a write's value is kept, if that is not the write's own unit, address and lane."""
    if first.memory not in timing.ports or first.address is None:
        return
    if (cell := first.edge if timing.ports[first.memory].by_edge else first.column) is None:
        return
    if first.source.endswith(f"/memories/{first.memory}"):  # the place given is the stored one
        return
    home = home_of(timing.memories[first.memory], cell)
    if list(home.values()) != [x for x in (first.unit, first.address, first.lane) if x is not None]:
        stored = ", ".join(f"{name} {x}" for name, x in home.items())
        yield (
            f"Address {first.address} is the write's slot. The value is stored at {stored}, "
            f"as show --memory {first.memory} lists it."
        )
