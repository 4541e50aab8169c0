"""The options that say where a command's frames come from."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from refmodel.channel.files.options import FORMATS, LlrOptions
from refmodel.cli.options import Callback, modulation_option, with_options
from refmodel.errors import InputError, notice
from refmodel.limits import MAX_FRAMES

if TYPE_CHECKING:
    from refmodel.channel.frames import Frames
    from refmodel.design import Design

_FOR_NOISE = ("ebn0", "seed", "modulation")
_FOR_FILES = ("quantised", "flip_sign", "llr_format", "llr_variable", "llr_length")
_NAMES = ("frames", "llr", *_FOR_NOISE, *_FOR_FILES)

_OPTIONS = (
    click.option("--ebn0", type=float, default=2.5, metavar="DB", help="Eb/N0 of the noise [2.5]."),
    click.option(
        "--frames",
        type=click.IntRange(1, MAX_FRAMES),
        default=8,
        metavar="N",
        help="How many frames [8; with --llr, all].",
    ),
    click.option(
        "--seed", type=click.IntRange(0), default=0, metavar="S", help="Seed of the frames [0]."
    ),
    modulation_option,
    click.option("--llr", metavar="FILE", help="Read the frames from a file, one frame a row."),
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
)


@dataclass(frozen=True)
class FrameOptions:
    """Seeded noise, or a file if `llr` names one. `given` says whether any option was typed."""

    ebn0: float
    seed: int
    count: int
    modulation: str
    llr: str | None
    file: LlrOptions
    given: bool

    def open(self, design: "Design") -> "Frames":
        """The frames. A file is checked to its end first."""
        if self.llr is None:
            from refmodel.channel.noise import NoisyFrames

            return NoisyFrames(design, self.ebn0, self.seed, self.count, self.modulation)
        from refmodel.channel.files.frames import FileFrames
        from refmodel.cli.sign import check_sign

        sent = design.code.transmitted.tolist()
        if len(sent) == design.code.matrix.columns and sent != list(range(len(sent))):
            notice(
                f"{self.llr}: this code sends exactly N = {len(sent)} bits, so a frame is taken as "
                "the columns of H, not as the bits in the order of sending"
            )
        frames = FileFrames(design, self.llr, self.file)
        check_sign(design, frames, self.llr, self.file.flip_sign)
        return frames


def frame_options(command: Callback) -> Callback:
    """Give a command the options for its frames, and pass it the result as `frames`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        frames = _checked({name: arguments.pop(name) for name in _NAMES})
        return command(frames=frames, **arguments)

    return with_options(run, _OPTIONS)


def _checked(values: dict[str, Any]) -> FrameOptions:
    from refmodel.files import refuse_overwriting

    context = click.get_current_context()
    typed = [n for n in _NAMES if context.get_parameter_source(n) is not ParameterSource.DEFAULT]
    for name in typed:
        flag = "--" + name.replace("_", "-")
        if name in _FOR_NOISE and "llr" in typed:
            raise InputError(f"{flag} is for seeded noise, but --llr takes the frames from a file")
        if name in _FOR_FILES and "llr" not in typed:
            raise InputError(f"{flag} describes an LLR file, so it needs --llr FILE")
    if not math.isfinite(values["ebn0"]):
        raise InputError(f"--ebn0 is {values['ebn0']}, but must be a finite number of decibels")
    if output := context.params.get("output"):
        refuse_overwriting(output, values["llr"])
    file = LlrOptions(
        quantised=values["quantised"],
        flip_sign=values["flip_sign"],
        format=values["llr_format"],
        variable=values["llr_variable"],
        length=values["llr_length"],
        frames=values["frames"] if "frames" in typed else None,
    )
    return FrameOptions(
        ebn0=values["ebn0"],
        seed=values["seed"],
        count=values["frames"],
        modulation=values["modulation"],
        llr=values["llr"],
        file=file,
        given=bool(typed),
    )
