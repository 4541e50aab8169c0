"""Files' names, as a title or a table shows them."""

from pathlib import Path

from refmodel.errors import printable


def short_name(code: str) -> str:
    """A built-in code's name, or a file's without its folder.

    >>> short_name("wifi-648-1/2"), short_name("codes/mine.alist")
    ('wifi-648-1/2', 'mine.alist')
    """
    return printable(Path(code).name if Path(code).suffix else code)
