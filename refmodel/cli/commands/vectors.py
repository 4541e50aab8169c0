"""`refmodel vectors`."""

import os
import shlex
from typing import TYPE_CHECKING

import click

from refmodel.cli.frames import FrameOptions, frame_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_facts, print_json
from refmodel.cli.summary import describe_design

if TYPE_CHECKING:
    from refmodel.design import Design


@click.command("vectors")
@design_options
@frame_options
@click.option(
    "--trace",
    type=click.Choice(["io", "iterations", "writes", "memories"]),
    default="memories",
    show_default=True,
    help="How much to record. Each level holds those before it.",
)
@click.option("-o", "--output", metavar="FILE", default="vectors.h5", show_default=True)
@json_option
def command(design: "Design", frames: FrameOptions, trace: str, output: str, as_json: bool) -> None:
    """Write golden vectors: every memory of the decoder, in every cycle.

    \b
    Example:
      refmodel vectors --set format.message=5 --ebn0 2 --frames 20 -o golden.h5
    """
    from refmodel.arithmetic.fixed import require_integer_rule
    from refmodel.design.design import datapath_of
    from refmodel.support.errors import byte_size
    from refmodel.support.files import refuse_overwriting
    from refmodel.timing import timing_for
    from refmodel.vectorfile.write import write_file

    require_integer_rule(datapath_of(design))
    refuse_overwriting(output, frames.llr)
    source = frames.open(design)
    timing = timing_for(design)
    written = write_file(output, timing, source, trace)
    if as_json:
        timed = {"period": timing.period, "variable_start": timing.variable_start}
        print_json({"file": output, "trace": trace, **vars(written), **timed})
        return

    click.echo(f"Wrote {output}")
    print_facts(
        {
            **describe_design(timing.design),
            "period": f"{timing.period} cycles" + " or more" * timing.adaptive,
            "frames": f"{written.frames:,}, of which {written.converged:,} converged, in "
            f"{written.iterations / written.frames:.1f} iterations on average",
            "trace": f"{trace}, {written.cycles:,} cycles, {byte_size(os.path.getsize(output))} "
            f"({byte_size(written.raw_bytes)} before compression)",
            "digest": written.digest,
        }
    )
    file = shlex.quote(output)
    look = " --frame 0 --cycle 0 --memory c2v" if trace in ("writes", "memories") else ""
    click.echo("Next:")
    print_facts(
        {
            "look inside": f"refmodel show {file}{look}",
            "feed a test bench": f"refmodel export {file} --format readmemh -o bench",
            "check your RTL": f"refmodel compare {file} rtl.log --diagnose",
            "change the design": "refmodel init design.toml",
        }
    )
