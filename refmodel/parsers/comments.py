"""Taking the comments out of text, and leaving each line where it is."""

import re

# A spreadsheet's #N/A, an old C library's 1.#INF and 50% are bad values, not comments.
_COMMENT = re.compile(
    r"(?:#(?<!\.#)(?!N/A|DIV/0!|VALUE!|NUM!|REF!|NAME\?|NULL!)|%(?<!\d%)|//|```).*"
)
_STRING = r""""[^"\n]{0,999}"|'(?<![\w\])}'.]')[^'\n]{0,999}'"""  # MATLAB's H' opens none
_ANY_COMMENT = re.compile(rf"/\*|{_COMMENT.pattern}|{_STRING}")
_RULE = re.compile(r"^[ |+]*(?:---|===)[-=|+: ]*$", re.MULTILINE)


def without_comments(text: str) -> str:
    """The same lines, less anything after `#`, `%` or `//`, and less ruled lines."""
    if any(mark in text for mark in "#%/`"):
        text = _COMMENT.sub("", text)
    return _RULE.sub("", text) if "---" in text or "===" in text else text


def without_source_comments(text: str) -> str:
    """`without_comments`, and less C's and Verilog's `/* ... */` too. An unclosed one stays.

    Each kind may hold the other's marks, as a string may, so whichever opens first rules.
    """
    parts, kept, at = [], 0, 0 if any(mark in text for mark in ("/*", '"', "'")) else len(text)
    while mark := _ANY_COMMENT.search(text, at):
        at = mark.end()
        if mark[0] == "/*":
            if (last := text.find("*/", at)) < 0:
                break
            parts += [text[kept : mark.start()], " ", "\n" * text.count("\n", at, last)]
            kept = at = last + 2
        elif mark[0][0] in "\"'":
            parts += [text[kept : mark.start()], re.sub(r"[#%/`]", "_", mark[0])]
            kept = at
    return without_comments("".join(parts) + text[kept:])
