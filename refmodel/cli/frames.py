"""The options that say where a command's frames come from."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from refmodel.channel.files.options import ENCODINGS, FORMATS
from refmodel.cli.channel import channel_options, point_options
from refmodel.cli.options import Callback, last_given, with_options
from refmodel.limits import MAX_COLUMNS, MAX_FRAMES

if TYPE_CHECKING:
    from refmodel.channel.frames import Frames
    from refmodel.design import Design

_NAMES = (
    *("frames", "ebn0", "esn0", "crossover", "erasure", "channel", "modulation", "fading_block"),
    *("seed", "llr", "quantised", "flip_sign", "llr_format", "llr_variable", "llr_length"),
    *("llr_encoding", "llr_lanes"),
)

_OPTIONS = (
    point_options("2.5"),
    channel_options,
    click.option(
        "--frames",
        type=click.IntRange(1, MAX_FRAMES),
        metavar="N",
        help="How many frames [8; with --llr, all].",
    ),
    click.option("--seed", type=click.IntRange(0), metavar="S", help="Seed of the frames [0]."),
    click.option(
        "--llr",
        metavar="FILE",
        multiple=True,
        callback=last_given,
        help="Read the frames from a file, one frame a row.",
    ),
    click.option("--quantised", is_flag=True, help="The file holds integers in LSBs."),
    click.option("--flip-sign", is_flag=True, help="In the file, a positive LLR means bit 1."),
    click.option(
        "--llr-format",
        type=click.Choice(FORMATS, case_sensitive=False),
        metavar="FORMAT",
        help=f"Where the content does not show it: {', '.join(FORMATS)}.",
    ),
    click.option("--llr-variable", metavar="NAME", help="Which array, in a file of several."),
    click.option(
        "--llr-length",
        type=click.IntRange(1),
        metavar="N",
        help="The values in a frame, where the file's rows are not frames.",
    ),
    click.option(
        "--llr-encoding",
        type=click.Choice(ENCODINGS, case_sensitive=False),
        metavar="NAME",
        help=f"The file holds words in LSBs: {' or '.join(ENCODINGS)}.",
    ),
    click.option(
        "--llr-lanes",
        type=click.IntRange(1, MAX_COLUMNS),
        metavar="N",
        help="The values in a bus word, the first in its lowest bits.",
    ),
)


@dataclass(frozen=True)
class FrameOptions:
    """The options that were typed, as the keywords of `refmodel.frames`."""

    given: Mapping[str, Any]

    @property
    def seed(self) -> int:
        """Of the frames."""
        return int(self.given.get("seed", 0))

    def open(self, design: "Design") -> "Frames":
        """The frames. A file is checked to its end first."""
        from refmodel.api.frames import open_frames

        return open_frames(design, self.given)


def frame_options(command: Callback) -> Callback:
    """Give a command the options for its frames, and pass it the result as `frames`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        from refmodel.files import refuse_overwriting

        context, values = click.get_current_context(), {n: arguments.pop(n) for n in _NAMES}
        typed = (n for n in _NAMES if context.get_parameter_source(n) != ParameterSource.DEFAULT)
        if output := context.params.get("output"):
            refuse_overwriting(output, values["llr"])
        return command(frames=FrameOptions({name: values[name] for name in typed}), **arguments)

    return with_options(run, _OPTIONS)
