"""What the public functions return: a command's JSON, which also prints and draws itself."""

import functools
import io
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, TypeAlias

from refmodel.files import PathLike
from refmodel.support.pictures import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A paragraph, some labelled facts, or a table's header and rows.
Part: TypeAlias = str | dict[str, str] | tuple[Sequence[str], Sequence[Sequence[str]]]


class Record(dict[str, Any]):
    """A JSON object whose keys are also attributes, at every depth."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__({key: _with_records(value) for key, value in fields.items()})

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no {name!r} here, only {', '.join(map(str, self))}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(key for key in self if str(key).isidentifier())]


def _with_records(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Record(value)
    return [_with_records(each) for each in value] if isinstance(value, list | tuple) else value


class Report(Record, ABC):
    """The whole answer of a command. It equals what `--json` prints.

    A subclass keeps whatever else `_parts` and `_draw` need as attributes.
    """

    _inches: tuple[float, float] = (7, 5)

    @abstractmethod
    def _parts(self) -> Iterator[Part]:
        """What a terminal or a notebook shows, as plain text."""

    @abstractmethod
    def _draw(self, figure: "Figure") -> None:
        """Put the report's picture on an empty figure."""

    def plot(self, path: PathLike | None = None) -> "Figure":
        """A Matplotlib figure, which is also saved if a .png, .svg or .pdf is named."""
        with canvas(path, *self._inches) as figure:
            self._draw(figure)
        # A notebook shows a figure by itself only once pyplot has been started.
        vars(figure)["_repr_png_"] = functools.partial(_png, figure)
        return figure

    def __repr__(self) -> str:
        return "\n".join(map(_text, self._parts()))

    def _repr_html_(self) -> str:
        return "\n".join(map(_html, self._parts()))


class TitledReport(Report):
    """A report with a heading that is no part of its JSON."""

    def __init__(self, fields: Mapping[str, Any], title: str) -> None:
        super().__init__(fields)
        self._title = title


def parts_of(report: Report) -> Iterator[Part]:
    """The paragraphs and tables that a command prints."""
    return report._parts()


def _png(figure: "Figure") -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png")
    return picture.getvalue()


def _text(part: Part) -> str:
    if isinstance(part, dict):
        return "\n".join(f"  {label:{max(map(len, part))}}  {fact}" for label, fact in part.items())
    return part if isinstance(part, str) else _aligned(*part)


def _aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in (header, *rows))


def _html(part: Part) -> str:
    if isinstance(part, str):
        return f"<p>{escape(part)}</p>"
    header, body = ((), list(part.items())) if isinstance(part, dict) else part
    rows = [("th", header), *(("td", row) for row in body)]
    lines = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for tag, row in rows)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
