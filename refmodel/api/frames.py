"""`refmodel.frames`, which is also where the commands get theirs."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.api.result import Part, Report
from refmodel.channel.files.options import ENCODINGS, FORMATS, LlrOptions
from refmodel.channel.frames import Frames
from refmodel.channel.medium import chosen_channel
from refmodel.channel.noise import NoisyFrames
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError, notice, one_of
from refmodel.files import PathLike
from refmodel.support.numbers import real_number, whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EBN0, COUNT = 2.5, 8
MAX_HELD_VALUES = 200_000_000

_POINTS = ("ebn0", "esn0", "crossover", "erasure")
_FOR_NOISE = (*_POINTS, "seed", "channel", "modulation", "fading_block")
_FOR_FILES = ("quantised", "flip_sign", "llr_format", "llr_variable", "llr_length")
_FOR_WORDS = ("llr_encoding", "llr_lanes")


class FrameSet(Report):
    """`channel`, `llr` and `codeword` are [frames, N]. A file may lack the last two."""

    _inches = 7, 3.5

    def _parts(self) -> Iterator[Part]:
        count, columns = self.channel.shape
        span = f"{self.channel.min()} to {self.channel.max()}"
        row = f"{count:,}", f"{columns:,}", span, f"{self.clipped_share:.2%}"
        yield ["frames", "columns", "values, LSBs", "clipped"], [row]

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        edges = np.arange(int(self.channel.min()), int(self.channel.max()) + 2) - 0.5
        for bit in (None,) if self.codeword is None else (0, 1):
            values = self.channel if bit is None else self.channel[self.codeword == bit]
            label = "received" if bit is None else f"bit {bit} was sent"
            axes.stairs(np.histogram(values, edges)[0], edges, fill=True, alpha=0.6, label=label)
        axes.set(xlabel="channel value, LSBs", ylabel="count")
        axes.legend()


def frames(
    design: Design,
    frames: int | None = None,
    *,
    ebn0: float | None = None,
    esn0: float | None = None,
    crossover: float | None = None,
    erasure: float | None = None,
    channel: str | None = None,
    modulation: str | None = None,
    fading_block: int | None = None,
    seed: int | None = None,
    llr: PathLike | None = None,
    quantised: bool = False,
    flip_sign: bool = False,
    llr_format: str | None = None,
    llr_variable: str | None = None,
    llr_length: int | None = None,
    llr_encoding: str | None = None,
    llr_lanes: int | None = None,
    mode: int | None = None,
) -> FrameSet:
    """The frames that `refmodel vectors` and `refmodel decode` take with these options.

    >>> import refmodel
    >>> design = refmodel.load_design()
    >>> sent = refmodel.frames(design, frames=4, ebn0=4, seed=1)
    >>> bool((refmodel.decode(design, sent.channel).hard == sent.codeword).all())
    True
    """
    design = one_mode(design, mode)
    source = open_frames(design, locals())
    if source.count * design.code.matrix.columns > MAX_HELD_VALUES:
        raise InputError(f"{source.count:,} frames pass the limit of {MAX_HELD_VALUES:,} values")
    batches = list(source.batches())
    fields: dict[str, Any] = {"frames": source.count}
    for name in ("channel", "llr", "codeword"):
        parts = [getattr(batch, name) for batch in batches]
        fields[name] = None if parts[0] is None else np.concatenate(parts)
    received = source.count * int((~design.code.filler).sum())
    return FrameSet({**fields, "clipped_share": sum(each.clipped for each in batches) / received})


def open_frames(design: Design, options: Mapping[str, Any]) -> Frames:
    """A source for the keywords of `frames`, read in batches. A file is checked to its end."""
    given = {name: v for name, v in options.items() if v is not None and v is not False}
    for name in given:
        flag = "--" + name.replace("_", "-")
        if name in _FOR_NOISE and "llr" in given:
            raise InputError(f"{flag} is for seeded noise, but --llr takes the frames from a file")
        if name in _FOR_FILES + _FOR_WORDS and "llr" not in given:
            raise InputError(f"{flag} describes an LLR file, so it needs --llr FILE")
    for name in {"frames", "llr_length", "llr_lanes"} & set(given):
        given[name] = whole_number("--" + name.replace("_", "-"), given[name], 1)
    return _from_file(design, given) if "llr" in given else seeded_frames(design, given)


def seeded_frames(design: Design, given: Mapping[str, Any]) -> NoisyFrames:
    """Those of the keywords that describe a channel."""
    shape = given.get("channel"), given.get("modulation"), given.get("fading_block")
    channel, axis, point = chosen_channel(*shape, **{name: given.get(name) for name in _POINTS})
    point = EBN0 if point is None else real_number(f"--{axis}", point)
    count = given.get("frames", COUNT)
    return NoisyFrames(design, point, given.get("seed", 0), count, channel, axis)


def _from_file(design: Design, given: Mapping[str, Any]) -> Frames:
    from refmodel.api.sign import check_sign
    from refmodel.channel.files.frames import FileFrames

    path, sent = given["llr"], design.code.transmitted.tolist()
    if len(sent) == design.code.matrix.columns and sent != list(range(len(sent))):
        notice(
            f"{path}: this code sends exactly N = {len(sent)} bits, so a frame is taken as "
            "the columns of H, not as the bits in the order of sending"
        )
    options = LlrOptions(
        quantised="quantised" in given,
        flip_sign="flip_sign" in given,
        format=given.get("llr_format") and one_of("--llr-format", given["llr_format"], FORMATS),
        variable=given.get("llr_variable"),
        length=given.get("llr_length"),
        frames=given.get("frames"),
        encoding=given.get("llr_encoding")
        and one_of("--llr-encoding", given["llr_encoding"], ENCODINGS),
        lanes=given.get("llr_lanes"),
    )
    source = FileFrames(design, path, options)
    check_sign(design, source, str(path), options.flip_sign)
    return source
