"""The sets of widths that a search considers. They are what costs memory."""

from collections.abc import Iterator
from itertools import product

from refmodel.design import Design
from refmodel.design.design import values_of
from refmodel.design.keys import is_constant
from refmodel.design.values import width
from refmodel.errors import InputError
from refmodel.studies.quantisation.sweep import Axes, combinations

WIDEST_MESSAGE = 8
# Widths that are searched only if they are swept.
EXTRA_WIDTHS = ("format.state", "quantiser.soft_buffer")


def require_searchable(base: Design, axes: Axes) -> None:
    """A search keeps one float reference for each code, so it can vary only the arithmetic."""
    for key in axes:
        if key == "format.fraction":
            raise InputError("--budget varies quantiser.step, so sweep that, not format.fraction")
        arithmetic = key.startswith(("format.", "quantiser.", "check.")) and key != "check.rule"
        if not (arithmetic or is_constant(key)):
            raise InputError(
                f"--budget cannot sweep {key}, only codes, widths, the quantiser and constants; "
                "give it with --set, and run one search for each value"
            )
        if is_constant(key):
            base.changed({key: base.datapath.constant(key.partition(".")[2]) or 0})  # or is refused
    if "format.message" in axes and {"format.c2v", "format.v2c"} & set(axes):
        raise InputError("--budget cannot sweep both format.message and format.c2v or format.v2c")
    if not Space(base, axes).widths():
        raise InputError(
            "--budget tries channels of c2v - 1 to v2c + 1 bits, and these c2v and v2c leave "
            "none; add --sweep format.channel=A,B,..."
        )


class Space:
    """`axes` replace the search's own values for their keys."""

    def __init__(self, base: Design, axes: Axes) -> None:
        self.base, self.axes = base, axes
        self.layered = base.decoder.schedule == "layered"  # so it stores no v2c and no channel

    @property
    def posterior_matters(self) -> bool:
        """Whether anything but its sign may be read."""
        variable = self.base.variable
        from_total = variable.adders == "wide" and variable.subtract_from == "total"
        return self.layered or not from_total or bool(self.base.datapath.own - {"check", "stop"})

    def widths(self) -> list[dict[str, int]]:
        """Each set of the widths that cost memory."""
        extras = combinations({key: self.axes[key] for key in EXTRA_WIDTHS if key in self.axes})
        chosen = self._layered_widths() if self.layered else self._other_widths()
        return [each | extra for each in chosen for extra in extras]

    def given_widths(self) -> dict[str, int]:
        """The same keys, as the given design has them."""
        return {key: values_of(self.base)[key] for key in self.widths()[0]}

    def bits(self, stage: str, low: int, high: int) -> list[int]:
        """The widths that were swept for a stage, or else those from `low` to `high`."""
        key = f"format.{stage}"
        if stage in ("c2v", "v2c") and key not in self.axes:
            key = "format.message"
        if key in self.axes:
            return sorted({width(value).bits for value in self.axes[key]})
        return list(range(min(max(low, 2), 16), min(max(high, 2), 16) + 1))

    def _layered_widths(self) -> Iterator[dict[str, int]]:
        for c2v in self.bits("c2v", 2, WIDEST_MESSAGE):
            for posterior in self.bits("posterior", c2v + 1, c2v + 4):
                yield {"format.c2v": c2v, "format.posterior": posterior}

    def _other_widths(self) -> Iterator[dict[str, int]]:
        for c2v in self.bits("c2v", 2, WIDEST_MESSAGE):
            widest = max(min(c2v + 2, WIDEST_MESSAGE), c2v)
            for v2c in [c2v] if "format.message" in self.axes else self.bits("v2c", c2v, widest):
                sums = (v2c, v2c + 2) if self.posterior_matters else (2, 2)
                channels = self.bits("channel", c2v - 1, v2c + 1)
                for channel, posterior in product(channels, self.bits("posterior", *sums)):
                    bits = {"channel": channel, "c2v": c2v, "v2c": v2c, "posterior": posterior}
                    yield {f"format.{stage}": width for stage, width in bits.items()}
