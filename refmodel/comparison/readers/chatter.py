"""What simulators print of their own accord, among a test bench's lines."""

import re

from refmodel.parsers.comments import without_comments

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_CHATTER = re.compile(
    r"^[ \t]*(?:(?:VCD|FST|LXT2?) (?:info|warning):|.*\$(?:finish|stop)\b|- [SV] ?[ie] ?[mr]"
    r"|simulation (?:finished|stopped) @|sep=.$|\W*frame\W+cycle\W+mem).*",
    re.MULTILINE | re.IGNORECASE,
)
_GAP = r"""[ \t,;|"']+"""
# A write's first five fields. A simulator may print straight after a test bench's last digit.
WRITE = re.compile(rf"\d{_GAP}-?\d+{_GAP}[a-z]\w+{_GAP}-?\d+{_GAP}[-\dxz]", re.IGNORECASE)
_WRITE_FIRST = re.compile(rf"(?:{_GAP})?-?\d+{_GAP}-?\d")


def without_chatter(text: str, data: re.Pattern[str] = _WRITE_FIRST) -> str:
    """The same lines, less comments. One that has a write, or starts with `data`, stays whole."""

    def kept(line: re.Match[str]) -> str:
        return line[0] if data.match(line[0]) or WRITE.search(line[0]) else ""

    return _CHATTER.sub(kept, without_comments(_COLOUR.sub("", text)))
