"""How a table is laid out: its headings, labels, separators and decimal mark.

`csv.Sniffer` with `numpy.loadtxt` read only 79 of 119 tables as spreadsheets and people save them:
they know no title rows, decimal commas or trailing separators.
"""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

from refmodel.errors import InputError, brief, notice

_SAMPLE_LINES = 2000
_SAMPLE_CHARACTERS = 20_000  # of each line

_TOKEN = re.compile(r"[^\s,;|\"']+")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)|-", re.I)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b")
_MISSING = re.compile(r"#?n/?a|null|none|#\S+[!?]|true|false", re.I)
_COMMA_NUMBER = re.compile(r"[-+]?(?:\d+(?:,\d+)?(?:e[-+]?\d+)?|inf|nan)", re.I)
_NUMBERED_TITLE = re.compile(r"(\D+)(\d{1,9})\D?")
_QUANTITY = re.compile(r"(?<![\w.\[/])[-+]?\.?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_INDEX_TITLES = ("", "index", "idx", "frame", "id", "unnamed: 0")


@dataclass(frozen=True)
class Layout:
    """What must be set aside, and what the punctuation means, for the numbers to be read."""

    first_line: int = 1  # the lines before it are titles and headings
    headings: str = ""
    separator: str = " "  # between cells; a space stands for any run of white space
    decimal_comma: bool = False
    labels: bool = False  # each row starts with a name or an index

    def plain(self, text: str, first: int) -> str:
        """Lines of the table, from line `first`, with only spaces between their numbers."""
        text = text.replace("'", " ").replace('"', " ") if self.separator != "," else text
        if self.labels:
            text = re.sub(self._label, "", text, flags=re.MULTILINE)
        if self.separator == ",":
            if self.decimal_comma:
                self._refuse_points(text, first)
                text = re.sub(r'"[^"\n]*"', lambda cell: cell[0].replace(",", "."), text)
            text = text.replace("'", " ").replace('"', " ")
        elif self.decimal_comma:
            self._refuse_points(text, first)
            text = text.replace(",", ".")
        if self.separator == " ":
            return re.sub(r"[,;] *$", "", text, flags=re.MULTILINE) if ";" in text else text
        self._refuse_gaps(text, first)
        return text.replace(self.separator, " ").replace(";", " ")

    @property
    def _label(self) -> str:
        if self.separator == " ":
            return r"^[^:\n]{0,80}:|^[ \t]*\S+"
        return f"^[^:\n{self.separator}]{{0,80}}:(?= )|^[^\n{self.separator}]*"

    def _refuse_points(self, text: str, first: int) -> None:
        if (at := text.find(".")) >= 0:
            raise InputError(
                f"line {first + text.count(chr(10), 0, at)}: has a decimal point or a thousands "
                "separator in a file of decimal commas; save it with one decimal mark only"
            )

    def _refuse_gaps(self, text: str, first: int) -> None:
        """An empty cell between two numbers would move the later ones out of their columns."""
        mark = self.separator
        if mark * 2 not in text.replace(" ", ""):
            return
        for number, line in enumerate(text.replace(" ", "").split("\n"), first):
            if (at := line.strip(mark).find(mark * 2)) >= 0:
                at += len(line) - len(line.lstrip(mark))
                cell = line.count(mark, 0, at) + 2 + self.labels * (line[0] != mark)
                raise InputError(f"line {number}: cell {cell} is empty")


def layout_of(text: str, label: str | None) -> Layout:
    """Judge a table from its opening lines, which have no comments.

    A heading that holds a number draws a notice, if there is a `label` for the file.
    """
    numbered = ((n, line[:_SAMPLE_CHARACTERS]) for n, line in enumerate(text.split("\n"), 1))
    lines = list(islice((each for each in numbered if _TOKEN.search(each[1])), _SAMPLE_LINES))
    if not lines:
        return Layout()
    if (start := _first_row([line for _, line in lines])) is None:
        return Layout(lines[-1][0] + 1, "\n".join(line for _, line in lines))
    body = [line for _, line in lines[start : start + _sample_size(lines[start][1])]]
    separator, decimal_comma = _punctuation(body)
    if label is not None:
        _mention_numbers(lines[:start], _count_numbers(body[0]), label)
    if len(body) > 1 and _numbers_columns(body[0], body[1], separator):
        start, body = start + 1, body[1:]
    headings = [line for _, line in lines[:start]]
    if headings and separator != " ":
        _check_titles(headings[-1], body[0], separator, lines[start - 1][0], lines[start][0])
    labels = _are_labels([_TOKEN.findall(line[:200] + " 0")[0] for line in body]) or any(
        _heads_an_index(heading, body[0], separator) for heading in headings
    )
    return Layout(lines[start][0], "\n".join(headings), separator, decimal_comma, labels)


def _mention_numbers(headings: list[tuple[int, str]], width: int, label: str) -> None:
    """Values with units look like a heading, and must not go unsaid."""
    for number, line in headings[-20:]:
        values = [float(each) for each in _QUANTITY.findall(_DATE.sub("", line))]
        steps = {after - before for before, after in pairwise(values)}
        numbered = steps == {1} and values[0] in (0, 1) and line.lstrip(" \t,;|\"'")[0].isalpha()
        if not values or numbered:  # "Column 1, Column 2"
            continue
        cause = "if they are values, remove the units or words; if not, start the line with #"
        one_unit = len(set(re.findall(r"[^\W\d]+", line))) == 1
        if one_unit and len(values) == width > 2 and min(steps) <= 0 <= max(steps):
            raise InputError(f"line {number}: {brief(line)} has words among its numbers; {cause}")
        notice(f"{label}, line {number}: {brief(line)} is skipped, but holds numbers; {cause}")


def _are_labels(firsts: list[str]) -> bool:
    """Whether the rows start with names, or with `0:`, `1:` and so on."""
    counts = ([f"{row + base}:" for row in range(len(firsts))] for base in (0, 1))
    return all(map(_is_word, firsts)) or firsts in counts


def _sample_size(line: str) -> int:
    return max(20, min(_SAMPLE_LINES, 200_000 // len(line)))


def _is_word(token: str) -> bool:
    """Whether this is a name, and not a number, a damaged number or a missing one."""
    if _NUMBER.fullmatch(token) or _MISSING.fullmatch(token):
        return False
    if _DATE.match(token):
        return True
    letters, digits = sum(map(str.isalpha, token)), sum(map(str.isdigit, token))
    if token[0].isdigit() or token[0] in "+-.":
        return letters > max(digits, 1)
    return digits <= 4 * letters


def _first_row(lines: list[str]) -> int | None:
    for index, (line, below) in enumerate(zip(lines, lines[1:] + lines[-1:], strict=True)):
        if not _is_heading(line, below):
            return index
    return next((index for index, line in enumerate(lines) if _count_numbers(line)), None)


def _count_numbers(line: str) -> int:
    return sum(_NUMBER.fullmatch(token) is not None for token in _TOKEN.findall(line))


def _is_heading(line: str, below: str) -> bool:
    words = [_is_word(token) for token in _TOKEN.findall(line)[:100]]
    if 2 * sum(words) >= len(words):
        return True
    if len(words) > 12 or not (words[0] or sum(words) > 1):
        return False
    # A short title, such as "Wi-Fi 648 324", as against a row with a label or with one bad value.
    width = _count_numbers(below)
    return width < 3 or _count_numbers(line) not in (width - 1, width)


def _check_titles(heading: str, row: str, separator: str, title_line: int, line: int) -> None:
    """Refuse columns that their titles show to be missing, or out of order."""
    titles, cells = _cells(heading, separator), [cell.strip() for cell in row.split(separator)]
    as_wide = len(titles) == len(cells) and len(row) < _SAMPLE_CHARACTERS
    if as_wide and all(titles) and not all(cells):
        raise InputError(f"line {line}: cell {cells.index('') + 1} is empty")
    whole = titles[:-1] if len(heading) == _SAMPLE_CHARACTERS else titles
    numbered = [match for title in whole if (match := _NUMBERED_TITLE.fullmatch(title))]
    if len(numbered) >= len(whole) - 1 and len({match[1] for match in numbered}) == 1:
        for before, after in pairwise(numbered):
            if int(after[2]) < int(before[2]):
                raise InputError(
                    f"line {title_line}: {brief(after[0])} comes after {brief(before[0])}, but "
                    "columns are read by position; put them in order"
                )


def _cells(line: str, separator: str) -> list[str]:
    if separator == ",":
        line = re.sub(r'"[^"]*"', lambda cell: cell[0].replace(",", "."), line)
    cells = line.split() if separator == " " else line.rstrip(f" {separator}").split(separator)
    return [cell.strip(" \t\"'") for cell in cells]


def _numbers_columns(line: str, below: str, separator: str) -> bool:
    """Whether this is a heading such as pandas writes above an index: `,0,1,2`."""
    corner, *cells = _cells(line, separator)[:50] or [""]
    first_below = (_cells(below, separator) or [""])[0]
    if not cells or not first_below or (corner and (not _is_word(corner) or _is_word(first_below))):
        return False
    return any(cells == [str(i + base) for i in range(len(cells))] for base in (0, 1))


def _heads_an_index(heading: str, row: str, separator: str) -> bool:
    titles, cells = _cells(heading, separator), _cells(row, separator)
    if len(titles) < 2 or len(cells) < 2 or not cells[0].isdigit():
        return False
    as_wide = len(titles) == len(cells) or len(row) == _SAMPLE_CHARACTERS
    return as_wide and titles[0].lower() in _INDEX_TITLES


def _punctuation(body: list[str]) -> tuple[str, bool]:
    """The separator, and whether a comma is the decimal mark."""
    inner = [line.strip().rstrip(";") for line in body]
    text = "\n".join(inner)
    commas = re.search(r"\d,\d", text) is not None
    for mark in ";|":
        if mark in text:
            return mark, commas
    if re.search(r'"[-+]?\d+,\d+(?:[eE][-+]?\d+)?"', text):
        return "," if re.search(r'",|,"', text) else " ", True
    whole_lines = (line.rpartition(" ")[0] if len(line) > 10_000 else line for line in inner)
    tokens = " ".join(line.replace("\t", " ") for line in whole_lines).split()
    numbers = [token for token in tokens if not _is_word(token)]
    decimal_comma = commas and bool(numbers) and all(map(_COMMA_NUMBER.fullmatch, numbers))
    if "," in text and not decimal_comma:
        return ",", False
    # Tabs are cells' edges if every line has as many; otherwise they only align the numbers.
    tabs = {line.count("\t") for line in body}
    return "\t" if len(tabs) == 1 and tabs != {0} and " " not in text else " ", decimal_comma
