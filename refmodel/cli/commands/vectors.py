"""`refmodel vectors`."""

import os
import shlex
from typing import TYPE_CHECKING

import click

from refmodel.cli.coverage import coverage_json, print_coverage
from refmodel.cli.frames import FrameOptions, frame_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_facts, print_json
from refmodel.cli.summary import clipped_share, describe_design, describe_frames, describe_periods
from refmodel.errors import InputError, byte_size

if TYPE_CHECKING:
    from refmodel.corners.choose import Chosen
    from refmodel.design import Design
    from refmodel.hardware import Timing


@click.command("vectors")
@design_options
@frame_options
@click.option(
    "--corners",
    is_flag=True,
    help="Choose at most 32 frames that reach the design's corners and expose likely slips.",
)
@click.option("--shuffle", is_flag=True, help="Take the modes in a seeded order, not in turn.")
@click.option(
    "--trace",
    type=click.Choice(["io", "iterations", "writes", "memories"]),
    default="memories",
    show_default=True,
    help="How much to record. Each level holds those before it.",
)
@click.option("-o", "--output", metavar="FILE", default="vectors.h5", show_default=True)
@json_option
def command(
    design: "Design",
    frames: FrameOptions,
    corners: bool,
    shuffle: bool,
    trace: str,
    output: str,
    as_json: bool,
) -> None:
    """Write golden vectors: every memory of the decoder, in every cycle.

    \b
    Example:
      refmodel vectors --set format.message=5 --ebn0 2 --frames 20 -o golden.h5
      refmodel vectors design.toml --corners -o corners.h5
    """
    from refmodel.channel.frames import Batch, HeldFrames
    from refmodel.design.design import modes_of, one_mode
    from refmodel.hardware import timing_for
    from refmodel.vectors.write import write_file, write_stream

    if shuffle and not design.modes:
        raise InputError("--shuffle orders the modes of a design, and this has none")
    for mode in modes_of(design):
        mode.datapath.require_integers()
    order = None
    if corners:
        timing, chosen = _corners(design := one_mode(design, None), frames)
        timings = [timing]
        written = write_file(output, timing, HeldFrames(Batch(chosen.frames)), trace)
    elif design.modes:
        from refmodel.api.modes import open_stream

        sources, order = open_stream(design, frames.given, shuffle)
        timings = [timing_for(mode) for mode in design.modes]
        written = write_stream(output, timings, sources, order, trace)
    else:
        source, timings = frames.open(design), [timing_for(design)]
        written = write_file(output, timings[0], source, trace)
    counts = [written.frames] if order is None else [*map(len, order.frames)]
    clipped = clipped_share(design, written.clipped, *counts)
    timing = max(timings, key=lambda each: each.period)
    if as_json:
        timed = {"period": timing.period, "variable_start": timing.variable_start}
        scores = coverage_json(chosen) if corners else {}
        totals = {**vars(written), "clipped_share": clipped}
        modes = {} if order is None else {"modes": order.modes.tolist()}
        print_json({"file": output, "trace": trace, **totals, **timed, **scores, **modes})
        return

    click.echo(f"Wrote {output}")
    print_facts(
        {
            **describe_design(design if design.modes else timing.design),
            "period": describe_periods([each.period for each in timings], timing.adaptive),
            "frames": describe_frames(written.frames, written.converged, written.iterations),
            "clipped": f"{clipped:.2%} of the channel values",
            "trace": f"{trace}, {written.cycles:,} cycles, {byte_size(os.path.getsize(output))} "
            f"({byte_size(written.raw_bytes)} before compression)",
            "digest": written.digest,
        }
    )
    if corners:
        print_coverage(chosen)
    file = shlex.quote(output)
    look = " --frame 0 --cycle 0 --memory c2v" if trace in ("writes", "memories") else ""
    click.echo("Next:")
    print_facts(
        {
            "look inside": f"refmodel show {file}{look}",
            "feed a test bench": f"refmodel export {file} --format readmemh -o bench",
            "check your RTL": f"refmodel compare {file} rtl.log --diagnose",
            "change the design": _how_to_change(),
        }
    )


def _how_to_change() -> str:
    given = click.get_current_context().params
    if given["design_file"]:
        return f"edit {shlex.quote(given['design_file'])}, or add --set KEY=VALUE"
    words = ["--code", given["code"]] if given["code"] else []
    words += [word for setting in given["settings"] for word in ("--set", setting)]
    return shlex.join(["refmodel", "init", "design.toml", *words])


def _corners(design: "Design", frames: FrameOptions) -> tuple["Timing", "Chosen"]:
    from refmodel.corners.choose import choose_frames
    from refmodel.hardware import timing_for

    if others := [name.replace("_", "-") for name in frames.given if name != "seed"]:
        raise InputError(f"--corners chooses its own frames, so it cannot take --{others[0]}")
    timing = timing_for(design)
    return timing, choose_frames(timing, frames.seed)
