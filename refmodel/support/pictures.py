"""Saving a Matplotlib figure. Matplotlib is imported only when one is drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.errors import InputError, printable
from refmodel.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without a date, the same picture gives the same file.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture_format(path: PathLike) -> str:
    """The format that a picture's name asks for."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in _UNDATED:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return kind


@contextmanager
def canvas(path: PathLike | None, width: float, height: float) -> Iterator["Figure"]:
    """Yield a figure of this size in inches, and then save it, if there is a path."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    kind = "png" if path is None else picture_format(path)
    with matplotlib.rc_context(
        {
            "font.size": 9,
            "axes.titlesize": 10,
            "axes.titlelocation": "left",
            "svg.hashsalt": "refmodel",
            "text.parse_math": False,  # a file's name may hold a dollar sign
        }
    ):
        figure = Figure((width, height), dpi=100, layout="constrained")
        yield figure
        for text in figure.findobj(Text):
            text.set_text(printable(text.get_text()))
        if path is not None:
            with replacing(path) as partial:
                figure.savefig(partial, format=kind, metadata=_UNDATED[kind])
