"""`refmodel decode`."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from refmodel.cli.frames import FrameOptions, frame_options
from refmodel.cli.options import design_options, json_option
from refmodel.cli.output import print_facts, print_table
from refmodel.cli.summary import clipped_share, describe_design, describe_frames

if TYPE_CHECKING:
    from refmodel.channel.frames import Batch, Frames
    from refmodel.design import Design
    from refmodel.reference.result import Result

_LISTED = 16


class _Run:
    """Decodes batch by batch, and keeps what the summary needs."""

    def __init__(self, design: "Design", frames: "Frames", floating: bool, threads: int) -> None:
        self.design, self.frames, self.floating, self.threads = design, frames, floating, threads
        self.totals: Counter[str] = Counter()
        self.listed: list[list[object]] = []

    def results(self) -> Iterator["Result"]:
        from refmodel.engine.decode import decode, decode_float
        from refmodel.support.progress import progress

        design = self.design
        with progress("Decoding", self.frames.count) as advance:
            for batch in self.frames.batches():
                if self.floating:
                    result = decode_float(design, batch.real(design.quantiser.step), self.threads)
                else:
                    result = decode(design, batch.channel, self.threads)
                self._count(batch, result)
                advance(len(result.hard))
                yield result

    def _count(self, batch: "Batch", result: "Result") -> None:
        self.totals["iterations"] += int(result.iterations.sum())
        self.totals["converged"] += int(result.converged.sum())
        self.totals["clipped"] += batch.clipped
        wrong_bits = None
        if batch.codeword is not None:
            wrong_bits = self.design.code.wrong(result.hard, batch.codeword).sum(axis=1)
            self.totals["wrong"] += int((wrong_bits > 0).sum())
        for k in range(min(_LISTED - len(self.listed), len(result.hard))):
            row = [len(self.listed), result.iterations[k], "yes" if result.converged[k] else "no"]
            self.listed.append(row if wrong_bits is None else [*row, wrong_bits[k]])

    def clipped(self) -> float:
        return clipped_share(self.design, self.totals["clipped"], self.frames.count)

    def print_summary(self) -> None:
        count, totals = self.frames.count, self.totals
        facts = describe_design(self.design, self.floating)
        facts.pop("hardware", None)
        facts["frames"] = describe_frames(count, totals["converged"], totals["iterations"])
        if "wrong" in totals:
            facts["wrong codewords"] = f"{totals['wrong']:,}"
        if not self.floating:
            facts["clipped"] = f"{self.clipped():.2%} of the channel values"
        print_facts(facts)
        click.echo()
        header = ["frame", "iterations", "converged", "wrong bits"]
        print_table(header[: len(self.listed[0])], self.listed)
        if count > _LISTED:
            click.echo(f"  ... and {count - _LISTED:,} more; -o or --json gives them all")


@click.command("decode")
@design_options
@frame_options
@click.option("--float", "floating", is_flag=True, help="Use the float model.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Save the results: .h5, .npz, .mat or .json; or the bits alone: .txt, .csv or .npy.",
)
@click.option("--threads", type=click.IntRange(1), help="As many as there are cores, unless given.")
@json_option
def command(
    design: "Design",
    frames: FrameOptions,
    floating: bool,
    output: str | None,
    threads: int | None,
    as_json: bool,
) -> None:
    """Decode frames, with no trace.

    \b
    Example:
      refmodel decode --set decoder.schedule=layered --ebn0 2 --frames 100 -o bits.txt
    """
    from refmodel.vectors.results import JsonSpool, write_results

    if not floating:
        design.datapath.require_integers()
    run = _Run(design, frames.open(design), floating, threads or os.cpu_count() or 1)
    with JsonSpool() as spool:
        results = spool.gathering(run.results()) if as_json else run.results()
        if output:
            write_results(output, results)
        else:
            for _ in results:
                pass
        if as_json:
            spool.write(sys.stdout.buffer, clipped_share=run.clipped())
            return
    if output:
        click.echo(f"Wrote {output}")
    run.print_summary()
